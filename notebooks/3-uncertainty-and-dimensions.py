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
# # Uncertainty and dimensions
# Does the 109th Senate need a second dimension, and how sure is each senator's place? More dimensions always
# fit better, so judge them on votes that the fit did not see.

# %% tags=["nbval-ignore-output"]
import workbench as wb

senate = wb.datasets.senate(109)
scores = wb.cross_validate(wb.optimal_classification, senate, dims=[1, 2, 3, 4])
scores

# %% tags=["nbval-ignore-output"]
wb.plot_elbow(scores);

# %%
print("Fit overstates prediction every time:", (scores["train"] > scores["test"]).all())
print("A second dimension gains under two points:", scores["test"].diff()[2] < 0.02)

# %% [markdown]
# The bootstrap asks how the map would change on other roll calls like these.

# %% tags=["nbval-ignore-output"]
fit = wb.optimal_classification(senate)
uncertainty = wb.bootstrap(fit, replicates=100)
uncertainty

# %% tags=["nbval-ignore-output"]
uncertainty.plot();

# %%
relative = uncertainty.people[["se1", "se2"]].median() / fit.people[["dim1", "dim2"]].std().to_numpy()
print("For its spread, the second dimension is the less certain:", relative["se2"] > relative["se1"])

# %% [markdown]
# Would another method tell the same story?

# %% tags=["nbval-ignore-output"]
both = wb.compare(wb.wnominate(senate), fit)
both

# %%
print("The first dimensions agree:", both.r2["dim1"] > 0.9)
