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
# # Van Deun, Groenen and Delbeke (2005)
# VIPSCAL. `trials` is the number of random starts. `journals_path` takes Roskam's rankings of ten journals, 1
# being best. The rules that give each figure its verdict are in `printed/rules.csv`.

# %% tags=["parameters"]
quick = False
trials = 50
published_trials = 50
seed = 0
method = "both"
workers = -1
out = "../replication-results"
journals_path = None

# %%
from itertools import product

import numpy as np
import pandas as pd
from sheet import Sheet

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet(
    "vandeun-2005", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick
)
breakfast = sheet.load("breakfast")
journals = wb.read_rankings(journals_path, best="low") if journals_path else sheet.load("roskam_areas")


def both_starts(data: wb.Rankings, how: str, **options: object) -> dict[str, object]:
    """The paper takes the random start of lowest loss, degenerate or not, so each is a fit of its own."""
    random = [
        wb.vipscal(data, method=how, starts=1, rational=False, seed=seed + k, **options) for k in range(counts[how])
    ]
    rational = wb.vipscal(data, method=how, starts=1, **options)
    return {"multistart": min(random, key=lambda fit: fit.stats["loss"]), "rational": rational}


def figures(fits: dict) -> dict[str, float]:
    return {f"{start}_{name}": fit.stats[name] for start, fit in fits.items() for name in ("loss", "c1")}


# %% [markdown]
# ## Table 3, and Figures 8 and 9
# The table does not state its level. It is ordinal: the vector model's 0.2025 comes out there.

# %%
tasks = (
    list(product(["mixed, ball", "vector, ball", "ideal, ball", "ideal, sphere"], sheet.methods)) if breakfast else []
)


def table_3(row: str, how: str) -> dict:
    model, constraint = row.split(", ")
    return both_starts(breakfast, how, model=model, constraint=constraint, level="ordinal")


for (row, how), fits in zip(tasks, sheet.map(table_3, tasks), strict=True):
    sheet.add("Table 3", row, how, figures(fits))
    for number, fit in enumerate(fits.values() if how == sheet.methods[0] else [], 8):
        sheet.figure(f"figure-{number}-{row.replace(', ', '-')}", fit.plot())
sheet.show("Table 3")

# %% [markdown]
# ## Figures 3 and 7
# Without the journals, the same people's rankings of nine research areas stand in and nothing is compared.

# %%
name = "journals" if journals_path else "stand-in-research-areas"
for how in sheet.methods if journals else []:
    fits = both_starts(journals, how)
    sheet.add("Figure 7", "journals", how, figures(fits) if journals_path else dict.fromkeys(figures(fits), np.nan))
    if how == sheet.methods[0]:
        sheet.figure(f"figure-3-{name}", both_starts(journals, how, constraint=None)["multistart"].plot())
        sheet.figure(f"figure-7-{name}", fits["rational"].plot())

# %% [markdown]
# ## Table 4
# It counts readable maps among six data sets, of which only the breakfast data could be found. So nothing is
# compared, and our diagnostic is shown on that one.


# %%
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
for (level, how), own in found.groupby(lambda task: task[::3]):
    sheet.find(
        f"Breakfast, {level}, {how}: the map is readable for {own['best'].sum()} of 6 models "
        f"at the lowest loss, and for {own['rational'].sum()} from the rational start."
    )
sheet.finish()
