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
# # Poole (2000): nonparametric unfolding of binary choice data
# Each table shows the printed figure, then ours by the published method and by the tuned one, with the standard
# deviation over trials in brackets where the paper gives it. `verdicts.csv` judges them by `printed/rules.csv`.
#
# **The published method makes four choices that the text does not describe.** Of equally good planes it keeps the
# last, and so too of a legislator's equally good points; both are taken from the behaviour of Poole's program. It runs
# all 25 rounds. It also fits each plane to the errors and the nearest correct voters alone, and the first cell shows
# why.

# %% tags=["parameters"]
quick = False
trials = 10
published_trials = 10
seed = 0
method = "both"
workers = -1
out = "../replication-results"
only = None

# %%
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import statsmodels.api as sm
from illustrations import draw_iterations
from roll_calls import (
    BEYOND_THE_TEXT,
    READINGS,
    clean_trial,
    margins,
    rank_table,
    reading_trial,
    recovery,
    senate_table,
    start_matters,
)
from sheet import Sheet

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet(
    "poole-2000", out, method, workers, only, seed=seed, trials=trials, published_trials=published_trials, quick=quick
)
dims = [2, 3] if quick else range(2, 11)

# %% [markdown]
# ## The cutting plane as described, and as used here
# How many of 50,000 error-free votes does the procedure get wrong, given the true legislators? Table 1 prints 4 to 7.
# The last row drops the stopping rule, and fits the plane to the errors and the nearest correct voters alone.

# %%
# For: Table 1
limits = {"as described": {}, "no stopping rule": {"tolerance": 0}, "and the added step": BEYOND_THE_TEXT}
truths = {f"{size} dimensions": wb.simulate.roll_calls(dims=size, seed=seed) for size in (2, 5, 10)}
pd.DataFrame(
    {
        size: {name: wb.procedures.cutting_planes(*truth[:2], **own).stats["errors"] for name, own in limits.items()}
        for size, truth in truths.items()
    }
)

# %% [markdown]
# As described, the plane hardly turns once few errors are left, because the correct voters hold it in place. It ends
# with hundreds of errors. With the added step it comes near the print, so the tables use that. We do not know that
# Poole's program did: R's `oc` has such a step, but it never takes effect there.
#
# ## Figure 3
# The procedure at work on one perfect vote of 435 people, from a start at right angles to the truth. Correct voters
# are moved onto the current line, the errors stay, and the next line is fitted through them all.

# %%
# For: Table 1
sheet.figure("figure-3", draw_iterations(sheet.panels(4), flipped=0, shown=(1, 2, 35), seed=seed))

# %% [markdown]
# ## Table 1
# Given the true legislators, are the true planes found? Each row has 100 legislators and 500 error-free votes in that
# many dimensions. `cosine` compares the normals with the true ones, and `cosine_10` does so where the minority is 10%
# or more.

# %%
# For: Table 1
sheet.trials("Table 1", partial(clean_trial, "2000", "planes"), dims, counts)

# %% [markdown]
# Table 1 is reproduced. The normals are recovered as printed, and the published method leaves 6 to 11 errors in 50,000
# where the paper has 4 to 7. The tuned one leaves none.
#
# ## Table 3 and note 8
# Given the true planes, are the true legislators found? The columns `worst_r2` and `best_r2` are over the dimensions.
# Note 8 measures how far a legislator can move without changing a vote.

# %%
# For: Table 3, Note 8
sheet.trials("Table 3", partial(clean_trial, "2000", "points"), dims, counts)
sheet.trials("Note 8", partial(clean_trial, "2000", "points"), [2] if quick else [2, 10], counts)

# %% [markdown]
# ### Room at the true points
# Are our regions small because of where we place people, or because of the simulated lines? Here is the mean longest
# ray in two dimensions from our points, and from the true ones.


# %%
# For: Note 8
def longest_ray(points: np.ndarray, planes: pd.DataFrame) -> float:
    angles, normals = np.linspace(0, 2 * np.pi, 100, endpoint=False) + 0.01, planes[["normal1", "normal2"]].to_numpy()
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    reaches = (planes["cutpoint"].to_numpy() - points @ normals.T)[:, None] / (rays @ normals.T)
    rim = np.sqrt((points @ rays.T) ** 2 + 1 - (points**2).sum(axis=1, keepdims=True)) - points @ rays.T
    return np.minimum(np.where(reaches > 0, reaches, np.inf).min(axis=2), rim).max(axis=1).mean()


rooms = []
for votes, people, planes in (wb.simulate.roll_calls(seed=seed + k) for k in range(trials)):
    placed = wb.procedures.legislator_points(votes, planes, seed=seed).people[["dim1", "dim2"]]
    rooms.append({"ours": longest_ray(placed.to_numpy(), planes), "true": longest_ray(people.to_numpy(), planes)})
