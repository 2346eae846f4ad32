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
# # Tang, McNicholas and Punzo
# The contaminated latent trait mixture. The paper does not give its simulation's coefficients, so
# `wb.simulate.voting_blocs` draws them. Each simulated fit has two starts. The rules that give each figure its
# verdict are in `printed/rules.csv`.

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
from sheet import Sheet
from sklearn.metrics import adjusted_rand_score

import workbench as wb

if quick:
    trials, published_trials = min(trials, 2), 1
counts = {"tuned": trials, "published": published_trials}
sheet = Sheet("tang", out, method, workers, seed=seed, trials=trials, published_trials=published_trials, quick=quick)
house = wb.datasets.house_1984().code_abstentions()
starts = 2 if quick else 24


# %%
def contamination(people: int, how: str, seed: int) -> dict[str, float]:
    votes = wb.simulate.voting_blocs(people, seed=seed).data
    groups = wb.latent_trait_mixture(votes, method=how, starts=2, n_jobs=1, seed=seed).groups
    return {f"{name}_{group}": groups.loc[group, name] for name, group in product(["eta", "tau"], [1, 2])}


sheet.trials("Table 1", contamination, [100] if quick else [100, 250, 500], counts)


# %%
def by_groups(groups: int, how: str, seed: int) -> dict[str, float]:
    votes, people, _ = wb.simulate.voting_blocs(seed=seed)
    fit = wb.latent_trait_mixture(votes, groups=groups, method=how, starts=2, n_jobs=1, seed=seed)
    return {"groups": groups, "bic": fit.stats["bic"], "ari": adjusted_rand_score(people["group"], fit.people["group"])}


for how in sheet.methods:
    tasks = product(range(1, 4 if quick else 6), [how], range(seed, seed + counts[how]))
    means = pd.DataFrame(sheet.map(by_groups, tasks)).groupby("groups").mean()
    sheet.add(
        "Figure 1", 500, how, {"best_groups_by_bic": means["bic"].idxmin(), "best_groups_by_ari": means["ari"].idxmax()}
    )
    sheet.figure(
        f"figure-1-{how}",
        means.plot(subplots=True, layout=(1, 2), figsize=(8, 3), marker="o", xticks=means.index)[0, 0],
    )

# %% [markdown]
# ## The 1984 House


# %%
def fit_house(dims: int, groups: int, how: str, options: dict) -> object:
    return wb.latent_trait_mixture(
        house, dims, groups=groups, method=how, starts=starts if groups > 1 else 1, n_jobs=1, seed=seed, **options
    )


sizes = [1, 2] if quick else [1, 2, 3, 4]
tasks = list(product(sizes, sizes, sheet.methods, [{}]))
for (dims, groups, how, _), fit in zip(tasks, sheet.map(fit_house, tasks), strict=True):
    sheet.add("Table 3", dims, how, {f"bic_{groups}": fit.stats["bic"]})
sheet.show("Table 3")

# %% [markdown]
# MCLT is another paper's model, and its row is quoted as printed. Group 1 below is the more Democratic, as in
# the paper's Table 5.

# %%
plain = {"contaminated": False}
models = {"MLTA": (1, 3, plain), "PMLTA": (2, 4, plain | {"shared_slopes": True}), "MLTCN": (2, 2, {})}
for how in sheet.methods:
    fits = dict(
        zip(
            models,
            sheet.map(fit_house, [(dims, groups, how, more) for dims, groups, more in models.values()]),
            strict=True,
        )
    )
    for name, fit in fits.items():
        sheet.add(
            "Table 4",
            name,
            how,
            {"bic": fit.stats["bic"], "ari": adjusted_rand_score(fit.people["party"], fit.people["group"])},
        )
    sheet.add("Table 4", "MCLT", how, {"bic": np.nan, "ari": np.nan})
    fit = fits["MLTCN"]
    people = fit.people
    order = (people["party"] == "democrat").groupby(people["group"]).mean().sort_values(ascending=False).index
    for number, group in enumerate(order, 1):
        for party in ("republican", "democrat"):
            extreme = people.loc[(people["party"] == party) & (people["group"] == group), "extreme"]
            sheet.add("Table 5", party, how, {f"normal_{number}": (~extreme).sum(), f"extreme_{number}": extreme.sum()})
        for at, (_, row) in enumerate(fit.parameters.loc[group].iterrows()):
            sheet.add(
                f"Table {5 + number}", f"{at // 2 + 1}{'AB'[at % 2]}", how, row[["p_normal", "p_extreme"]].to_dict()
            )
    sheet.find(
        f"Two groups and two dimensions, {how}: {len(fit.peaks)} peaks, {people['extreme'].sum()} extreme members, "
        f"tau {fit.groups['tau'].round(2).tolist()}, eta {fit.groups['eta'].round(1).tolist()}."
    )
    sheet.figure(f"groups-{how}", fit.plot())
sheet.show("Table 4")

# %% [markdown]
# ## Which peak the paper reports
# These fits start from the parties, or from random groups. They explain the differences and get no verdict.


# %%
def described(fit: object) -> str:
    agreement = adjusted_rand_score(fit.people["party"], fit.people["group"])
    return f"BIC {fit.stats['bic']:,.0f}, ARI {agreement:.2f}"


def from_chance(name: str, seed: int) -> object:
    dims, groups, options = models[name]
    start = np.random.default_rng(seed).integers(groups, size=len(house.people))
    return wb.latent_trait_mixture(house, dims, groups=groups, method="published", start=start, seed=seed, **options)


for how in sheet.methods:
    fit = wb.latent_trait_mixture(house, method=how, start="party", seed=seed)
    sheet.find(f"MLTCN from the parties, {how}: {described(fit)}, {fit.people['extreme'].sum()} extreme members.")
for name in models if "published" in sheet.methods and not quick else []:
    found = sorted(
        sheet.map(from_chance, product([name], range(seed, seed + starts))), key=lambda fit: fit.stats["bic"]
    )
    best, worst = described(found[0]), described(found[-1])
    sheet.find(f"{name} from {starts} random groupings, published: {best} at best; {worst} at worst.")
sheet.finish()
