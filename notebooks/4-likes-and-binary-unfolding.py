# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Likes and binary unfolding
# Which proposals appeal to whom? Binary unfolding puts people and items on one map, where people say yes to
# what is near them. That suits likes, purchases and approvals. Here the items are the Senate's roll calls.

# %% tags=["nbval-ignore-output"]
import workbench as wb

fit = wb.binary_unfolding(wb.datasets.senate(109), rotate="people")
fit

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% [markdown]
# Cluster both sides, then see how often each cluster of senators backs each cluster of proposals.

# %% tags=["nbval-ignore-output"]
people, items = fit.bicluster(people=2, items=3)
support = fit.data.to_frame().groupby(people).mean().T.groupby(items).mean()
support.round(2)

# %%
print("The larger cluster is mostly:", fit.people.loc[people == 1, "party"].mode()[0])
print("Clusters of proposals that both sides back:", (support > 0.5).all(axis=1).sum())

# %% [markdown]
# The President is not on the map, but took a position on many votes. Place him without refitting.

# %% tags=["nbval-ignore-output"]
president = fit.project(wb.datasets.senate(109, president=True).to_frame().iloc[:1])

# %%
gaps = (fit.people.groupby("party")["dim1"].median() - president["dim1"].iloc[0]).abs()
print("He is nearest to the median", gaps.idxmin())

# %% [markdown]
# For a list of who bought what, `wb.Votes.from_events(frame, person="customer", item="product")` makes the
# table.
