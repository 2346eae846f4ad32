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
# # Chen, Ying and Zhang
# Binary unfolding. The published method, with its ten starts, runs `published_trials` times and only up to
# `published_items` items. The tuned one has a single start in the studies. `journal_path` takes National
# Journal's ranking as a CSV with `icpsr` and `rank`. The rules that give each figure its verdict are in
# `printed/rules.csv`.

# %% tags=["parameters"]
quick = False
trials = 100
published_trials = 2
seed = 0
method = "both"
workers = -1
out = "../replication-results"
published_items = 1000
journal_path = None

# %%
import time

import numpy as np
import pandas as pd
from roll_calls import find_senators
from sheet import Sheet
from sklearn.metrics import adjusted_rand_score

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet("chen", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick)
sheet.settings["published_items"] = published_items

# %% [markdown]
# ## Tables 1 to 6
# The times of Tables 3 and 6 were printed for another machine.


# %%
def trial(items: int, dims: int, how: str, seed: int) -> list[float]:
    truth, began = wb.simulate.likes(20 * items, items, seed=seed), time.perf_counter()
    fit = wb.binary_unfolding(
        truth.data, dims, method=how, radius=1.5, starts=1 if how == "tuned" or quick else 10, n_jobs=1, seed=seed
    )
    seconds = time.perf_counter() - began
    return [wb.simulate.distance_loss(fit, truth), wb.simulate.configuration_loss(fit, truth), seconds]


for items in [200] if quick else range(200, 1001, 200):
    for dims, how in [
        (dims, how) for dims in (2, 3) for how in sheet.methods if how == "tuned" or items <= published_items
    ]:
        results = pd.DataFrame(sheet.map(trial, [(items, dims, how, seed + k) for k in range(counts[how])]))
        for offset, values in results.items():
            for column, share in (("q25", 0.25), ("median", 0.5), ("q75", 0.75)):
                # A normal sample's quartiles have about 1.3 times the standard error of its mean.
                found = {"ours": values.quantile(share), "se": np.nan_to_num(1.3 * values.sem()), "trials": len(values)}
                sheet.rows.append(
                    {
                        "table": f"Table {3 * dims - 5 + offset}",
                        "row": str(items),
                        "column": column,
                        "method": how,
                        **found,
                    }
                )
sheet.show("Table 2")

# %% [markdown]
# ## MovieLens: Figures 4 to 6, and Appendix C
# An axis's direction is arbitrary, so the rank correlations are compared in size.


# %%
def tau(first: pd.Series, second: pd.Series) -> float:
    return abs(first.corr(second, method="kendall"))


def film_correlations(fit: object, table: pd.DataFrame) -> dict[str, float]:
    released = fit.items["released"].dropna().astype("int64")
    return {
        "popularity": tau(fit.items["dim2"], table.sum()),
        "release date": tau(fit.items["dim1"], released),
        "activity": tau(fit.people["dim2"], table.sum(axis=1)),
    }


def ordinal_unfolding(votes: wb.Votes) -> object:
    rankings = wb.Rankings.from_wide(votes.to_frame(), best="high", metadata=[])
    rankings.people, rankings.items = votes.people, votes.items
    return wb.vipscal(rankings, model="ideal", level="ordinal", starts=1, seed=seed)


films = None if quick else sheet.load("movielens")
for how in sheet.methods if films else []:
    fit, table = wb.binary_unfolding(films, method=how, seed=seed), films.to_frame()
    for row, value in film_correlations(fit, table).items():
        sheet.add("Rank correlations", row, how, {"tau": value})
    sheet.find(f"MovieLens, {how}: negative log-likelihood {-fit.stats['log_likelihood']:,.0f}.")
if films:
    sheet.figure("figure-4", fit.plot(labels=False))
    sheet.figure("figure-5a", fit.plot(show="items", item_color=table.sum().rename("ratings")))
    sheet.figure(
        "figure-5b", fit.plot(show="items", item_color=fit.items["released"].dt.year.clip(1990).rename("year"))
    )
    sheet.figure("figure-6", fit.plot(show="people", color=table.sum(axis=1).rename("ratings")))
    other = ordinal_unfolding(films)
    sheet.figure("appendix-c-movielens", other.plot(labels=False))
    sheet.find(
        "Appendix C, MovieLens: ordinal unfolding's people have squared "
        f"correlations {wb.compare(other, fit).r2.round(2).tolist()} with the model's."
    )

# %% [markdown]
# ## The 108th Senate: Table 7, Figures 7 to 9, and Appendix C

# %%
senate = sheet.load("senate", 108)
for how in sheet.methods if senate else []:
    fit, table = wb.binary_unfolding(senate, method=how, rotate="people", seed=seed), senate.to_frame()
    ranks = fit.people["dim1"].rank()
    for name, label in find_senators(fit.people, sheet.printed.query("table == 'Table 7'")["row"]).items():
        sheet.add("Table 7", name, how, {"rank": ranks[label]})
    share = (table[fit.people["party"] == "Republican"].sum() / table.sum()).rename("Republican share of yeas")
    sheet.add("Rank correlations", "Republican share", how, {"tau": tau(fit.items["dim1"], share)})
    journal = tau(ranks, pd.read_csv(journal_path, index_col="icpsr")["rank"]) if journal_path else np.nan
    sheet.add("Rank correlations", "National Journal", how, {"tau": journal})
if senate:
    sheet.figure("figure-7", fit.plot())
    sheet.figure("figure-8", fit.plot(show="people"))
    sheet.figure("figure-9a", fit.plot(show="items", item_color=share))
    answers = table.fillna(2).join(fit.people["party"]).query("party != 'Independent'").groupby("party")
    entropy = answers.agg(lambda votes: -(lambda p: (p * np.log(p)).sum())(votes.value_counts(normalize=True))).min()
    spread = pd.DataFrame(
        {"least entropy in a party": entropy, "off the axis": abs(fit.items["dim2"] - fit.people["dim2"].mean()) > 0.05}
    )
    ax = spread.boxplot("least entropy in a party", by="off the axis", grid=False)
    ax.set(title="", xlabel="Roll call lies off the first axis", ylabel="Entropy of the more united party")
    ax.figure.suptitle("")
    sheet.figure("figure-9b", ax)
    if not quick:
        other = ordinal_unfolding(senate)
        sheet.figure("appendix-c-senate", other.plot(color="party", labels=False))
        sheet.find(
            "Appendix C, 108th Senate: ordinal unfolding's people have squared "
            f"correlations {wb.compare(other, fit).r2.round(2).tolist()} with the model's."
        )
sheet.show("Rank correlations")

# %% [markdown]
# ## Appendix A
# With people and items at a few fixed places, the clusters should be recovered as the table grows.

# %%
generator, places = np.random.default_rng(seed), np.array([[-0.7, 0], [0.7, 0], [0, 0.9], [0, -0.9]])
for size in (25, 100, 400):
    rows, columns = generator.integers(3, size=size), generator.integers(1, 4, size=size)
    chances = 2 / (1 + np.exp(((places[rows, None] - places[columns]) ** 2).sum(axis=2) + 0.1))
    found = wb.binary_unfolding(
        generator.random(chances.shape) < chances, method=sheet.methods[-1], seed=seed
    ).bicluster(people=3, items=3)
    sheet.find(
        f"Appendix A, {size} by {size}: ARI {adjusted_rand_score(rows, found.people):.2f} "
        f"for people and {adjusted_rand_score(columns, found.items):.2f} for items."
    )
sheet.finish()
