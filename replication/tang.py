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
repeats = 5
seed = 0
method = "both"
workers = -1
out = "../replication-results"
only = None

# %%
from itertools import product

import numpy as np
import pandas as pd
from mixtures import common_slopes, described, from_random_slopes, least_deviations, tables_5_to_7
from scipy.optimize import nnls
from sheet import Sheet
from sklearn.metrics import adjusted_rand_score

import workbench as wb

if quick:
    trials = min(trials, 2)
    published_trials = 1
    repeats = 1
counts = {"tuned": trials, "published": published_trials}
settings = {"seed": seed, "trials": trials, "published_trials": published_trials, "repeats": repeats}
sheet = Sheet("tang", out, method, workers, only, quick=quick, **settings)
seed = sheet.first_seed
house = wb.datasets.house_1984().code_abstentions()
starts, seeds = 2 if quick else 24, range(seed, seed + min(trials, 20))

# %% [markdown]
# ## Table 1
# Are the share of ordinary members (`tau`, truly 0.8) and the extreme members' variance (`eta`, truly 2.5) recovered?
# There are two groups, 25 items and 100 to 500 people. The brackets hold the printed standard errors, and our standard
# deviations over the data sets. The published method starts at random, as the paper's does, from standard normal
# slopes.


# %%
# For: Table 1
def contamination(people: int, how: str, seed: int) -> dict[str, float]:
    if how == "published":
        return from_random_slopes(1, 2.5, seed, people)
    votes = wb.simulate.voting_blocs(people, seed=seed).data
    groups = wb.latent_trait_mixture(votes, method=how, starts=2, n_jobs=1, seed=seed).groups
    return {f"{name}_{group}": groups.loc[group, name] for name, group in product(["eta", "tau"], [1, 2])}


sheet.trials("Table 1", contamination, [100] if quick else [100, 250, 500], counts)

# %% [markdown]
# ### Other starts
# The paper does not say how large its random slopes are. Here the published method runs on 500 people from slopes of
# three sizes, and from two values of `eta`.

# %%
# For: Table 1
tasks = list(product([0.5, 1, 2], [2.5, 5], seeds[:10]))
found = pd.DataFrame(sheet.map(from_random_slopes, tasks), pd.MultiIndex.from_tuples(tasks))[["eta_1", "tau_1"]]
found.groupby(level=[0, 1]).agg(["mean", "std"]).rename_axis(["starting slopes", "starting eta"]).round(2)

# %% [markdown]
# ### The least possible deviations
# Even with the traits observed, no unbiased estimate from one data set can vary less than this. Each group holds half
# of the people.

