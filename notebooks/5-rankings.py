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
# # Rankings
# **Do people order the German parties along one line from left to right?** In June 2009, 192 people in Tübingen
# compared five parties and not voting, pair by pair. If one line is enough, each person should like the parties less
# the further they lie from a favourite place on it.

# %%
import workbench as wb

parties = wb.datasets.german_parties()
parties

# %% [markdown]
# ## The map
# VIPSCAL places the items, and shows each person in whichever of two ways fits them better.

# %% tags=["nbval-ignore-output"]
fit = wb.vipscal(parties, dims=2)
fit

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% [markdown]
# ## How to read it
# A blue ideal point prefers what is near it. An orange vector prefers whatever lies furthest in its direction, with
# no point of "enough". C1 is the share of each person's pairs that the map puts in their order.
#
# To see who likes one item, colour the people by the place that they gave it.

# %% tags=["nbval-ignore-output"]
fit.plot(kind="item", item="Gruene");

# %% [markdown]
# ## What could mislead
# Six answers are few. With two coordinates for each person the map can fit almost any order, so a high C1 proves
# little. The fair test hides some answers, and compares the map's guess at them with a guess that uses no map: the
# average order.

# %% tags=["nbval-ignore-output"]
scores = wb.cross_validate(wb.vipscal, parties, dims=[1, 2])
scores.round(3)

# %%
print("The map in two dimensions has over 85% of the fitted pairs right:", fit.stats["c1"] > 0.85)
print("It has under 80% of hidden ones:", scores.loc[2, "test"] < 0.8)
print("The second dimension gains under three points:", scores["test"].diff()[2] < 0.03)
print("Pooling over similar people beats both:", scores.loc[2, "pooled"] > scores.loc[2, ["test", "baseline"]].max())

# %% [markdown]
# Two more things to watch:
#
# - If the summary warns that another start fits as well, the data does not settle the picture. Look at a few seeds
#   before you describe it.
# - Unfolding can reach a low loss with a map that shows nothing, such as a knot of people in a ring of items. The
#   summary warns of that too.
#
# Here is the line.

# %% tags=["nbval-ignore-output"]
line = wb.vipscal(parties, dims=1)
line.items["dim1"].sort_values().round(2)

# %% [markdown]
# ## The answer
# Yes, as far as six answers can tell. One line predicts at least as well as two dimensions, and it has the familiar
# order: the FDP and the Union at one end, the Greens and the SPD in between, and the Left at the other. Neither map
# predicts much better than the average order, so use them to describe the parties, and use `fit.predict(pooled=True)`
# to guess what one person would say.