pd.DataFrame(rooms).agg(["mean", "std"]).round(3)

# %% [markdown]
# Both methods place every legislator without error, where the paper has up to 43 errors in ten dimensions. Its
# conclusion holds more strongly than it claims: 500 votes pin a legislator down to two or three hundredths of the
# radius.
#
# In two dimensions our regions are smaller than the printed 0.028, from the true points too. So about half of the
# difference lies in the simulated lines, which the paper does not fully describe. The rest is in where people are
# placed.
#
# ## Table 4
# Given only the votes, is the whole map found? This alternates the two procedures from a start made of agreement
# scores.

# %%
# For: Table 4
sheet.trials("Table 4", partial(clean_trial, "2000", "whole"), [1, *dims], counts)

# %% [markdown]
# ### Other readings of the simulation
# The paper does not say how it brought the average majority to 67%. Would other ways of drawing its people and policy
# points give the printed errors in two and three dimensions, or the size of the regions in note 8?

# %%
# For: Table 4
tasks = [] if quick else list(product(READINGS, (2, 3), range(seed, seed + min(trials, 4))))
found = pd.DataFrame(sheet.map(reading_trial, tasks), columns=["margin", "errors", "region"])
found.groupby([[task[k] for task in tasks] for k in (0, 1)], sort=False).mean().round(3) if tasks else None

# %% [markdown]
# Table 4 is reproduced, with squared correlations above the printed ones. In two to four dimensions the published
# method leaves about six errors more than printed, which is within the trials' own variation, and from six up it leaves
# fewer. The tuned method leaves none. None of the five other readings of the simulation comes nearer in both two and
# three dimensions. Policy points on the sphere give almost no errors, and their majorities of 54% are not the paper's.
#
# ## Unequal salience
# Is a second dimension recovered when few votes depend on it? The paper has 85% of the lines nearly parallel to the
# second axis, without saying how nearly. We take within 10 degrees, so these figures get no verdict.


# %%
# For: Unequal salience
def salience_trial(row: str, how: str, seed: int) -> dict[str, float]:
    truth, generator = wb.simulate.roll_calls(seed=seed), np.random.default_rng(seed)
    angles = np.radians(generator.uniform(-1, 1, 500) * np.where(np.arange(500) < 425, 10, 180))
    planes = truth.items.assign(normal1=np.cos(angles), normal2=np.sin(angles))
    yeas = truth.people.to_numpy() @ planes[["normal1", "normal2"]].to_numpy().T > planes["cutpoint"].to_numpy()
    fit = wb.optimal_classification(yeas, method=how, seed=seed)
    found = recovery(fit, truth._replace(items=planes))
    return {f"r2_{axis}": found[f"r_{axis}"] ** 2 for axis in (1, 2)}


sheet.trials("Unequal salience", salience_trial, ["85%"], counts)

# %% [markdown]
# The weak dimension is recovered almost as well as the strong one, as the paper finds.
#
# ## Table 5: the Senates
# How well do one and two dimensions classify real votes, and do the maps resemble other methods'? `kyst` and
# `nominate` are squared correlations, by dimension, with a scaling of the agreement scores and with W-NOMINATE. Ours
# stand in for Poole's programs. Under the table are their means over the Senates, with `from_r` for the maps of R's
# wnominate.

# %%
senates = {number: sheet.load("senate", number) for number in ([85] if quick else range(80, 105))}
senates = {number: votes for number, votes in senates.items() if votes is not None}

# %%
# For: Table 5
senate_table(sheet, "Table 5", senates, power=1)

# %% [markdown]
# The published method classifies as printed, to a few tenths of a point, and the tuned one gains about a point in two
# dimensions. The sizes of 22 Senates agree exactly; today's files for the 82nd, 101st and 104th are larger than
# Poole's. The correlations with other maps agree on average for the published method, above all with R's W-NOMINATE
# maps, and scatter from Senate to Senate. The tuned map is less like the agreement map than printed.
#
# ### Margins and starts
# Two checks follow. The first takes the margins that differ, which need no fit, and averages them both ways. The
# second starts the tuned search from the agreement map, as the published one is.

# %%
# For: Table 5
margins(sheet, "Table 5", senates)

# %%
# For: Table 5
start_matters(sheet, "Table 5", senates, power=1)

# %% [markdown]
# Neither way of averaging gives the two printed margins, so they look like misprints. Started from the agreement map,
# the tuned search makes as few errors and stays near that map. So that column measures the start, and says little
# about the method.
#
# ## Table 6: the order of the 104th Senate
# Is the order in one dimension the printed one? Many orders classify almost equally well, so it is judged as a whole,
# by its rank correlation. Under the table the printed order is scored on today's file, with its best cutpoints.

