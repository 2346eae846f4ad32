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
# # Blocs and extreme members
# **Was the US House of 1984 two blocs, or one spectrum?** A latent trait mixture can describe either. It sorts people
# into groups, gives each group a map of its own, and lets a few members of each lie much further out than the rest.
#
# The data is 16 key votes. Each becomes two items, "voted" and "voted yea", so that staying away counts as behaviour
# too.

# %% tags=["nbval-ignore-output"]
import pandas as pd

import workbench as wb

house = wb.datasets.house_1984().code_abstentions()
fit = wb.latent_trait_mixture(house, dims=2, groups=2, starts=8)
fit

# %% [markdown]
# ## The map, and how to read it
# There is a panel for each group, and places can be compared only within a panel. Rings mark the members whom the
# model calls extreme. The second figure shows what the groups are: each one's probability of a yea on each item.

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% tags=["nbval-ignore-output"]
fit.plot(kind="profiles");

# %% [markdown]
# The model was not told the parties. Did it find them?

# %% tags=["nbval-ignore-output"]
pd.crosstab(fit.people["party"], fit.people["group"])

# %%
democrats = fit.people.loc[fit.people["party"] == "democrat", "group"]
print("Over a fifth of the Democrats are outside their main group:", democrats.value_counts(normalize=True).max() < 0.8)

# %% [markdown]
# ## What could mislead
# - Ask for two groups and you get two, even from a smooth spectrum.
# - The likelihood has many local maxima, which group people differently. `ari` below is each one's agreement with the
#   best, from 0 for none to 1. For groups of your own, give `start="party"`.
# - Who counts as extreme rests on `eta`, which binary answers hardly fix. The summary says when it ends at its bound.

# %% tags=["nbval-ignore-output"]
fit.peaks.round(2)

# %% [markdown]
# So let BIC choose the numbers of groups and dimensions. Lower is better, and a gap of ten is a strong preference.

# %% tags=["nbval-ignore-output"]
search = wb.search_mixtures(house, dims=[1, 2], groups=[1, 2, 3], starts=4)
search.plot();

# %%
print("More than one group is needed:", len(search.best.groups) > 1)

# %% [markdown]
# ## The answer
# One spectrum. A single group with two traits fits far better than any mixture. Party is a position on it, and many
# Democrats lie between the two ends. The paper that introduced this model chose two groups for the same data; the
# replication's notebook on it shows why we differ.
