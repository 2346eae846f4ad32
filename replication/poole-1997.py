# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Poole (1997): the longer draft
# The draft has its own simulations, and adds noise, missing votes, a comparison with probit and a survey. Each table
# shows the printed figure, then ours by the published method and by the tuned one. `verdicts.csv` judges them by
# `printed/rules.csv`.
#
# The published method makes four choices that the text does not describe; the notebook on the 2000 paper shows why.
# `published_trials` limits the slow Table 8. `wage_path` takes the minimum-wage data as a CSV with the columns
# `support`, `nominate_1`, `nominate_2`, `rural`, `black` and `income`.

# %% tags=["parameters"]
quick = False
trials = 10
published_trials = 5
repeats = 5
seed = 0
method = "both"
workers = -1
out = "../replication-results"
only = None
wage_path = None

# %%
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from illustrations import draw_iterations, draw_recovery, draw_voters, search_by_hand
from roll_calls import clean_trial, recovery
from senates import margins, other_maps, rank_table, senate_table, start_matters
from sheet import Sheet

import workbench as wb

if quick:
    trials = min(trials, 2)
    published_trials = 1
    repeats = 1
counts, every_trial = {"tuned": trials, "published": published_trials}, dict.fromkeys(["tuned", "published"], trials)
settings = {"seed": seed, "trials": trials, "published_trials": published_trials, "repeats": repeats}
sheet = Sheet("poole-1997", out, method, workers, only, quick=quick, **settings)
seed = sheet.first_seed
dims = [2] if quick else range(2, 11)

# %% [markdown]
# ## Figures 3 and 4
# The cutting plane procedure on one vote of 435 people, first perfect and then with 78 choices reversed. It starts at
# right angles to the truth. Correct voters are moved onto the current line, the errors stay, and the next line is
# fitted through them all.

# %%
# For: Table 1
sheet.figure("figure-3", draw_iterations(sheet.panels(5), flipped=0, shown=(1, 2, 10, 35), seed=seed))
sheet.figure("figure-4", draw_iterations(sheet.panels(4), flipped=78, shown=(1, 10, 30), seed=seed))

# %% [markdown]
# ## Table 1
# Given the true legislators, are the true planes found? Each row has 100 legislators and 500 error-free votes in that
# many dimensions.

# %%
# For: Table 1
sheet.trials("Table 1", partial(clean_trial, "1997", "planes"), dims, every_trial)

# %% [markdown]
# Reproduced: the published method, with the added step, leaves 6 to 10 errors where the draft has 9 to 19.
#
# ## Table 2
# Does the cutting plane find the coefficients that a probit finds? A row names the error, the number of predictors
# and the percentile at which 100 cases are split. The draft gives the size of the normal error only, 0.2, and nothing
# in its text or notes fixes the others. We took ±0.7 for the uniform error because the probit then classifies as
# printed, and a deviation of 0.2 for the rest. So only the normal rows get a verdict.


# %%
# For: Table 2
def probit_trial(row: str, how: str, seed: int, width: float = 0.7) -> dict[str, float]:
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
    y = latent + error * (width if kind == "uniform" else 0.2 / error.std()) > np.percentile(latent, int(split))
    probit = sm.Probit(y, sm.add_constant(x)).fit(disp=0, method="bfgs", maxiter=200)
    plane = wb.maximum_score(y, x, method=how, replicates=0, seed=seed)
    r = np.corrcoef([truth, probit.params[1:], plane.coefficients])
    shares = {"probit_correct": 100 * ((probit.predict() > 0.5) == y).mean(), "correct": 100 * plane.stats["correct"]}
    return {"probit_r": r[0, 1], "plane_r": r[0, 2], "between_r": r[1, 2], **shares}


rows = sheet.figures("Table 2").index
sheet.trials("Table 2", probit_trial, rows[:1] if quick else rows, every_trial)

# %%
# For: Table 2
tasks = [("uniform 10 50", "published", seed + k, width) for width in (0.35, 0.5, 0.7, 1) for k in range(trials)]
by_width = pd.DataFrame(sheet.map(probit_trial, tasks), pd.Index([task[3] for task in tasks], name="uniform error, ±"))
by_width.groupby(level=0).mean().round(2)

# %% [markdown]
# With normal errors the published plane is nearly the probit's, and classifies two or three more cases in a hundred,
# as the draft finds. **The tuned search changes that conclusion.** It classifies five more again, and lies further
# from both the probit and the truth. So the agreement with the probit comes from a search that stays near its least
# squares start; the plane that really classifies best is a noisier estimate. The second table shows how much the
# uniform rows depend on the width that we chose.
#
# ## Table 3
# Which Republicans backed a rise in the minimum wage? That data could not be found. Without it Spector and Mazzeo's
# students stand in, to show the same output, and nothing is compared.

