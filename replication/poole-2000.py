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
# # Poole (2000)
# Nonparametric unfolding of binary choice data, Political Analysis 8. The rules that give each figure its verdict
# are in `printed/rules.csv`.

# %% tags=["parameters"]
quick = False
trials = 10
published_trials = 10
seed = 0
method = "both"
workers = -1
out = "../replication-results"

# %%
from functools import partial

import statsmodels.api as sm
from roll_calls import clean_trial, rank_table, senate_table
from sheet import Sheet

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet(
    "poole-2000", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick
)
dims = [2, 3] if quick else range(2, 11)

# %%
sheet.trials("Table 1", partial(clean_trial, "2000", "planes"), dims, counts)

# %%
for size in (2, 5, 10) if "published" in sheet.methods and not quick else []:
    truth = wb.simulate.roll_calls(dims=size, seed=seed)
    limits = [{}, {"tolerance": 0}, {"tolerance": 0, "iterations": 2000}]
    errors = [wb.procedures.cutting_planes(truth.data, truth.people, **each).stats["errors"] for each in limits]
    sheet.find(
        f"Table 1, published, {size} dimensions, first trial: {errors[0]} errors with the paper's limits, "
        f"{errors[1]} without its stopping rule, and {errors[2]} with 2,000 iterations as well."
    )

# %%
sheet.trials("Table 3", partial(clean_trial, "2000", "points"), dims, counts)

# %%
sheet.trials("Note 8", partial(clean_trial, "2000", "points"), [2] if quick else [2, 10], counts)

# %%
sheet.trials("Table 4", partial(clean_trial, "2000", "whole"), [1, *dims], counts)

# %%
senates = {number: sheet.load("senate", number) for number in ([85] if quick else range(80, 105))}
senates = {number: votes for number, votes in senates.items() if votes is not None}
senate_table(sheet, "Table 5", senates, power=1)

# %%
rank_table(sheet, "Table 6", senates.get(104))

# %% [markdown]
# ## The 85th Senate: Figure 5 and its standard errors

# %%
for how in sheet.methods if 85 in senates else []:
    fit = wb.optimal_classification(senates[85], method=how, seed=seed)
    south = (
        fit.people["state_code"].between(40, 54) & (fit.people["state"] != "MD") & (fit.people["party"] == "Democrat")
    )
    sheet.figure(f"figure-5a-{how}", fit.plot(color=fit.people["party"].mask(south, "Southern Democrat")))
    sheet.figure(f"figure-5b-{how}", fit.plot(kind="angles"))
    sheet.add("Figure 5", "85th Senate", how, {"correct": 100 * fit.stats["correct"]})
    errors = wb.bootstrap(fit, 10 * counts[how] if how == "tuned" or not quick else 3, seed=seed).people
    small = {"under_0.10_on_1": (errors["se1"] < 0.10).sum(), "under_0.15_on_2": (errors["se2"] < 0.15).sum()}
    sheet.add("Standard errors", "85th Senate", how, small)
sheet.show("Standard errors")

# %%
students = wb.datasets.spector_mazzeo()
y, x = students["GRADE"], students.drop(columns="GRADE")
probit = ((sm.Probit(y, sm.add_constant(x)).fit(disp=0).predict() > 0.5) == y).sum()
for how in sheet.methods:
    right = 32 - wb.maximum_score(y, x, method=how, replicates=0, seed=seed).stats["errors"]
    sheet.add("Spector and Mazzeo", "32 students", how, {"probit_right": probit, "right": right})
sheet.finish()
sheet.show("Spector and Mazzeo")
