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
# # Chen, Ying and Zhang: binary unfolding
# Each table shows the printed figure, then ours by the published method and by the tuned one. `verdicts.csv` judges
# them by `printed/rules.csv`.
#
# The paper has 100 data sets a size, and so has the tuned method, with one start each. The published method takes ten
# starts and minutes a fit, so it gets `published_trials` data sets at 200 items and fewer as they grow, up to
# `published_items`. `journal_path` takes National Journal's ranking as a CSV with `icpsr` and `rank`.

# %% tags=["parameters"]
quick = False
trials = 100
published_trials = 10
repeats = 5
seed = 0
method = "both"
workers = -1
out = "../replication-results"
only = None
published_items = 1000
journal_path = None

# %%
import time
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from films import FIGURES, by_rotation, draw_peaks, peak, tau
from senates import add_order
from sheet import Sheet
from sklearn.metrics import adjusted_rand_score

import workbench as wb

if quick:
    trials = min(trials, 2)
    published_trials = 1
    repeats = 1
settings = {"seed": seed, "trials": trials, "published_trials": published_trials, "repeats": repeats}
sheet = Sheet("chen", out, method, workers, only, quick=quick, **settings)
seed = sheet.first_seed
sheet.settings["published_items"] = published_items

# %% [markdown]
# ## An erratum: the disc's radius
# Which problem did the paper simulate? Its text draws people and items from a disc of radius 1, and bounds the fit at
# 1.5. Here are the median losses at 200 items for both radii, beside the printed ones.


# %%
# For: Table 1, Table 2, Table 3, Table 4, Table 5, Table 6
def trial(items: int, dims: int, how: str, seed: int, radius: float = 1.5) -> list[float]:
    truth, began = wb.simulate.likes(20 * items, items, radius=radius, seed=seed), time.perf_counter()
    starts = 1 if how == "tuned" or quick else 10
    fit = wb.binary_unfolding(truth.data, dims, method=how, radius=1.5, starts=starts, n_jobs=1, seed=seed)
    seconds = time.perf_counter() - began
    return [wb.simulate.distance_loss(fit, truth), wb.simulate.configuration_loss(fit, truth), seconds]


medians = {
    f"radius {radius}": np.median([trial(200, 2, "tuned", seed + k, radius)[:2] for k in range(min(trials, 20))], 0)
    for radius in (1, 1.5)
}
printed = [sheet.figures(table).loc["200", "median"] for table in ("Table 1", "Table 2")]
pd.DataFrame({"printed": printed, **medians}, ["distance loss", "configuration loss"]).round(4)

# %% [markdown]
# Radius 1 is an easier problem, with a third of the printed distance loss. Radius 1.5 gives both printed losses, so
# we take the 1 for a misprint and use 1.5 from here on.
#
# ## Study I: Tables 1 to 3
# Does the map come closer to the truth as the table grows? There are 200 to 1,000 items and twenty times as many
# people, in two dimensions. Table 1 has the quartiles of the loss in squared distances, Table 2 those of the loss in
# the points themselves, and Table 3 the seconds.

