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
# # Tang, McNicholas and Punzo: the contaminated latent trait mixture
# Each table shows the printed figure, then ours by the published method and by the tuned one. `verdicts.csv` judges
# them by `printed/rules.csv`.
#
# **The paper's main finding, two groups in the 1984 House that follow the parties, is not reproduced.** The sections
# on the House show where it parts from ours.
#
# The paper does not give its simulation's coefficients, so `wb.simulate.voting_blocs` draws them. Each simulated fit
# has two starts.

# %% tags=["parameters"]
quick = False
trials = 100
published_trials = 100
seed = 0
method = "both"
workers = -1
out = "../replication-results"

# %%
from itertools import product

import numpy as np
import pandas as pd
from mixtures import common_slopes, described, from_random_slopes, tables_5_to_7
from sheet import Sheet
from sklearn.metrics import adjusted_rand_score

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet("tang", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick)
house = wb.datasets.house_1984().code_abstentions()
starts, seeds = 2 if quick else 24, range(seed, seed + min(trials, 20))

# %% [markdown]
# ## Table 1
# Are the share of ordinary members (`tau`, truly 0.8) and the extreme members' variance (`eta`, truly 2.5) recovered?
# There are two groups, 25 items and 100 to 500 people. The brackets hold the printed standard errors, and our
# standard deviations over the data sets.


# %%
def contamination(people: int, how: str, seed: int) -> dict[str, float]:
    votes = wb.simulate.voting_blocs(people, seed=seed).data
    groups = wb.latent_trait_mixture(votes, method=how, starts=2, n_jobs=1, seed=seed).groups
    return {f"{name}_{group}": groups.loc[group, name] for name, group in product(["eta", "tau"], [1, 2])}


sheet.trials("Table 1", contamination, [100] if quick else [100, 250, 500], counts)

# %% [markdown]
# ### Other starts
# Our published method starts its slopes from principal components. The paper starts at random, and does not say how.
# So here it runs on 500 people from random slopes of three sizes, and from two values of `eta`.

# %%
tasks = list(product([0.5, 1, 2], [2.5, 5], seeds[:10]))
found = pd.DataFrame(sheet.map(from_random_slopes, tasks), pd.MultiIndex.from_tuples(tasks))
found.groupby(level=[0, 1]).agg(["mean", "std"]).rename_axis(["starting slopes", "starting eta"]).round(2)

# %% [markdown]
# **Table 1 is not reproduced by either method.** From our start the published method draws `eta` toward 1, but that
# belongs to the start: from small random slopes its means are near the true 2.5 and 0.8, as printed. No start gives
# the printed precision. Our deviations of `eta` are over 1 where the paper's are about 0.1, and the likelihood itself
# (the tuned method) is flatter still. Binary answers say little about these two numbers.
#
# ## Figure 1
# Do BIC and agreement with the true groups (ARI) both peak at the true two groups? These are means over the data sets
# of 500 people.


# %%
def by_groups(groups: int, how: str, seed: int, spread: float = 2) -> dict[str, float]:
    votes, people, _ = wb.simulate.voting_blocs(spread=spread, seed=seed)
    fit = wb.latent_trait_mixture(votes, groups=groups, method=how, starts=2, n_jobs=1, seed=seed)
    return {"groups": groups, "bic": fit.stats["bic"], "ari": adjusted_rand_score(people["group"], fit.people["group"])}


for how in sheet.methods:
    tasks = product(range(1, 4 if quick else 6), [how], range(seed, seed + counts[how]))
    means = pd.DataFrame(sheet.map(by_groups, tasks)).groupby("groups").mean()
    best = {"best_groups_by_bic": means["bic"].idxmin(), "best_groups_by_ari": means["ari"].idxmax()}
    sheet.add("Figure 1", 500, how, best)
    for name, ax in zip(means, sheet.panels(2), strict=True):
        means[name].plot(ax=ax, marker="o", xticks=means.index, ylabel=name.upper(), title=f"Figure 1: {how}")
    sheet.figure(f"figure-1-{how}", ax)
sheet.show("Figure 1")

# %% [markdown]
# How easily the groups are found depends on how far apart we put them. The intercepts above have a deviation of 2,
# which is our choice and a generous one. This is the mean ARI over a range of deviations.

# %%
tasks = list(product([2], sheet.methods, seeds, [1.5] if quick else [0.5, 1, 1.5, 2, 3]))
found = pd.DataFrame(tasks, columns=["groups", "method", "seed", "spread"])
found["ari"] = [each["ari"] for each in sheet.map(by_groups, tasks)]
found.pivot_table("ari", "method", "spread").round(2)

# %% [markdown]
# Figure 1 is reproduced: both measures peak at two groups. But the groups are found well only when they are far
# apart. At a deviation of 1 the ARI is 0.5 to 0.7, and at 0.5 the published method finds almost nothing.
#
# ## Table 3: how many groups has the 1984 House?
# A row is a number of dimensions, and `bic_g` is the BIC with g groups; lower is better. The paper chooses two groups
# in two dimensions. Its BIC comes from the variational bound and ours from the likelihood itself, so the figures get
# no verdict, but the choice does.


# %%
def fit_house(dims: int, groups: int, how: str, options: dict) -> object:
    tries = starts if groups > 1 else 1
    return wb.latent_trait_mixture(house, dims, groups=groups, method=how, starts=tries, n_jobs=1, seed=seed, **options)


