"""Optimal classification on large, mostly empty tables."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import psutil

import workbench as wb
from replication.benchmarks.measure import print_table, timed, timed_in_turn
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import SENATES, chamber


def survey(people: int, items: int, dims: int = 2, answers: int = 40) -> tuple[wb.Votes, np.ndarray]:
    """Normal people and logistic answers, about one in seven against the person's side, with the true points."""
    generator = np.random.default_rng(0)
    points, normals = generator.normal(size=(people, dims)), generator.normal(size=(items, dims))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    cutpoints, who = generator.normal(0, 0.5, items), np.repeat(np.arange(people), answers)
    what, yeas = np.empty_like(who), np.empty(len(who), bool)
    # In pieces, so that the peak of memory is the fit's and not this generator's.
    for first in range(0, len(who), 10_000 * answers):
        at = slice(first, first + 10_000 * answers)
        draws = generator.integers(items - answers, size=(len(who[at]) // answers, answers))
        what[at] = (np.sort(draws, axis=1) + np.arange(answers)).ravel()
        margins = (points[who[at]] * normals[what[at]]).sum(axis=1) - cutpoints[what[at]]
        yeas[at] = 3 * margins > generator.logistic(size=len(margins))
    frame = pd.DataFrame({"person": who, "item": what, "vote": yeas}, copy=False)
    return wb.Votes.from_long(frame, person="person", item="item", vote="vote"), points


def recovered(people: pd.DataFrame, points: np.ndarray) -> float:
    """The share of the true points' variance that a linear map of the fitted ones explains."""
    design, truth = people.filter(regex=r"^dim\d+$").assign(one=1).to_numpy(), points[people.index]
    return float(1 - np.linalg.lstsq(design, truth)[1].sum() / ((truth - truth.mean(axis=0)) ** 2).sum())


def peak_mib() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def _listening() -> Iterator[list[float]]:
    """The times at which Python got round to a signal that is sent twenty times a second. Windows has no such timer."""
    heard: list[float] = []
    if sys.platform == "win32":
        yield heard
        return
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    try:
        yield heard
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def survey_row(people: int, dims: int, threads: int = 1, repeats: int = 3) -> dict[str, str]:
    fit_of = partial(wb.optimal_classification, dims=dims, effort="quick", n_jobs=threads)
    fit_of(survey(3000, 1000, dims)[0])
    votes, points = survey(people, people // 10, dims)
    with _listening() as heard:
        fit, seconds = timed(partial(fit_of, votes), repeats, warm=False)
    peak = peak_mib()
    figures = {
        "seconds": f"{seconds:.2f}",
        "peak MiB": f"{peak:.0f}",
        "longest wait for Ctrl-C": f"{np.diff(heard).max():.2f}" if len(heard) > 1 else "",
        "recovered": f"{recovered(fit.people, points):.0%}",
    }
    return {"people": f"{people:,}", "dims": str(dims), "threads": str(threads), **figures}


def _bridged_row(rounds: int = 31) -> dict[str, str]:
    """Ratios are taken within each round, because the machine's speed drifts between them."""
    senates = [chamber(name) for name in SENATES]
    fit = partial(wb.optimal_classification, wb.Votes.concat(senates))
    with ThreadPoolExecutor(2) as pool:
        calls: list[Callable[[], object]] = [
            lambda: [wb.optimal_classification(each) for each in senates],
            lambda: fit(n_jobs=1),
            lambda: fit(n_jobs=2),
            lambda: list(pool.map(lambda _: fit(n_jobs=1), range(2))),
        ]
        seconds = timed_in_turn(calls, rounds)
    apart, one, two, side_by_side = np.transpose(seconds)
    ratios = {"times the 32 apart": one / apart, "two threads": one / two, "two fits at once": 2 * one / side_by_side}
    return {
        name: "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(values, [50, 25, 75]))
        for name, values in {"seconds": one, **ratios}.items()
    }


def run(peers: Peers) -> None:
    note = "Medians and quartiles. Two separate fits at once show the gain that the machine has to give."
    print_table("Senates 80 to 111 bridged", [_bridged_row()], note)
    # A process for each, whose peak includes making the survey. A spawned one would inherit this one's peak.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        rows = [pool.submit(survey_row, people, dims).result() for dims in (2, 1) for people in (10_000, 100_000)]
    print_table("Surveys with 40 answers each and a tenth as many items, quick effort, one thread", rows)
