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
# # Poole (1997)
# The longer draft of the same paper. `wage_path` takes the minimum-wage data as a CSV with the columns
# `support`, `nominate_1`, `nominate_2`, `rural`, `black` and `income`. `published_trials` limits the slow
# Tables 7 and 8. The rules that give each figure its verdict are in `printed/rules.csv`.

# %% tags=["parameters"]
quick = False
trials = 10
published_trials = 4
seed = 0
method = "both"
workers = -1
out = "../replication-results"
wage_path = None

# %%
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from roll_calls import clean_trial, rank_table, recovery, senate_table
from sheet import Sheet

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet(
    "poole-1997", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick
)
dims = [2] if quick else range(2, 11)

# %%
sheet.trials("Table 1", partial(clean_trial, "1997", "planes"), dims, dict.fromkeys(counts, trials))

# %%
sheet.trials("Table 6", partial(clean_trial, "1997", "points"), dims, dict.fromkeys(counts, trials))

# %%
sheet.trials("Table 7", partial(clean_trial, "1997", "whole"), [1, *dims], counts)

# %% [markdown]
# ## Table 2
# The draft gives the size of the normal error only, 0.2. Every error here has that standard deviation.


# %%
def probit_trial(row: str, how: str, seed: int) -> dict[str, float]:
    (kind, size, split), generator = row.split(), np.random.default_rng(seed)
    x = wb.simulate.roll_calls(100, 1, int(size), design="1997", seed=seed).people.to_numpy()
    truth = generator.uniform(-1, 1, int(size))
    latent = x @ truth / np.linalg.norm(truth)
    error = {
        "normal": generator.normal(size=100),
        "uniform": generator.uniform(-1, 1, 100),
        "chi-square": generator.chisquare(1, 100) - 1,
        "bimodal": generator.choice([-1, 1], 100) + generator.normal(0, 0.3, 100),
        "one-end": generator.normal(size=100) * (latent > np.quantile(latent, 0.75)),
    }[kind]
    y = latent + 0.2 * error / error.std() > np.percentile(latent, int(split))
    probit = sm.Probit(y, sm.add_constant(x)).fit(disp=0, method="bfgs", maxiter=200)
    plane = wb.maximum_score(y, x, method=how, replicates=0, seed=seed)
    r = np.corrcoef([truth, probit.params[1:], plane.coefficients])
    shares = {"probit_correct": 100 * ((probit.predict() > 0.5) == y).mean(), "correct": 100 * plane.stats["correct"]}
    return {"probit_r": r[0, 1], "plane_r": r[0, 2], "between_r": r[1, 2], **shares}


rows = sheet.printed.query("table == 'Table 2'")["row"].unique()
sheet.trials("Table 2", probit_trial, rows[:1] if quick else rows, dict.fromkeys(counts, trials))

# %% [markdown]
# ## Table 3
# Without the minimum-wage data, Spector and Mazzeo's students stand in and nothing is compared.

# %%
wage = pd.read_csv(wage_path) if wage_path else wb.datasets.spector_mazzeo().rename(columns={"GRADE": "support"})
for how in sheet.methods:
    fit = wb.maximum_score(wage["support"], wage.drop(columns="support"), method=how, replicates=10 * trials, seed=seed)
    found = pd.DataFrame({"coefficient": fit.standardized.abs(), "t": fit.coefficients.abs() / fit.standard_errors})
    for row, figures in found.reindex(["nominate_1", "nominate_2", "rural", "black", "income"]).iterrows():
        sheet.add("Table 3", row, how, figures.to_dict())
    sheet.add("Table 3", "all", how, {"correct": 100 * fit.stats["correct"] if wage_path else np.nan})
fit

# %% [markdown]
# ## Table 8 and Figure 7


# %%
def missing_trial(row: str, how: str, seed: int) -> dict[str, float]:
    words = row.split()
    true_dims, missing, noise = int(words[0]), int(words[2][:-1]) / 100, float(words[-1] == "noisy")
    truth = wb.simulate.roll_calls(dims=true_dims, design="1997", noise=noise, missing=missing, seed=seed)
    fits = {k: wb.optimal_classification(truth.data, k, method=how, seed=seed) for k in range(1, 6)}
    sides = (
        truth.people.to_numpy() @ truth.items.filter(like="normal").to_numpy().T > truth.items["cutpoint"].to_numpy()
    )
    shares = {f"correct_{k}": 100 * fit.stats["correct"] for k, fit in fits.items()}
    return recovery(fits[true_dims], truth) | shares | {"flipped": 100 * np.nanmean(abs(truth.data.to_frame() - sides))}


rows = sheet.printed.query("table == 'Table 8'")["row"].unique()
sheet.trials("Table 8", missing_trial, rows[7:8] if quick else rows, counts)

# %%
curves = pd.DataFrame(sheet.rows).query("table == 'Table 8' and method == @sheet.methods[-1]")
curves = curves[curves["column"].str.startswith("correct_")].pivot(index="column", columns="row", values="ours")
ax = curves.set_axis(range(1, 6)).plot(
    xlabel="Dimensions", ylabel="Percent correct", xticks=range(1, 6), colormap="tab20"
)
ax.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
sheet.figure("figure-7", ax)

# %% [markdown]
# ## The Senates
# The draft has only the 1995 session of the 104th, which is its first 613 roll calls.

# %%
senates = {number: sheet.load("senate", number) for number in ([85] if quick else range(80, 105))}
senates = {number: votes for number, votes in senates.items() if votes is not None}
if 104 in senates:
    senates[104] = wb.Votes.from_wide(
        senates[104].people.join(senates[104].to_frame().iloc[:, :613]), items=range(1, 614)
    )
senate_table(sheet, "Table 9", senates, power=0.5)

# %%
rank_table(sheet, "Table 10", senates.get(104))

# %%
if 85 in senates:
    fit = wb.optimal_classification(senates[85], method=sheet.methods[0], seed=seed)
    sheet.figure("figure-8a", fit.plot())
    sheet.figure("figure-8b", fit.plot(kind="angles"))

# %% [markdown]
# ## Figure 9: the 1968 thermometers

# %%
study = sheet.load("nes_1968")
for how in sheet.methods if study else []:
    ratings = study.to_frame().dropna(how="all")[:450]
    votes = wb.Rankings.from_wide(ratings, best="high", metadata=[]).to_votes()
    line, fit = (wb.optimal_classification(votes, k, method=how, min_votes=25, seed=seed) for k in (1, 2))
    shares = {"correct_1": 100 * line.stats["correct"], "correct_2": 100 * fit.stats["correct"]}
    sheet.add(
        "Figure 9",
        "1968 thermometers",
        how,
        {"respondents": len(fit.people), **fit.stats[["choices", "margin"]], **shares},
    )
    chose = study.people["presidential.vote"].map({1: "Humphrey", 2: "Nixon", 3: "Wallace"}).fillna("none of the three")
    sheet.figure(f"figure-9-{how}", fit.plot(kind="item", item="Humphrey > Nixon", color=chose, labels=False))
sheet.finish()
sheet.show("Figure 9")
