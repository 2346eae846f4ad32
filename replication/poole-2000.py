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
# deviation over trials in round brackets where the paper gives it. A fit to real data is repeated on several seeds:
# its figure is their median, with their range in square brackets. `verdicts.csv` judges them by `printed/rules.csv`.
#
# **The published method makes four choices that the text does not describe.** Of equally good planes it keeps the
# last, and so too of a legislator's equally good points; both are taken from the behaviour of Poole's program. It runs
# all 25 rounds. It also fits each plane to the errors and the nearest correct voters alone, and the first cell shows
# why.

# %% tags=["parameters"]
quick = False
trials = 10
published_trials = 10
repeats = 5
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
from heckman_snyder import heckman_snyder
from illustrations import draw_iterations
from rays import room_trial
from roll_calls import BEYOND_THE_TEXT, READINGS, clean_trial, reading_trial, recovery
from senates import gaps_by_source, margins, other_maps, rank_table, recorded_map, senate_table, start_matters
from sheet import Sheet

import workbench as wb

if quick:
    trials = min(trials, 2)
    published_trials = 1
    repeats = 1
counts = {"tuned": trials, "published": published_trials}
settings = {"seed": seed, "trials": trials, "published_trials": published_trials, "repeats": repeats}
sheet = Sheet("poole-2000", out, method, workers, only, quick=quick, **settings)
seed = sheet.first_seed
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
# ### Where in a region
# The longest ray depends on where in the region a legislator is put, and the votes do not say where. Here it is in two
# dimensions from four places in the same regions. From the far corner it is the region's diameter.

# %%
# For: Note 8
rooms = pd.concat(sheet.map(room_trial, [(seed + trial,) for trial in range(trials)]))
rooms.groupby(level=0, sort=False).mean().round(3)

# %% [markdown]
# Both methods place every legislator without error, where the paper has up to 43 errors in ten dimensions. Its
# conclusion holds more strongly than it claims: 500 votes pin a legislator down to two or three hundredths of the
# radius.
#
# In two dimensions our rays are shorter than the printed 0.028, with its deviation of 0.019. **The regions are as large
# as Poole's, and our points are nearer their middles.** The note says that his points lay close to the boundaries, so
# that his figures are nearly diameters, and our diameters are about the printed ones. The rule for ties adds to the
# difference. The last of equal points comes from the search between the other solutions, and so is more central than
# the first.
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
# `nominate` are squared correlations, by dimension, with a scaling of the agreement scores and with W-NOMINATE. The
# W-NOMINATE maps are those of R's `wnominate`, which is Poole and Rosenthal's own program. Our nonmetric scaling
# stands in for KYST.

# %%
senates = {number: sheet.load("senate", number) for number in ([85] if quick else range(80, 105))}
senates = {number: votes for number, votes in senates.items() if votes is not None}

# %%
# For: Table 5
others = {number: other_maps(votes, f"sen{number}") for number, votes in senates.items()}
senate_table(sheet, "Table 5", senates, others, power=1)

# %% [markdown]
# The published method classifies as printed, to a few tenths of a point, and the tuned one gains about a point in two
# dimensions. The sizes of 22 Senates agree exactly; today's files for the 82nd, 101st and 104th are larger than
# Poole's.
#
# ### Our maps, or our baselines?
# A correlation has two maps in it, and either could be at fault. Here is the median distance from the printed figure
# over the Senates, with each map exchanged for that of Poole's own programs in R. The last row is the distance between
# his two prints of this table.

# %%
# For: Table 5
gaps_by_source(sheet, others) if senates else None

# %% [markdown]
# **In the columns of W-NOMINATE the baseline is the cause.** With R's W-NOMINATE in place of ours, the distance
# from the print about halves. Our published map is nearer to the print than the map of R's `oc` is, in every column. In
# the two of W-NOMINATE it is nearer than Poole's own draft. We could not run KYST, so what is left in its two columns
# may come from either map.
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
# standard errors are small, and compares the map with that of Heckman and Snyder's linear probability model, which
# `heckman_snyder.py` fits.


# %%
# For: Figure 5, Standard errors, Heckman-Snyder
def fit_85th(row: str, how: str, seed: int) -> object:
    return wb.optimal_classification(senates[85], method=how, seed=seed)


def likeness(fit: object, other: pd.DataFrame) -> dict[str, float]:
    return dict(zip(["r2_1", "r2_2"], wb.compare(fit, other).r2, strict=True))


