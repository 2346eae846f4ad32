"""The measures: coverage on simulations with a known answer, their cost, a new product's share, and recommendations."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit, softmax

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.posterior import DATA
from workbench import measures


def _holds(table: pd.DataFrame, truth: np.ndarray) -> float:
    return float(((table["lower"] <= truth) & (truth <= table["upper"])).mean())


def _chamber(seed: int, people: int = 100, items: int = 200) -> dict[str, float]:
    """Two parties 1.6 apart, on a scale on which the population has a deviation of 1."""
    generator, party = np.random.default_rng(seed), np.arange(people) % 2
    points = 1.6 * party - 0.8 + generator.normal(0, 0.6, people)
    logits = np.outer(points, generator.normal(0, 2, items)) + generator.normal(0, 1.5, items)
    votes = wb.Votes.from_wide(generator.random(logits.shape) < expit(logits))
    votes.people["party"] = np.array(["Left", "Right"])[party]
    fit = wb.ideal_points(votes, draws=250, chains=2, polarity=int(points.argmax()))
    true = (points - points.mean()) / points.std()
    medians = pd.Series(true).groupby(party).median().to_numpy()
    return {
        "medians": _holds(measures.medians(fit, by="party"), medians),
        "gap": _holds(measures.polarization(fit), np.diff(medians)),
        "contrasts": np.mean(
            [_holds(measures.contrast(fit, k, k + 1), true[k] - true[k + 1]) for k in range(0, 20, 2)]
        ),
        "coefficient": _holds(measures.regress(fit, "party").iloc[1:], 1.6 / points.std()),
    }


def coverage(repeats: int = 200) -> None:
    found = pd.DataFrame(map(_chamber, range(repeats))).mean()
    print_table(f"Coverage of 90% intervals in {repeats} chambers of 100 by 200", [(100 * found).round(1).to_dict()])


def cost() -> None:
    fit, seconds = timed(partial(wb.ideal_points, wb.datasets.senate(109), draws=250), 3)
    calls = {name: partial(getattr(measures, name), fit) for name in ("medians", "polarization", "pivots", "cohesion")}
    calls |= {
        "contrast": partial(measures.contrast, fit, "KYL", "SNOWE"),
        "regress": partial(measures.regress, fit, "party"),
    }
    print_table(
        "A measure on 1,000 draws of a Senate, as a share of the fit's time",
        [{name: f"{timed(call)[1] / seconds:.1%}" for name, call in calls.items()}],
    )


def _left_out(seed: int) -> dict[str, float]:
    """The truth is the share in the population, which is what the interval is for."""
    data, _, items = wb.simulate.preferences(300, 13, attributes=3, seed=seed)
    population = np.random.default_rng([seed, 1]).normal(size=(50_000, 2))
    distances = np.sqrt(cdist(population, items[["dim1", "dim2"]], "sqeuclidean") + 0.25)
    true = softmax(items["appeal"].to_numpy() - 2.5 * distances, axis=1)[:, -1].mean()
    fit = wb.preference_map(data.select(items=list(range(12))), attributes=list(data.items))
    found = measures.shares(fit, add=data.items.iloc[-1:]).iloc[-1:]
    return {"mean miss, points": abs(found["estimate"].item() - true), "covered, percent": _holds(found, true)}


def market(repeats: int = 300) -> None:
    found = pd.DataFrame(map(_left_out, range(repeats))).mean()
    print_table("A thirteenth product, placed from three attributes", [(100 * found).round(1).to_dict()])
    carrots = wb.Rankings.from_long(
        wb.datasets.carrots(), person="Consumer", item="Product", value="Preference", best="high"
    )
    row = {}
    for name, data in (
        ("carrots", carrots),
        ("breakfast", wb.datasets.breakfast()),
        ("German parties", wb.datasets.german_parties()),
    ):
        shares = [
            measures.best_position(wb.preference_map(data, seed=seed)).loc["share", "estimate"] for seed in range(6)
        ]
        row[name] = round(100 * np.ptp(shares), 2)
    print_table("The best position's share: its range over six seeds, in points", [row])


def recommending() -> None:
    """A like is a rating of 4 or 5. A fifth of the likes is hidden, and so looks like any other gap."""
    likes = (wb.read_rankings(DATA / "movielens/u.data").to_frame() >= 4).pipe(
        lambda own: own.loc[own.any(axis=1), own.any()]
    )
    hidden = likes.to_numpy() & (np.random.default_rng(0).random(likes.shape) < 0.2)
    seen = likes.to_numpy() & ~hidden

    def precision(scores: np.ndarray) -> float:
        top = np.argsort(np.where(seen, np.inf, -scores), axis=1)[:, :10]
        return round(float(np.take_along_axis(hidden, top, 1)[hidden.any(axis=1)].mean()), 3)

    left, sizes, right = np.linalg.svd(seen.astype(float), full_matrices=False)
    rows = [
        {
            "dims": dims,
            "popularity": precision(seen.mean(axis=0)),
            "SVD": precision(left[:, :dims] * sizes[:dims] @ right[:dims]),
        }
        | {
            f"appeal={each}": precision(
                wb.binary_unfolding(seen, dims, appeal=each, starts=1).predict_proba().to_numpy()
            )
            for each in (False, True)
        }
        for dims in (2, 10)
    ]
    print_table("Precision at 10 on MovieLens", rows)


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore"):
        for part in (coverage, cost, market, recommending):
            part()