# %%
# For: Table 1
pd.DataFrame({people: least_deviations(people // 2) for people in (100, 250, 500)}).T.round(2)

# %% [markdown]
# **Table 1 is not reproduced by either method.** The published method's means follow its start. From standard normal
# slopes `eta` is too low and `tau` too high, and from slopes of half that size they are near the true 2.5 and 0.8, as
# printed. No start gives the printed precision. The printed figures in brackets are far below the least possible
# deviations, but they are about a tenth of them, as the standard errors of means over 100 data sets would be. So they
# are not proof of an error. Binary answers say little about these two numbers.
#
# ## Figure 1
# Do BIC and agreement with the true groups (ARI) both peak at the true two groups? These are means over the data sets
# of 500 people.


# %%
# For: Figure 1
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
# For: Figure 1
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
# in two dimensions. Our BIC is from the likelihood by quadrature, for both methods.


# %%
def fit_house(dims: int, groups: int, how: str, seed: int, options: dict) -> object:
    tries = starts if groups > 1 else 1
    return wb.latent_trait_mixture(house, dims, groups=groups, method=how, starts=tries, n_jobs=1, seed=seed, **options)


# %%
# For: Table 3, Model chosen
sizes = [1, 2] if quick else [1, 2, 3, 4]
tasks = list(product(sizes, sizes, sheet.methods, sheet.seeds, [{}]))
keys = pd.MultiIndex.from_tuples([task[:4] for task in tasks], names=["dims", "groups", "method", "seed"])
grid = pd.DataFrame(map(described, sheet.map(fit_house, tasks)), keys)
for (dims, groups, how), bics in grid["bic"].groupby(["dims", "groups", "method"]):
    sheet.add_seeds("Table 3", dims, how, [{f"bic_{groups}": bic} for bic in bics])
for how, bics in grid["bic"].groupby("method") if not quick else []:
    chosen = [{"dims": dims, "groups": groups} for dims, groups, _, _ in bics.groupby("seed").idxmin()]
    sheet.add_seeds("Model chosen", "by BIC", how, chosen)
sheet.show("Table 3", "Model chosen")

# %% [markdown]
# The same fits of the published method, with the BIC from its bound:

# %%
# For: Table 3, Model chosen
grid["bic from the bound"].xs(sheet.methods[0], level="method").groupby(["dims", "groups"]).median().unstack().round()

# %% [markdown]
# ### Table 3 cannot hold maxima
# A BIC gives back its log-likelihood. A model with more groups or dimensions contains the smaller one, so its maximum
# cannot be lower. This holds for the bound too. Here are the printed log-likelihoods.

# %%
# For: Table 3, Model chosen
bics = sheet.figures("Table 3").to_numpy()
traits, blocs = np.indices(bics.shape) + 1
free = blocs - 1 + blocs * (32 + 32 * traits - traits * (traits - 1) // 2 + 2)
printed = (free * np.log(435) - bics) / 2
best_within = np.maximum.accumulate(np.maximum.accumulate(printed, axis=0), axis=1)
# A margin of 50 allows for another way of counting the parameters.
fallen = [(row + 1, f"bic_{column + 1}") for row, column in np.argwhere(printed < best_within - 50)]
sheet.contradicted("Table 3", fallen, "Its log-likelihood is below that of a printed model which it contains.")
print("Below a model that they contain:", ", ".join(f"{column} in {row}" for row, column in fallen))
pd.DataFrame(printed, pd.Index(range(1, 5), name="dims"), pd.Index(range(1, 5), name="groups")).round()

# %% [markdown]
# **The printed Table 3 contradicts itself**: four of its models have a lower likelihood than a model that they contain,
# so those fits stopped far from their maxima. Two of the four are fits of one group.
#
# **Both of our methods choose one group, which reverses the paper's finding.** A single group with two or three traits
# has a lower BIC than any mixture: the parties are the two ends of a trait, and need no groups. The paper's fit of one
# group in two dimensions has a BIC that is 900 above ours, and its choice of two groups rests on that.
#
# ## Tables 4 to 7, from our best fits
# Table 4 compares four models by BIC and by agreement with party. MCLT is an earlier model of the same authors, which
# `mixtures.py` fits by its bound under both headings. Tables 5 to 7 describe the last model's groups: their parties
# and extreme members, and each group's shares of yea. Group 1 is the more Democratic.

# %%
# For: Table 4, Table 5, Table 6, Table 7
plain = {"contaminated": False}
models = {"MLTA": (1, 3, plain), "PMLTA": (2, 4, plain | {"shared_slopes": True}), "MLTCN": (2, 2, {})}


def fit_model(name: str, how: str, seed: int) -> object:
    dims, groups, options = models[name]
    return fit_house(dims, groups, how, seed, options)


def best_mclt(seed: int) -> dict[str, float]:
    found = [common_slopes(house, seed * starts + start) for start in range(starts)]
    return min(found, key=lambda figures: figures["bic"])


mclt = sheet.map(best_mclt, product(sheet.seeds))
for (name, how), fits in sheet.over_seeds(fit_model, models).items():
    sheet.add_seeds("Table 4", name, how, [described(fit) for fit in fits])
    if name == "MLTCN":
        sheet.add_seeds("Table 4", "MCLT", how, mclt)
        by_seed = [tables_5_to_7(fit) for fit in fits]
        for table, row in by_seed[0]:
            sheet.add_seeds(table, row, how, [tables[table, row] for tables in by_seed])
        fits[0].plot().set_title(f"MLTCN: {how}", loc="left")
sheet.show("Table 4", "Table 5", "Table 6", "Table 7")

# %% [markdown]
# **Tables 4 to 7 are not reproduced.** Our MLTCN fits have a better BIC than the print, and their groups are not the
# parties: the ARI is about 0 for the published method and 0.4 for the tuned one, against 0.77. Our MCLT does not
# follow the parties either. Tables 5 to 7 therefore describe other groups. The published fit has only about six extreme
# members, all in one group, so its shares for them are rough or absent. The peak of MLTA changes with the seed: some
# follow the parties about as printed, and the best does not.
#
# ### No fit can give Tables 5, 6 and 7 together
# First, each "Extreme" figure of Table 7 is a share of Table 5's 57 people, so it must round from a multiple of 1/57.
# Second, the four classes' sizes times their shares must give each column's total in the data, up to the rounding of
# two decimals: 2.2 votes in all. The last line asks which sizes would fit the shares best.

# %%
# For: Table 4, Table 5, Table 6, Table 7
sizes = sheet.figures("Table 5").sum()[["normal_1", "extreme_1", "normal_2", "extreme_2"]]
labels = [f"{issue}{part}" for issue in range(1, 17) for part in "AB"]
shares = pd.concat([sheet.figures(table)[["p_normal", "p_extreme"]] for table in ("Table 6", "Table 7")], axis=1)
shares, totals = shares.loc[labels], house.to_frame().sum().set_axis(labels)


def impossible(people: int) -> list[str]:
    return shares.index[abs((shares.iloc[:, 3] * people).round() / people - shares.iloc[:, 3]) > 0.00501].tolist()


proof = "Table 7 has shares that Table 5's 57 extreme members cannot give."
sheet.contradicted("Table 7", product(impossible(57), ["p_extreme"]), proof)
sheet.contradicted("Table 5", product(["republican", "democrat"], ["extreme_2"] if impossible(57) else []), proof)
misses = abs(shares @ sizes.to_numpy() - totals)
proof = "With Table 5's sizes, the shares of Tables 6 and 7 do not add up to this column's total in the data."
for table in ("Table 6", "Table 7"):
    sheet.contradicted(table, product(misses.index[misses > 0.005 * 435], ["p_normal", "p_extreme"]), proof)
print(f"Impossible for 57 people: {impossible(57)}. For 48: {impossible(48)}.")
print(f"{(misses > 0.005 * 435).sum()} of 32 totals are missed, the worst by:", misses.nlargest(3).round(1).to_dict())
mended = shares.to_numpy().copy()
mended[labels.index("12B"), 2] = 0.77
fitting = nnls(mended, totals.to_numpy())[0]
print(f"With 12B as 0.77, sizes of {fitting.round()} miss by at most {abs(mended @ fitting - totals).max():.1f}.")

# %% [markdown]
# ## The peak nearest the paper's
# Is the paper's fit one of the published method's peaks? We start it from random groups, and from the parties with up
# to half of the members reassigned at random. For the first two models the nearest peak is that whose ARI is closest
# to the print. For MLTCN it is that whose shares are closest to Tables 6 and 7. **These are chosen for being near
# the print, so they get no verdict.**


# %%
# For: Table 4, Table 5, Table 6, Table 7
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
sheet.show("Table 4", "Table 5", "Table 6", "Table 7")
pd.DataFrame(peaks).T.round(3)

# %% [markdown]
# Tables 5, 6 and 7 cannot all be right. Table 7's extreme shares fit a group of 48 and not Table 5's 57, and 17 of the
# 32 totals are missed, one by 74 votes.
#
# Peaks like the paper's do exist. MLTA and PMLTA have one with the printed ARI, and the nearest for MLTCN has an ARI of
# 0.71 and shares that are within 0.07 of the print on average. But its BIC is over 100 worse than that of the same
# method's highest peak, and it has 36 extreme members where the paper has 161. The two differ because a trait already
# describes the gap between the parties. A fit that starts at the parties keeps them as its groups, while a better fit
# spends its groups on something else, such as who was absent from the last vote. So the paper probably reports a real
# but lower peak.

# %%
sheet.finish()