# %%
# For: Table 3
wage = pd.read_csv(wage_path) if wage_path else wb.datasets.spector_mazzeo().rename(columns={"GRADE": "support"})
for how in sheet.methods:
    fit = wb.maximum_score(wage["support"], wage.drop(columns="support"), method=how, replicates=10 * trials, seed=seed)
    found = pd.DataFrame({"coefficient": fit.standardized.abs(), "t": fit.coefficients.abs() / fit.standard_errors})
    for row, figures in found.reindex(["nominate_1", "nominate_2", "rural", "black", "income"]).iterrows():
        sheet.add("Table 3", row, how, figures.to_dict())
    sheet.add("Table 3", "all", how, {"correct": 100 * fit.stats["correct"] if wage_path else np.nan})
fit

# %% [markdown]
# ## Table 5 and Figure 5
# How is one legislator placed among five cutting lines? Along a line of search each vote sets a lower or an upper
# limit, and the point moves to the middle of the stretch that meets the most. Our copy of the draft lacks this
# table's numbers, so the five lines are our own and nothing is compared.

# %%
# For: Table 6
ax = sheet.panels(1)[0]
steps = search_by_hand(ax)
sheet.figure("figure-5", ax)
steps

# %% [markdown]
# As in the draft, the search along the first axis leaves one error, and that along the second removes it.
#
# ## Tables 6 and 7, and Figure 6
# Table 6 finds the legislators from the true planes, and Table 7 finds both from the votes alone. `distance_r`
# correlates the distances between legislators with the true ones. Figure 6 shows the first 35 legislators of one
# trial.

# %%
# For: Table 6, Table 7
sheet.trials("Table 6", partial(clean_trial, "1997", "points"), dims, every_trial)
sheet.trials("Table 7", partial(clean_trial, "1997", "whole"), [1, *dims], every_trial)
truth = wb.simulate.roll_calls(design="1997", seed=seed)
fits = {how: wb.optimal_classification(truth.data, method=how, seed=seed) for how in sheet.methods}
sheet.figure("figure-6", draw_recovery(sheet.panels(1 + len(fits)), truth.people, fits))

# %% [markdown]
# Legislators are recovered better than printed, from the true planes and from the votes alone. In Table 7 the published
# method leaves about the printed errors in two to four dimensions, and fewer from five up. The tuned method leaves next
# to none.
#
# ## Table 8 and Figure 7
# Does the map survive noise and missing votes, and does the share classified show the true dimension? `flipped` is
# the percentage of votes that the noise reversed, `correct_k` the percentage classified in k dimensions, and `r_k`
# the correlation with the true coordinate k.


# %%
# For: Table 8
def simulated(row: str, seed: int) -> object:
    words = row.split()
    true_dims, missing, noise = int(words[0]), int(words[2][:-1]) / 100, float(words[-1] == "noisy")
    return wb.simulate.roll_calls(dims=true_dims, design="1997", noise=noise, missing=missing, seed=seed)


def missing_trial(row: str, how: str, seed: int) -> dict[str, float]:
    votes, people, items = truth = simulated(row, seed)
    fits = {k: wb.optimal_classification(votes, k, method=how, seed=seed) for k in range(1, 6)}
    sides = people.to_numpy() @ items.filter(like="normal").to_numpy().T > items["cutpoint"].to_numpy()
    shares = {f"correct_{k}": 100 * fit.stats["correct"] for k, fit in fits.items()}
    return recovery(fits[int(row[0])], truth) | shares | {"flipped": 100 * np.nanmean(abs(votes.to_frame() - sides))}


rows = sheet.figures("Table 8").index
rows = rows[7:8] if quick else rows
sheet.trials("Table 8", missing_trial, rows, counts)

# %%
# For: Table 8
curves = pd.DataFrame(sheet.rows).query("table == 'Table 8' and method == @sheet.methods[-1]")
curves = curves[curves["column"].str.startswith("correct_")].pivot(index="column", columns="row", values="ours")
ax = curves.set_axis(range(1, 6)).plot(
    xlabel="Dimensions", ylabel="Percent correct", xticks=range(1, 6), colormap="tab20"
)
ax.set_title(f"Figure 7: {sheet.methods[-1]}", loc="left")
ax.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
sheet.figure("figure-7", ax)

# %% [markdown]
# ### Local optima on a line
# One dimension fitted to votes in two or three has many local optima. To see whether the alternation stops at one,
# the next cell starts it from the tuned fit.


