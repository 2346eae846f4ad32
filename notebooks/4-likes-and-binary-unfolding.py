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
# **Which proposals win support from both ends of a chamber?** A cutting line can only say that one side likes a
# proposal. Binary unfolding makes each proposal a point, and people say yea to what is near them, so a proposal can
# sit in the middle and please everyone, or far out and please no one.
#
# That suits purchases, likes and approval ballots. For a list of who bought what, `wb.Votes.from_events(frame,
# person="customer", item="product")` makes the table. Here we use the Senate of 2005 and 2006, whose map we already
# know.

# %% tags=["nbval-ignore-output"]
import workbench as wb

fit = wb.binary_unfolding(wb.datasets.senate(109), rotate="people")
fit

# %% [markdown]
# ## The map, and how to read it
# Senators and proposals share one space. Read distances from a senator to a proposal: the probability of a yea is about
# 95% on top of it, and a half at a distance of one. The proposals are coloured by how many voted for them.

# %% tags=["nbval-ignore-output"]
fit.plot(item_color=fit.data.to_frame().mean().rename("share of yeas"), labels=False);

# %% [markdown]
# To turn the picture into a table, cluster both sides, and see how often each cluster of senators backs each cluster
# of proposals.

# %% tags=["nbval-ignore-output"]
people, items = fit.bicluster(people=2, items=3)
support = fit.data.to_frame().groupby(people).mean().T.groupby(items).mean()
support.round(2).assign(proposals=items.value_counts())

# %%
shared = support.index[(support > 0.5).all(axis=1)]
print("The larger cluster of senators is mostly:", fit.people.loc[people == 1, "party"].mode()[0])
print("Clusters of proposals that both sides back:", len(shared))
print("It holds over a quarter of the proposals:", items.isin(shared).mean() > 0.25)

# %% [markdown]
# The President is not on the map, but announced a position on many votes. We can place him without moving anyone
# else.

# %% tags=["nbval-ignore-output"]
president = fit.project(wb.datasets.senate(109, president=True).to_frame().iloc[:1])

# %%
gaps = (fit.people.groupby("party")["dim1"].median() - president["dim1"].iloc[0]).abs()
print("He is nearest to the median", gaps.idxmin())

# %% [markdown]
# ## What could mislead
# - The model has no term for plain popularity. An unpopular proposal must be put far from everyone, and the second
#   dimension is often spent on just that. Do not read it as a second ideology. `appeal=True` adds such a term.
# - A point on the dotted bound would go further if it could. Only its direction means anything.
# - A nay counts as dislike. In purchase data a zero may only mean "never saw it".
# - k-means returns as many clusters as you ask for, whether or not they are there.
#
# ## The answer
# One cluster of proposals in three lies between the parties and draws a majority of both. Optimal classification
# drops many of these as lopsided, so its map shows a chamber more divided than its whole record.
