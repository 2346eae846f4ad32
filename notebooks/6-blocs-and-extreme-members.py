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
# Were the blocs in the 1984 House simply the two parties? A latent trait mixture finds groups, each with a map
# of its own. Every vote becomes two items: voted or not, and yea or not.

# %% tags=["nbval-ignore-output"]
import pandas as pd

import workbench as wb

house = wb.datasets.house_1984().code_abstentions()
fit = wb.latent_trait_mixture(house, dims=2, groups=2, starts=8)
fit

# %% tags=["nbval-ignore-output"]
pd.crosstab(fit.people["party"], fit.people["group"])

# %%
democrats = fit.people.loc[fit.people["party"] == "democrat", "group"]
print("Over a fifth of the Democrats are outside their main group:", democrats.value_counts(normalize=True).max() < 0.8)

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% tags=["nbval-ignore-output"]
fit.plot(kind="profiles");

# %% [markdown]
# The likelihood has many peaks, and they group people differently. Look at the others before telling a story
# about this one, or start from groups of your own with `start="party"`.

# %% tags=["nbval-ignore-output"]
fit.peaks

# %% [markdown]
# BIC compares numbers of groups and dimensions.

# %% tags=["nbval-ignore-output"]
search = wb.search_mixtures(house, dims=[1, 2], groups=[1, 2, 3], starts=4)

# %%
search.plot()
print("More than one group is needed:", len(search.best.groups) > 1)