# %%
# For: Table 8
def on_a_line(row: str) -> dict[str, float]:
    votes = simulated(row, seed).data
    fits = {how: wb.optimal_classification(votes, 1, method=how, seed=seed) for how in ("published", "tuned")}
    fits["published, from tuned"] = wb.optimal_classification(votes, 1, method="published", start=fits["tuned"])
    return {name: 100 * fit.stats["correct"] for name, fit in fits.items()}


pd.DataFrame(sheet.map(on_a_line, [(row,) for row in rows]), rows).round(1)

# %% [markdown]
# The draft's conclusions hold: the map survives 70% missing votes and a fifth of them reversed, and the share
# classified levels off at the true dimension. With too few dimensions the published method stops up to two points below
# the tuned fit, and cannot improve on that fit when started there. On noisy votes the tuned method classifies more and
# recovers the truth slightly less well: the last errors that it removes are noise.
#
# ## Table 9: the Senates
# As Table 5 of the 2000 paper, with correlations in place of their squares, and the same two checks. The draft has
# only the 1995 session of the 104th, which is its first 613 roll calls.

# %%
senates = {number: sheet.load("senate", number) for number in ([85] if quick else range(80, 105))}
senates = {number: votes for number, votes in senates.items() if votes is not None}
if 104 in senates:
    senates[104] = wb.Votes.from_wide(
        senates[104].people.join(senates[104].to_frame().iloc[:, :613]), items=range(1, 614)
    )

# %%
# For: Table 9
names = {number: f"sen{number}" for number in senates} | {104: "sen104_1995"}
others = {number: other_maps(votes, names[number]) for number, votes in senates.items()}
senate_table(sheet, "Table 9", senates, others, power=0.5)

# %%
# For: Table 9
margins(sheet, "Table 9", senates)

# %%
# For: Table 9
start_matters(sheet, "Table 9", senates, power=0.5)

# %% [markdown]
# The shares classified are reproduced. The published method's correlations match less often than in the 2000 paper's
# Table 5. The two prints disagree with each other on the same Senates, above all for W-NOMINATE, and ours are nearer to
# the later one; that paper's notebook has the distances. The correlations of the tuned map depend on its start.
#
# ## Table 10 and Figure 8
# The order of the Senate in 1995, judged as a whole, and the map of the 85th.

# %%
# For: Table 10
if 85 in senates:
    fit, (left, right) = wb.optimal_classification(senates[85], method=sheet.methods[0], seed=seed), sheet.panels(2)
    fit.plot(left).set_title(f"Figure 8: {sheet.methods[0]}", loc="left")
    sheet.figure("figure-8", fit.plot(right, kind="angles"))
rank_table(sheet, "Table 10", senates.get(104))

# %% [markdown]
# The published method's order correlates with the printed one at 0.99. The tuned order is a little further from it,
# and makes 2% fewer errors than the printed order does. Within each party the votes hardly fix the ranks.
#
# ## Figure 9: the 1968 thermometers
# Can ratings be unfolded as votes? Each pair of twelve politicians becomes a vote, among the first 450 respondents.
# The panels split them by how they said they voted, with the lines between that candidate and the other two.


# %%
# For: Figure 9
def thermometer_fit(dims: int, how: str, seed: int) -> object:
    ratings = study.to_frame().dropna(how="all")[:450]
    votes = wb.Rankings.from_wide(ratings, best="high", metadata=[]).to_votes()
    return wb.optimal_classification(votes, dims, method=how, min_votes=25, seed=seed)


study = sheet.load("nes_1968")
for (dims_fitted, how), fits in sheet.over_seeds(thermometer_fit, [1, 2] if study else []).items():
    shares = [{f"correct_{dims_fitted}": 100 * fit.stats["correct"]} for fit in fits]
    sheet.add_seeds("Figure 9", "1968 thermometers", how, shares)
    if dims_fitted == 2:
        fit = fits[0]
        sizes = {"respondents": len(fit.people), **fit.stats[["choices", "margin"]]}
        sheet.add("Figure 9", "1968 thermometers", how, sizes)
        candidates = {1: "Humphrey", 2: "Nixon", 3: "Wallace"}
        chose = study.people["presidential.vote"].map(candidates).fillna("None of the three")
        sheet.figure(f"figure-9-{how}", draw_voters(sheet.panels(5), fit, chose))
sheet.show("Figure 9")

# %% [markdown]
# Reproduced, with two respondents fewer than the draft counts. Each candidate's voters gather on that candidate's
# side of the lines.

# %%
sheet.finish()