fits_85th = sheet.over_seeds(fit_85th, ["85th Senate"] if 85 in senates else [])
for (row, how), fits in fits_85th.items():
    linear = heckman_snyder(fits[0].data.to_frame())
    sheet.add_seeds("Figure 5", row, how, [{"correct": 100 * fit.stats["correct"]} for fit in fits])
    sheet.add_seeds("Heckman-Snyder", row, how, [likeness(fit, linear) for fit in fits])
    people = fits[0].people
    south = people["state_code"].between(40, 54) & (people["state"] != "MD") & (people["party"] == "Democrat")
    left, right = sheet.panels(2)
    fits[0].plot(left, color=people["party"].mask(south, "Southern Democrat")).set_title(f"Figure 5: {how}", loc="left")
    sheet.figure(f"figure-5-{how}", fits[0].plot(right, kind="angles"))
sheet.show("Figure 5", "Heckman-Snyder")

# %% [markdown]
# ### Forms of the linear model
# Heckman and Snyder's article was not at hand, so the estimator follows from their model and from accounts of it. Does
# the figure depend on the details? The last form counts an absence as the roll call's average vote.


# %%
# For: Heckman-Snyder
def linear_forms(votes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        "principal factors, as above": heckman_snyder(votes),
        "principal components": heckman_snyder(votes, own_variances=False),
        "components, with absences filled": heckman_snyder(votes.fillna(votes.mean()), own_variances=False),
    }


forms = {}
for (_, how), fits in fits_85th.items():
    for name, linear in linear_forms(fits[0].data.to_frame()).items():
        forms[how, name] = pd.DataFrame([likeness(fit, linear) for fit in fits]).median()
pd.DataFrame(forms).T.round(3)

# %% [markdown]
# The three blocs appear, and the share classified is the printed one. The published map is about as close to the linear
# model's as printed. What matters is that absences are left out, since filling them draws an absent senator toward the
# centre.
#
# ### The map's proportions
# A standard error is in the map's units, and the votes do not fix those: a map that is stretched in any direction
# classifies just as well. So the second table counts the same replicates again, after the linear change that best lays
# our map on the one that R's `oc` makes.


# %%
# For: Standard errors
def small_errors(draws: np.ndarray) -> dict[str, int]:
    first, second = np.nanstd(draws, axis=0, ddof=1).T
    return {"under_0.10_on_1": (first < 0.10).sum(), "under_0.15_on_2": (second < 0.15).sum()}


proportions = {}
for (row, how), fits in fits_85th.items():
    replicates = 10 * counts[how] if how == "tuned" or not quick else 3
    found = {"as fitted": [], "in the proportions of oc": []}
    # A bootstrap of the published method takes minutes, so it gets three seeds.
    for fit, own_seed in zip(fits[:3], sheet.seeds, strict=False):
        draws = wb.bootstrap(fit, replicates, seed=own_seed).draws
        ours = fit.people[["dim1", "dim2"]]
        theirs = recorded_map("oc", "sen85").loc[ours.index]
        stretch = np.linalg.lstsq(ours - ours.mean(), theirs - theirs.mean())[0]
        for name, change in zip(found, (np.eye(2), stretch), strict=True):
            spreads = dict(zip(["spread_1", "spread_2"], (ours @ change).std(), strict=True))
            found[name].append(small_errors(draws @ change) | spreads)
    sheet.add_seeds("Standard errors", row, how, found["as fitted"])
    proportions |= {(how, name): pd.DataFrame(own).median() for name, own in found.items()}
sheet.show("Standard errors")
pd.DataFrame(proportions).T.round(2)

# %% [markdown]
# The counts of small standard errors are not reproduced, **largely because our map is flatter than that of Poole's
# program**. Our senators spread almost twice as far along the first dimension as along the second, and in `oc`'s map
# they spread equally. In those proportions the same replicates miss the printed counts by about ten senators or fewer,
# and not by twenty. The paper does not give the proportions of its own map, so the rest of the gap cannot be checked.
# Most senators are placed to within a tenth of the radius on the first dimension, as the paper finds.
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
    planes = [wb.maximum_score(y, x, method=how, replicates=0, seed=own_seed) for own_seed in sheet.seeds]
    counted = [{"probit_right": probit, "right": 32 - plane.stats["errors"]} for plane in planes]
    sheet.add_seeds("Spector and Mazzeo", "32 students", how, counted)
sheet.show("Spector and Mazzeo")

# %% [markdown]
# Both counts are reproduced: the cutting plane classifies two students more than the probit.

# %%
sheet.finish()
