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
# # Van Deun, Groenen and Delbeke (2005): VIPSCAL
# Each table shows the printed figure, then ours by the published method and by the tuned one. `verdicts.csv` judges
# them by `printed/rules.csv`.
#
# `trials` is the number of random starts. `journals_path` takes Roskam's rankings of ten journals, 1 being best.

# %% tags=["parameters"]
quick = False
trials = 50
published_trials = 50
repeats = 11
seed = 0
method = "both"
workers = -1
out = "../replication-results"
only = None
journals_path = None

# %%
from itertools import product

import numpy as np
import pandas as pd
from sheet import Sheet

import workbench as wb

if quick:
    trials = min(trials, 2)
    published_trials = 1
    repeats = 1
counts = {"tuned": trials, "published": published_trials}
settings = {"seed": seed, "trials": trials, "published_trials": published_trials, "repeats": repeats}
sheet = Sheet("vandeun-2005", out, method, workers, only, quick=quick, **settings)
seed = sheet.first_seed
breakfast = sheet.load("breakfast")
journals = wb.read_rankings(journals_path, best="low") if journals_path else sheet.load("roskam_areas")


def both_starts(data: wb.Rankings, how: str, own_seed: int = seed, **options: object) -> dict[str, object]:
    """The paper takes the random start of lowest loss, degenerate or not, so each is a fit of its own."""
    random = [
        wb.vipscal(data, method=how, starts=1, rational=False, seed=own_seed * counts[how] + start, **options)
        for start in range(counts[how])
    ]
    rational = wb.vipscal(data, method=how, starts=1, **options)
    return {"multistart": min(random, key=lambda fit: fit.stats["loss"]), "rational": rational}


def figures(fits: dict) -> dict[str, float]:
    return {f"{start}_{name}": fit.stats[name] for start, fit in fits.items() for name in ("loss", "c1")}


# %% [markdown]
# ## Table 3, and Figures 8 and 9
# How well does each model fit 42 people's rankings of 15 breakfast items? The loss is the share of variance left, and
# C1 the share of pairs in the right order, for the best of 50 random starts and for the rational start. The table
# does not state its level. It is ordinal: the vector model's 0.2025 comes out there. The best of a set of random starts
# depends on the draw, so each of several seeds draws a set, and the square brackets hold their range.


# %%
# For: Table 3
def table_3(row: str, how: str, seed: int) -> dict:
    model, constraint = row.split(", ")
    return both_starts(breakfast, how, seed, model=model, constraint=constraint, level="ordinal")


drawn = {}
for (row, how), by_seed in sheet.over_seeds(table_3, sheet.figures("Table 3").index if breakfast else []).items():
    sheet.add_seeds("Table 3", row, how, [figures(fits) for fits in by_seed])
    drawn |= {(start, row): fit for start, fit in by_seed[0].items() if how == sheet.methods[0]}
sheet.show("Table 3")
for number, start in enumerate(["multistart", "rational"] if drawn else [], 8):
    for row, ax in zip(sheet.figures("Table 3").index, sheet.panels(4), strict=True):
        drawn[start, row].plot(ax).set_title(f"Figure {number}: {row}, {sheet.methods[0]}", loc="left")
    sheet.figure(f"figure-{number}", ax)

# %% [markdown]
# From the rational start the published method gives the printed loss for the vector and mixed models, and a lower one
# for the two ideal point models. The best of 50 random starts varies by up to 0.14 in loss between draws, so that
# half of the table cannot be matched figure for figure. The paper's conclusion holds: random starts reach low losses
# with a poor C1, which is the mark of a degenerate map. The tuned method stops before that, so its loss is sometimes
# higher and its C1 always is. So a verdict of `better` on a loss says that the search went further, and does not say
# that the map is more readable.
#
# In Figure 9 the mixed and ideal point models in a ball are readable and the vector model is not, as the paper finds.
# **On the sphere we differ.** The paper calls that map interpretable. Ours has a lower loss, and half of its items lie
# in one clump.
#
# ## Figures 3 and 7
# Do the constraints prevent a degenerate map? The paper shows that on Roskam's rankings of ten journals, which could
# not be found. Without them the same people's rankings of nine research areas stand in, and nothing is compared.
# Figure 3 has no constraint, and Figure 7 keeps the people in a ball.

# %%
# For: Figure 7
name = "journals" if journals_path else "stand-in-research-areas"
for how in sheet.methods if journals else []:
    fits = both_starts(journals, how)
    sheet.add("Figure 7", "journals", how, figures(fits) if journals_path else dict.fromkeys(figures(fits), np.nan))
    if how == sheet.methods[0]:
        sheet.figure(f"figure-3-{name}", both_starts(journals, how, constraint=None)["multistart"].plot())
        sheet.figure(f"figure-7-{name}", fits["rational"].plot())

# %% [markdown]
# ## Table 4
# How often is the map readable? The paper counts by eye over six data sets, of which only the breakfast data could be
# found. So nothing is compared. For that one, here is how many of the six models our check for degeneracy passes, at
# the lowest loss and from the rational start.


# %%
# For: Table 4
def readable(level: str, model: str, constraint: str, how: str) -> dict[str, bool]:
    fits = both_starts(breakfast, how, level=level, model=model, constraint=constraint)
    best = min(fits.values(), key=lambda fit: fit.stats["loss"])
    return {"best": not best.stats["degenerate"], "rational": not fits["rational"].stats["degenerate"]}


tasks = (
    list(product(["interval", "ordinal"], ["mixed", "ideal", "vector"], ["ball", "sphere"], sheet.methods))
    if breakfast
    else []
)
found = pd.DataFrame(sheet.map(readable, tasks), tasks, ["best", "rational"])
for (level, model, constraint, how), start in product(tasks, found.columns):
    sheet.add("Table 4", f"{level}, {start}", how, {f"{model}, {constraint}": np.nan})
found.groupby(lambda task: ", ".join(task[::3])).sum()

# %% [markdown]
# At the interval level every model is readable, and at the ordinal level the published method seldom is. That is the
# direction of the paper's table. The tuned method is readable throughout, but by a check that it also uses to stop, so
# that is no independent evidence.

# %%
sheet.finish()
