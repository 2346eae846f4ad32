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
# **Does the Senate of 2005 and 2006 have a second dimension worth reporting?** Any map in two dimensions shows some
# vertical spread, and fits better than one in one, because it has more freedom. The test is whether it predicts votes
# that it has not seen.
#
# Cross-validation hides a fifth of the votes, fits the rest, and scores the hidden ones, five times over.

# %% tags=["nbval-ignore-output"]
import workbench as wb

senate = wb.datasets.senate(109)
scores = wb.cross_validate(wb.optimal_classification, senate, dims=[1, 2, 3, 4])
wb.plot_elbow(scores)
scores.round(3)

# %% [markdown]
# ## How to read it
# `train` is the share of fitted votes that the map has right, and it always rises. `test` is the share of hidden
# votes. `pooled` predicts those from probabilities instead of the lines, which does a little better. `baseline` uses no
# map: it guesses each roll call's majority.

# %%
gains = scores["test"].diff().fillna(scores["test"] - scores["baseline"])
print("Fit overstates prediction every time:", (scores["train"] > scores["test"]).all())
print("The first dimension gains over 20 points:", gains[1] > 0.2)
print("The second gains under two:", gains[2] < 0.02)

# %% [markdown]
# ## The map, with its uncertainty
# The bootstrap asks how the map would change on other roll calls like these. Each ellipse should hold its senator's
# true place nine times in ten. Most are far taller than they are wide.

# %% tags=["nbval-ignore-output"]
fit = wb.optimal_classification(senate)
uncertainty = wb.bootstrap(fit, replicates=100)
uncertainty.plot();

# %% [markdown]
# Would another method tell the same story? W-NOMINATE assumes much more about how people vote, so agreement with it
# is some comfort. `diagnose` then runs the standard checks.

# %% tags=["nbval-ignore-output"]
both = wb.compare(wb.wnominate(senate), fit)
diagnosis = wb.diagnose(fit)
diagnosis

# %%
relative = uncertainty.people[["se1", "se2"]].median() / fit.people[["dim1", "dim2"]].std().to_numpy()
print("For its spread, the second dimension is over twice as uncertain:", relative["se2"] > 2 * relative["se1"])
print("The methods agree better on the first:", both.r2["dim1"] > max(0.9, both.r2["dim2"]))
print("Every check passes:", diagnosis.checks["passed"].all())

# %% [markdown]
# ## What could mislead
# - Passing the checks says that the map as a whole means something. It does not vouch for each axis.
# - Hidden votes are scattered at random, so a dimension can "predict" by learning one bill's many amendments. That is
#   real, but it is not a lasting divide.
# - The bootstrap treats roll calls as independent. Votes on one bill are not, so the true ellipses are somewhat
#   larger.
#
# ## The answer
# There is a little beyond left and right, but not enough to rank senators on it. Report the first dimension, and
# mention the second only for those whose ellipses stand clear of the rest.