# %%
# For: Table 1, Table 2, Table 3, Table 4, Table 5, Table 6
for items, dims, how in product([200] if quick else range(200, 1001, 200), (2, 3), sheet.methods):
    if how == "published" and items > published_items:
        continue
    count = trials if how == "tuned" else max(published_trials * 200 // items, 1)
    results = pd.DataFrame(sheet.map(trial, [(items, dims, how, seed + k) for k in range(count)]))
    for offset, values in results.items():
        sheet.add_quartiles(f"Table {3 * dims - 5 + offset}", items, how, values)
sheet.show("Table 1", "Table 2", "Table 3")

# %% [markdown]
# Tables 1 and 2 are reproduced by both methods, to a few percent: the losses fall in proportion to the number of
# items, as the paper's theory says. Table 3's times come from another machine and get no verdict.
#
# ## Study II: Tables 4 to 6
# What is lost by fitting a dimension too many? The data sets are the same, and the fit has three dimensions.

# %%
# For: Table 1, Table 2, Table 3, Table 4, Table 5, Table 6
sheet.show("Table 4", "Table 5", "Table 6")

# %% [markdown]
# ### The spare dimension
# A higher likelihood on a dimension that is not there is noise. Here are both methods on the same data sets of 200
# items, and the tuned one without its shrinking, with the likelihood that each reaches and the spread that it gives the
# people on the third axis.


# %%
# For: Table 4, Table 5
def spare_dimension(how: str, seed: int) -> dict[str, float]:
    truth = wb.simulate.likes(1000 if quick else 4000, 200, radius=1.5, seed=seed)
    options = {"shrink": False} if how == "not shrunk" else {"method": how}
    fit = wb.binary_unfolding(truth.data, 3, radius=1.5, starts=1 + 9 * (how == "published" and not quick), **options)
    losses = {"log-likelihood": fit.stats["log_likelihood"], "loss": wb.simulate.configuration_loss(fit, truth)}
    return losses | {"third axis": fit.people["dim3"].std()}


tasks = list(product([*sheet.methods, "not shrunk"], range(seed, seed + min(trials, 4))))
pd.DataFrame(sheet.map(spare_dimension, tasks), pd.MultiIndex.from_tuples(tasks)).unstack(0).round(3)

# %% [markdown]
# A spare dimension costs a fifth or more in the distances, and far more in the points, as the paper finds. The
# published method comes within a tenth of the print. Plain maximum likelihood climbs higher and does worse. **The tuned
# method shrinks the spare axis, and its losses are below the print**: by up to 8% in the distances, and by 30% in the
# points.
#
# ## MovieLens: Figures 4 to 6, and 10 to 12
# Who rated which film? The paper finds that one axis follows a film's release date, and the other its popularity and
# a user's activity. Figures 4 to 6 are drawn by each method. Figures 10 to 12 are the same views of ordinal
# unfolding, for which VIPSCAL's ideal point model stands in.


# %%
# For: Table 7, Rank correlations
def ordinal_unfolding(votes: wb.Votes) -> object:
    rankings = wb.Rankings.from_wide(votes.to_frame(), best="high", metadata=[])
    rankings.people, rankings.items = votes.people, votes.items
    return wb.vipscal(rankings, model="ideal", level="ordinal", starts=1, seed=seed)


def fit_films(row: str, how: str, seed: int) -> object:
    return wb.binary_unfolding(films, method=how, n_jobs=1, seed=seed)


films = None if quick else sheet.load("movielens")
film_fits = {how: own for (_, how), own in sheet.over_seeds(fit_films, ["films"] if films else []).items()}
fits = {how: own[0] for how, own in film_fits.items()}
if films:
    table, maps = films.to_frame(), fits | {"ordinal unfolding": ordinal_unfolding(films)}
    views = {
        "4": {"labels": False},
        "5a": {"show": "items", "item_color": table.sum().rename("ratings")},
        "5b": {"show": "items", "item_color": films.items["released"].dt.year.clip(1990).rename("year")},
        "6": {"show": "people", "color": table.sum(axis=1).rename("ratings")},
    }
    for (number, view), twin in zip(views.items(), ("10", "11a", "11b", "12"), strict=True):
        for (how, fit), ax in zip(maps.items(), sheet.panels(len(maps)), strict=True):
            fit.plot(ax=ax, **view).set_title(f"Figure {number if how in fits else twin}: {how}", loc="left")
        sheet.figure(f"figures-{number}-and-{twin}", ax)

# %% [markdown]
# The model leaves the map's rotation free, and the correlations depend on it. So beside each one stands the largest
# that any rotation gives, and each fit's negative log-likelihood.

# %%
# For: Table 7, Rank correlations
turned = {}
variants = {"not shrunk": [wb.binary_unfolding(films, shrink=False, seed=seed)]} if films else {}
for how, own in (film_fits | variants).items():
    scans = [by_rotation(fit) for fit in own]
    for row in FIGURES if how in film_fits else []:
        sheet.add_seeds("Rank correlations", row, how, [{"tau": scan.loc[0, row]} for scan in scans])
    loss = {"negative log-likelihood": np.median([-fit.stats["log_likelihood"] for fit in own])}
    turned[how, "as fitted"] = pd.DataFrame([scan.loc[0] for scan in scans]).median().to_dict() | loss
    turned[how, "best rotation"] = pd.DataFrame([scan.max() for scan in scans]).median().to_dict() | loss
pd.DataFrame(turned).T.round(2)

# %% [markdown]
# The published method gives the paper's picture: release date along one axis, and popularity and activity along the
# other, though two of the three correlations are 0.11 lower than printed. **The tuned method finds a better peak, on
# which that reading fails, with or without shrinking.** Its likelihood is higher by over 800. Active users lie in the
# middle with the others on both sides, so no rotation lines an axis up with popularity. Release date survives on both.
# The axis of popularity is therefore a property of one local optimum. Ordinal unfolding shows the same clusters of old
# and new films, bent round the users.
#
# ### The peaks of the published method
# Each random start stops at another peak. Are the printed correlations those of one of them? The figure has a point
# for each start, on the paper's axes. The table has their range, and what any other rotation could do. A `worst gap`
# is the largest of a peak's three distances from the print.

# %%
# For: Rank correlations
printed = sheet.figures("Rank correlations")["tau"]
peaks = pd.DataFrame(sheet.map(peak, [(films, printed, seed + k) for k in range(2 * trials if films else 0)]))
if films:
    sheet.figure("peaks", draw_peaks(sheet.panels(4), peaks, printed))
peaks.agg(["min", "median", "max"]).T.assign(printed=printed).round(2) if films else None

# %% [markdown]
# **The three printed correlations are not those of any one peak that we found.** Those with popularity and with release
# date each lie among the peaks' values. That with activity lies above them on the paper's axes, and is reached only by
# turning the map. But popularity and activity share an axis, and the better peaks gain on one what they lose on the
# other. No peak at any rotation comes within 0.07 of all three. So the peak and the rotation explain each difference
# alone, and **we cannot explain how the paper got both at once**.
#
# ## The 108th Senate: Table 7, Figures 7 to 9, and 13 to 15
# Does the first axis order the senators from left to right? Table 7 lists the paper's order, which is judged as a
# whole, by its rank correlation with ours.

# %%
# For: Table 7, Rank correlations
senate = sheet.load("senate", 108)
fits = {}
for how in sheet.methods if senate else []:
    own = [wb.binary_unfolding(senate, method=how, rotate="people", seed=own_seed) for own_seed in sheet.seeds]
    fits[how] = own[0]
    orders = [fit.people["dim1"].rank() for fit in own]
    add_order(sheet, "Table 7", how, own[0].people, orders)
    table = senate.to_frame()
    share = (table[own[0].people["party"] == "Republican"].sum() / table.sum()).rename("Republican share of yeas")
    known = share.dropna()
    with_party = [{"tau": tau(fit.items["dim1"][known.index], known)} for fit in own]
    sheet.add_seeds("Rank correlations", "Republican share", how, with_party)
    journal = pd.read_csv(journal_path, index_col="icpsr")["rank"] if journal_path else None
    with_journal = [{"tau": abs(ranks.corr(journal, "kendall")) if journal_path else np.nan} for ranks in orders]
    sheet.add_seeds("Rank correlations", "National Journal", how, with_journal)
sheet.show("Table 7", "Rank correlations")


# %%
# For: Table 7
def entropy_plot(fit: object, ax: plt.Axes) -> plt.Axes:
    answers = senate.to_frame().fillna(2).join(senate.people["party"]).query("party != 'Independent'").groupby("party")
    entropy = answers.agg(lambda votes: -(lambda p: (p * np.log(p)).sum())(votes.value_counts(normalize=True))).min()
    off = abs(fit.items["dim2"] - fit.people["dim2"].mean())
    ax.scatter(off, entropy[off.index], s=6)
    ax.set(xlabel="Distance of a roll call from the first axis", ylabel="Entropy of the more united party")
    return ax


if senate:
    maps = fits | ({} if quick else {"ordinal unfolding": ordinal_unfolding(senate)})
    views = {"7": {"labels": False}, "8": {"show": "people"}, "9a": {"show": "items", "item_color": share}, "9b": None}
    for (number, view), twin in zip(views.items(), ("13", "14", "15a", "15b"), strict=True):
        for (how, fit), ax in zip(maps.items(), sheet.panels(len(maps)), strict=True):
            drawn = fit.plot(ax=ax, **view) if view else entropy_plot(fit, ax)
            drawn.set_title(f"Figure {number if how in fits else twin}: {how}", loc="left")
        sheet.figure(f"figures-{number}-and-{twin}", ax)

# %% [markdown]
# Both methods reproduce the senators' order and the roll calls' correlation with party. The senators lie almost on a
# line, and the roll calls far from it are those that split the parties, as in Figure 9. National Journal's ranking
# could not be found.
#
# ## Appendix A
# With people and items at a few fixed places, does clustering the map recover them as the table grows? The paper
# proves that it does, and prints no figures. These are adjusted Rand indices, where 1 is perfect.

# %%
# For: Appendix A
generator, places = np.random.default_rng(seed), np.array([[-0.7, 0], [0.7, 0], [0, 0.9], [0, -0.9]])
recovered = {}
for size in (25, 100, 400):
    rows, columns = generator.integers(3, size=size), generator.integers(1, 4, size=size)
    probabilities = 2 / (1 + np.exp(((places[rows, None] - places[columns]) ** 2).sum(axis=2) + 0.1))
    fit = wb.binary_unfolding(
        generator.random(probabilities.shape) < probabilities, method=sheet.methods[-1], seed=seed
    )
    found = fit.bicluster(people=3, items=3)
    recovered[size] = adjusted_rand_score(rows, found.people), adjusted_rand_score(columns, found.items)
pd.DataFrame(recovered, ["people", "items"]).round(2)

# %%
sheet.finish()
