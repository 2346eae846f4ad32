"""The measures: their cost, a new product's share, and recommendations."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import softmax

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.posterior import DATA
from replication.benchmarks.size import peak_mib
from replication.benchmarks.studies import Design, study
from workbench import measures


def _holds(table: pd.DataFrame, truth: np.ndarray) -> float:
    return float(((table["lower"] <= truth) & (truth <= table["upper"])).mean())


def cost() -> None:
    """Each round fits afresh, so that its first question finds no draws kept."""
    survey = study(Design("ideal_points", "normal", 5, 800), np.random.default_rng(0)).data
    rankings = study(Design("preference_map", "normal", 10, 1000), np.random.default_rng(0)).data
    careers = study(Design("trajectories", "chamber", 300, 100, periods=8), np.random.default_rng(0)).data
    attitudes = wb.simulate.attitudes(1000, 20).data
    attitudes.people["party"] = np.where(np.arange(1000) % 2, "L", "R")
    fitters = {
        "ideal points, 109th Senate": partial(wb.ideal_points, wb.datasets.senate(109), n_jobs=1),
        "ideal points, 800 by 5": partial(wb.ideal_points, survey, n_jobs=1),
        "graded unfolding, 109th Senate": partial(wb.graded_unfolding, wb.datasets.senate(109)),
        "graded unfolding, 1,000 by 20": partial(wb.graded_unfolding, attitudes),
        "preference map, 1,000 by 10": partial(wb.preference_map, rankings),
        "trajectories, 8 chambers": partial(wb.trajectories, careers, period="part"),
    }
    rows = []
    for name, fitter in fitters.items():
        rounds = []
        for _ in range(4):
            fit, seconds = timed(fitter, 1, warm=False)
            questions = [timed(partial(measures.polarization, fit), 1, warm=False)[1] for _ in range(2)]
            rounds.append([seconds, *questions])
        medians = np.median(rounds[1:], axis=0).round(3)
        rows.append({"data": name, **dict(zip(("the fit", "first question", "the next"), medians, strict=True))})
    print_table("The seconds of a fit, and of polarization", rows)


def market_cost() -> None:
    """Each round's measures ask a fit that has answered nothing yet."""
    designs = {"all ranked": {}, "half ranked": {"missing": 0.5}, "a tenth ranked": {"missing": 0.9}}
    designs["15 best-worst tasks"] = {"tasks": (15, 4)}
    questions = {
        "shares": measures.shares,
        "shares with a new item": partial(measures.shares, add={"new": {"dim1": 0, "dim2": 0}}),
        "best_position": measures.best_position,
    }
    rows = []
    for name, options in designs.items():
        fitter = partial(wb.preference_map, wb.simulate.preferences(1000, 200, **options).data)
        row: dict[str, object] = {"answers": name}
        for title, question in questions.items():
            ratios = []
            for _ in range(4):
                fit, seconds = timed(fitter, 1, warm=False)
                ratios.append(timed(partial(question, fit), 1, warm=False)[1] / seconds)
            row[title] = round(np.median(ratios[1:]), 1)
        rows.append(row)
    print_table("The time of a market's measures on 1,000 people by 200 items, in fits", rows)


def _peaks_of_a_wide_chamber() -> dict[str, int]:
    simulated = wb.simulate.roll_calls(100, 5000, noise=0.5)
    party = (simulated.people["dim1"] > 0).map({False: "left", True: "right"}).rename("party")
    fit = wb.ideal_points(simulated.data.annotate(people=party))
    peaks = {"the fit": round(peak_mib())}
    for measure in (measures.polarization, measures.medians, measures.pivots):
        measure(fit)
        peaks[f"then {measure.__name__}"] = round(peak_mib())
    return peaks


def memory() -> None:
    """Each run has its own process. The first fills the cache of kernels, since compiling takes memory too."""
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        *_, peaks = (pool.submit(_peaks_of_a_wide_chamber).result() for _ in range(2))
    print_table("The whole process's peak in MiB, for ideal points of 100 people by 5,000 items", [peaks])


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
        for part in (cost, market_cost, memory, market, recommending):
            part()