# %%
# For: Table 6
rank_table(sheet, "Table 6", senates.get(104))

# %% [markdown]
# The published method's order correlates with the printed one at over 0.99, and the tuned one's a little less. The
# printed order makes about 1% fewer errors than the first, and 2% more than the second. Single ranks are not settled
# by the votes: nine in ten of the printed ones, or more, lie inside our intervals.
#
# ## The 85th Senate: Figure 5, standard errors, and Heckman and Snyder
# The map should show three blocs, with the southern Democrats apart. The paper counts the senators whose bootstrap
# standard errors are small, and compares the map with Heckman and Snyder's linear model, for which the principal
# components of the votes stand in.


# %%
# For: Figure 5, Standard errors, Heckman-Snyder
def linear_map(votes: pd.DataFrame) -> pd.DataFrame:
    scores, sizes, _ = np.linalg.svd((votes - votes.mean()).fillna(0), full_matrices=False)
    return pd.DataFrame(scores[:, :2] * sizes[:2], votes.index, ["dim1", "dim2"])


stretched = {}
for how in sheet.methods if 85 in senates else []:
    fit = wb.optimal_classification(senates[85], method=how, seed=seed)
    people, (left, right) = fit.people, sheet.panels(2)
    south = people["state_code"].between(40, 54) & (people["state"] != "MD") & (people["party"] == "Democrat")
    fit.plot(left, color=people["party"].mask(south, "Southern Democrat")).set_title(f"Figure 5: {how}", loc="left")
    sheet.figure(f"figure-5-{how}", fit.plot(right, kind="angles"))
    sheet.add("Figure 5", "85th Senate", how, {"correct": 100 * fit.stats["correct"]})
    errors = wb.bootstrap(fit, 10 * counts[how] if how == "tuned" or not quick else 3, seed=seed).people
    for scale in (1, 0.75):
        small = scale * errors[["se1", "se2"]] < [0.10, 0.15]
        stretched[how, scale] = dict(zip(["under_0.10_on_1", "under_0.15_on_2"], small.sum(), strict=True))
    sheet.add("Standard errors", "85th Senate", how, stretched[how, 1])
    linear = linear_map(fit.data.to_frame())
    sheet.add(
        "Heckman-Snyder", "85th Senate", how, dict(zip(["r2_1", "r2_2"], wb.compare(fit, linear).r2, strict=True))
    )
sheet.show("Figure 5", "Heckman-Snyder", "Standard errors")

# %% [markdown]
# A standard error is in the map's units, which the votes do not fix. Here are the same counts for a map three
# quarters the size.

# %%
# For: Standard errors
pd.DataFrame(stretched).T

# %% [markdown]
# ### Other seeds
# The legislator procedure starts each senator from two random points. How far do those alone move the squared
# correlations between the published method's map and the other maps?


# %%
# For: Heckman-Snyder
def correlations(number: int, seed: int) -> dict[str, float]:
    fit = wb.optimal_classification(senates[number], method="published", seed=seed)
    others = {"nominate": wb.wnominate(senates[number]), "linear": linear_map(fit.data.to_frame())}
    return {f"{name}_{k}": r2 for name, other in others.items() for k, r2 in enumerate(wb.compare(fit, other).r2, 1)}


tasks = [] if quick else list(product((85, 88, 95), range(seed, seed + min(trials, 5))))
found = pd.DataFrame(sheet.map(correlations, tasks))
found.groupby([task[0] for task in tasks]).agg(["min", "max"]).round(3) if tasks else None

# %% [markdown]
# The three blocs appear, and the share classified is the printed one. The map is close to the linear model's, though
# less so than the paper's is to Heckman and Snyder's own estimates. Other seeds move that figure by about 0.01, so they
# do not close the gap. The counts of small standard errors are not reproduced. They move by up to thirty senators with
# the map's size, but no one size gives both printed counts, so the rest of the cause is unknown. What does carry over
# is that most senators are placed to within a tenth of the radius on the first dimension.
#
# ## Spector and Mazzeo
# The cutting plane is Manski's maximum score estimator. On 32 students, how many grades does it classify, beside a
# probit?

# %%
# For: Spector and Mazzeo
students = wb.datasets.spector_mazzeo()
y, x = students["GRADE"], students.drop(columns="GRADE")
probit = ((sm.Probit(y, sm.add_constant(x)).fit(disp=0).predict() > 0.5) == y).sum()
for how in sheet.methods:
    right = 32 - wb.maximum_score(y, x, method=how, replicates=0, seed=seed).stats["errors"]
    sheet.add("Spector and Mazzeo", "32 students", how, {"probit_right": probit, "right": right})
sheet.show("Spector and Mazzeo")

# %% [markdown]
# Both counts are reproduced: the cutting plane classifies two students more than the probit.

# %%
sheet.finish()