sizes = [1, 2] if quick else [1, 2, 3, 4]
tasks = list(product(sizes, sizes, sheet.methods, [{}]))
grid = pd.DataFrame(
    map(described, sheet.map(fit_house, tasks)), pd.MultiIndex.from_tuples([task[:3] for task in tasks])
)
for (dims, groups, how), bic in grid["bic"].items():
    sheet.add("Table 3", dims, how, {f"bic_{groups}": bic})
for how, own in grid.groupby(level=2) if not quick else []:
    sheet.add("Model chosen", "by BIC", how, dict(zip(["dims", "groups"], own["bic"].idxmin()[:2], strict=True)))
sheet.show("Table 3", "Model chosen")

# %% [markdown]
# The same fits of the published method, with the BIC from its bound, as the paper has it:

# %%
grid["bic from the bound"].xs(sheet.methods[0], level=2).unstack().rename_axis(index="dims", columns="groups").round()

# %% [markdown]
# **Both of our methods choose one group, which reverses the paper's finding.** A single group with two or three
# traits has a lower BIC than any mixture: the parties are the two ends of a trait, and need no groups. The bound is
# loosest for one group. By it two groups do win, though in one dimension and not the paper's two. So the paper's
# choice seems to come from comparing bounds.
#
# ## Tables 4 to 7, from our best fits
# Table 4 compares four models by BIC and by agreement with party. MCLT is an earlier model of the same authors, which
# `mixtures.py` fits by its bound under both headings. Tables 5 to 7 describe the last model's groups: their parties
# and extreme members, and each group's shares of yea. Group 1 is the more Democratic.

# %%
plain = {"contaminated": False}
models = {"MLTA": (1, 3, plain), "PMLTA": (2, 4, plain | {"shared_slopes": True}), "MLTCN": (2, 2, {})}
mclt = pd.DataFrame(sheet.map(common_slopes, [(house, seed + k) for k in range(starts)])).sort_values("bic")
for how in sheet.methods:
    fits = sheet.map(fit_house, [(dims, groups, how, more) for dims, groups, more in models.values()])
    for name, fit in zip(models, fits, strict=True):
        sheet.add("Table 4", name, how, described(fit))
    sheet.add("Table 4", "MCLT", how, mclt.iloc[0].to_dict())
    for (table, row), figures in tables_5_to_7(fit).items():
        sheet.add(table, row, how, figures)
    fit.plot().set_title(f"MLTCN: {how}", loc="left")
sheet.show("Table 4", "Table 5", "Table 6", "Table 7")

# %% [markdown]
# **Tables 4 to 7 are not reproduced.** Our MLTCN fits have a better BIC than the print, and their groups are not the
# parties: the ARI is about 0 for the published method and 0.4 for the tuned one, against 0.77. Our MCLT does not
# follow the parties either. Tables 5 to 7 therefore describe other groups. The published fit has only four extreme
# members, all in one group, so its shares for them are rough or absent.
#
# ## The peak nearest the paper's
# Is the paper's fit one of the published method's peaks? We start it from random groups, and from the parties with up
# to half of the members reassigned at random. For the first two models the nearest peak is that whose ARI is closest
# to the print. For MLTCN it is that whose shares are closest to Tables 6 and 7. **These are chosen for their likeness
# to the print, so they get no verdict.**


# %%
def from_groups(name: str, redrawn: float, seed: int) -> object:
    (dims, groups, options), generator = models[name], np.random.default_rng(seed)
    party, drawn = pd.factorize(house.people["party"])[0], generator.integers(groups, size=len(house.people))
    start = np.where(generator.random(len(party)) < redrawn, drawn, party)
    return wb.latent_trait_mixture(house, dims, groups=groups, method="published", start=start, seed=seed, **options)


def distance(name: str, fit: object) -> float:
    if name != "MLTCN":
        return abs(described(fit)["ari"] - sheet.figures("Table 4").loc[name, "ari"])
    ours, printed = tables_5_to_7(fit), {table: sheet.figures(table)["p_normal"] for table in ("Table 6", "Table 7")}
    return np.mean(
        [abs(ours[table, row]["p_normal"] - own[row]) for table, own in printed.items() for row in own.index]
    )


peaks = {}
for name in models:
    found = sheet.map(from_groups, product([name], [0.1, 1] if quick else [0.1, 0.25, 0.5, 1], seeds))
    nearest, best = min(found, key=lambda fit: distance(name, fit)), max(found, key=lambda fit: fit.stats["bound"])
    for which, fit in (("nearest", nearest), ("highest bound", best)):
        peaks[name, which] = described(fit) | {"distance": distance(name, fit)}
    sheet.add("Table 4", name, "nearest peak", described(nearest))
for (table, row), figures in tables_5_to_7(nearest).items():
    sheet.add(table, row, "nearest peak", figures)
sheet.finish()
sheet.show("Table 4", "Table 5", "Table 6", "Table 7")
pd.DataFrame(peaks).T.round(3)

# %% [markdown]
# Peaks like the paper's exist. MLTA and PMLTA have one with the printed ARI, and the nearest for MLTCN has an ARI of
# 0.71 and shares that are within 0.07 of the print on average. But its BIC is over 100 worse than that of the same
# method's highest peak, whose groups ignore party, and it has 36 extreme members where the paper has 161. So the
# paper probably reports a real but lower peak.
