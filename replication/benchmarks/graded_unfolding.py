"""Graded unfolding beside mirt and ideal points, its intervals' coverage, and the error rates of the items' tests."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.special import ndtr

import workbench as wb
from replication.benchmarks.measure import print_table, timed, timed_in_turn
from replication.benchmarks.peers import Peers
from replication.benchmarks.size import peak_mib

_MIRT = 'mirt(as.data.frame(x), 1, itemtype = "ggum", verbose = FALSE)'
_DESIGNS = ((1000, 20, 4), (200, 12, 5), (500, 10, 2))
_DATA_SETS = 60
_TESTED_ITEMS = 1000


def _against_mirt(peers: Peers) -> None:
    rows = []
    for seed in range(3):
        data = wb.simulate.attitudes(1000, 20, seed=seed).data
        fit, seconds = timed(partial(wb.graded_unfolding, data), 9)
        row = {"seed": seed, "ours, s": round(seconds, 3), "ours": round(fit.stats["normal_log_likelihood"], 1)}
        if peers.has("mirt"):
            theirs, their_seconds = peers.run("mirt", data.to_frame() - 1, "set.seed(1)", _MIRT, "logLik(fit)")
            row |= {"mirt": round(theirs, 1), "mirt, s": their_seconds, "ratio": round(their_seconds / seconds)}
        rows.append(row)
    note = "" if peers.has("mirt") else "R's mirt is not installed."
    print_table("Graded unfolding: log-likelihood and speed on 1,000 people by 20 items of 4 categories", rows, note)


def _senates() -> None:
    rows = []
    for congress in (90, 104, 111):
        votes = wb.datasets.senate(congress)
        calls = [partial(wb.graded_unfolding, votes), partial(wb.ideal_points, votes, n_jobs=1)]
        ours, monotone = np.median(timed_in_turn(calls, 3), axis=0)
        people = wb.graded_unfolding(votes).people.sort_values("dim1").reset_index()
        ranks = people.index[people["name"] == "FEINGOLD"] + 1
        feingold = f"{ranks[0]} of {len(people)}" if len(ranks) else ""
        rows.append({"Senate": congress, "s": round(ours, 2), "ratio": round(ours / monotone, 2), "Feingold": feingold})
    print_table("A Senate's time over that of ideal_points, and Feingold's place from the left", rows)


def _large(people: int) -> dict[str, float]:
    data = wb.simulate.attitudes(people, 30, categories=5).data
    _, seconds = timed(partial(wb.graded_unfolding, data), 3)
    return {"people": people, "s": round(seconds, 2), "peak MiB": round(peak_mib())}


def _sizes() -> None:
    rows = []
    for people in (10_000, 100_000):
        with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
            rows.append(pool.submit(_large, people).result())
    print_table("30 items of 5 categories, each size in a process of its own", rows)


def _coverage(people: int, items: int, categories: int, skew: float) -> dict[str, object]:
    covered = []
    for seed in range(_DATA_SETS):
        truth = wb.simulate.attitudes(people, items, categories=categories, skew=skew, seed=seed)
        fit = wb.graded_unfolding(truth.data).align_to(truth.people)
        normal = wb.graded_unfolding(truth.data, population="normal").align_to(truth.people)
        pairs = ((truth.people, fit.people), (truth.items, fit.items), (truth.items, normal.items))
        covered.append(
            [true["dim1"][ours.index].between(ours["lower1"], ours["upper1"]).mean() for true, ours in pairs]
        )
    shares = dict(zip(("people", "locations", "if normal"), np.mean(covered, axis=0).round(3), strict=True))
    return {"design": f"{people} x {items} x {categories}", "skew": skew} | shares


def _error_rates(model: str, people: int, items: int, categories: int) -> dict[str, object]:
    """The groups differ by about a standard deviation, which a careless test takes for bias."""
    p_values = []
    for seed in range(_TESTED_ITEMS // items):
        if model == "ideal_points":
            truth = wb.simulate.ordered_answers(people, items, categories=categories, seed=seed)
            fit = wb.ideal_points(truth.data, draws=150)
        else:
            truth = wb.simulate.attitudes(people, items, categories=categories, skew=seed % 2, seed=seed)
            fit = wb.graded_unfolding(truth.data)
        side = truth.people["dim1"] + np.random.default_rng([seed, 1]).normal(0, 1.2, people) > 0
        tests = {"item_fit": wb.measures.item_fit(fit), "item_bias": wb.measures.item_bias(fit, by=side)}
        p_values.append(pd.DataFrame({name: table["p_value"] for name, table in tests.items()}))
    rates = (pd.concat(p_values) < 0.05).mean().round(3)
    return {"model": model, "design": f"{people} x {items} x {categories}", **rates}


def _planted_bias(model: str) -> dict[str, object]:
    """On a normal ogive, which is neither model. One item in twelve is easier for one group."""
    cuts = np.array([-1.2, 0, 1.2])
    found = []
    for seed in range(_DATA_SETS // 2):
        generator = np.random.default_rng(seed)
        is_second = generator.random(800) < 0.4
        positions = 0.9 * generator.normal(size=800) + 0.8 * is_second - 0.32
        margins = positions[:, None] * np.resize([1.2, -1.2], 12)
        gaps = ndtr(margins[:, :1] + 0.4 - cuts).sum(axis=1) - ndtr(margins[:, :1] - cuts).sum(axis=1)
        truth = np.sqrt(np.mean(gaps**2))
        margins[:, 0] += 0.4 * is_second
        data = wb.Rankings.from_wide(np.digitize(generator.normal(margins), cuts) + 1, best="high")
        fit = getattr(wb, model)(data, draws=150 if model == "ideal_points" else 1000)
        row = wb.measures.item_bias(fit, by=pd.Series(is_second)).iloc[0]
        reliability = wb.measures.reliability(fit).iloc[0]
        square = np.corrcoef(fit.people["dim1"], positions)[0, 1] ** 2
        is_covered = row["lower"] < truth < row["upper"]
        found.append([row["p_value"] < 0.05, row["estimate"] / truth, is_covered, reliability["estimate"] - square])
    headings = ("found", "estimate / truth", "covered", "reliability - truth")
    return {"model": model} | dict(zip(headings, np.mean(found, axis=0).round(3), strict=True))


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore"):
        _against_mirt(peers)
        _senates()
        _sizes()
        rows = [_coverage(*design, skew) for design in _DESIGNS for skew in (0, 1)]
        rows += [_coverage(1000, 20, 4, 2), _coverage(10_000, 15, 4, 1)]
        print_table(f"Coverage of 90% intervals, in {_DATA_SETS} data sets", rows)
        models = ("graded_unfolding", "ideal_points")
        rows = [_error_rates(model, *design) for model in models for design in _DESIGNS]
        print_table(f"Sound items that are rejected at 5%, of about {_TESTED_ITEMS:,}", rows)
        print_table("One biased item", [_planted_bias(model) for model in models])
