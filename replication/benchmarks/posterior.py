"""Ideal points: effective draws a second beside pscl and MCMCpack, coverage, and simulation-based calibration."""

import os
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import chisquare

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from workbench.core.posterior import graded
from workbench.core.posterior.density import PRIOR_SCALE, PRIOR_SHAPE
from workbench.core.posterior.ideal_target import sample
from workbench.core.runtime.team import ALONE
from workbench.core.sampler.convergence import effective_draws, split_chains
from workbench.models.ideal_points.identification import Affine

DATA = Path(os.environ.get("WORKBENCH_DATA", "."))
_IDEAL = "ideal(rollcall(x), maxiter = {0} * 1.1, burnin = {0} / 10, thin = 1)"
_ORDERED = (
    "MCMCordfactanal(x, 1, burnin = 1000, mcmc = 10000, store.scores = TRUE, store.lambda = FALSE, L0 = 0.04)",
    'fit[, grep("phi", colnames(fit))]',
)


def _standardised(draws: np.ndarray) -> np.ndarray:
    """Each draw with a mean of 0 and a variance of 1, facing the same way as the last."""
    draws = (draws - draws.mean(axis=1, keepdims=True)) / draws.std(axis=1, keepdims=True)
    return draws * np.sign(draws @ draws[-1])[:, None]


def _agreement(ours: np.ndarray, theirs: np.ndarray) -> dict[str, float]:
    correlation = np.corrcoef(ours.mean(axis=0), theirs.mean(axis=0))[0, 1]
    ratio = np.median(ours.std(axis=0) / theirs.std(axis=0))
    return {"r of means": round(abs(correlation), 4), "our deviation over theirs": round(ratio, 2)}


def _rates(draws: np.ndarray, chains: int, seconds: float) -> np.ndarray:
    """Effective draws a second: of the median person's mean, of the slowest's, and of the median variance."""
    means, squares = (
        effective_draws(split_chains(each, chains)) for each in (draws, (draws - draws.mean(axis=0)) ** 2)
    )
    return np.array([np.median(means), means.min(), np.median(squares)]) / seconds


def speed(peers: Peers) -> None:
    files = {
        "90th Senate": ("senate/sen90kh.ord", 10_000),
        "111th Senate": ("senate/sen111kh.ord", 10_000),
        "108th House": ("house/hou108kh.ord", 2_000),
    }
    cases = [
        (name, wb.read_votes(DATA / file).filter(), "pscl", _IDEAL.format(kept), "fit$x[, , 1]")
        for name, (file, kept) in files.items()
    ]
    cases.append(("1,000 by 10, five answers", wb.simulate.ordered_answers(1000, 10).data, "MCMCpack", *_ORDERED))
    rows = []
    for name, data, package, call, draws in cases:
        fit, seconds = timed(partial(wb.ideal_points, data, n_jobs=1), 3)
        our_draws = _standardised(fit.to_xarray()["people"].to_numpy().reshape(4000, -1))
        ours = _rates(our_draws, 4, seconds)
        rows.append({"data": name, "seconds": round(seconds, 1), "ours": ours.round()})
        if peers.has(package):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "draws")
                figure = f'{{writeBin(as.vector({draws}), "{path.as_posix()}"); 0}}'
                seconds = peers.run(package, data.to_frame(), "0", call, figure)[1]
                their_draws = _standardised(np.fromfile(path).reshape(data.shape[0], -1).T)
            theirs = _rates(their_draws, 1, seconds)
            rows[-1] |= _agreement(our_draws, their_draws)
            rows[-1] |= {"peer's seconds": round(seconds), "peer": theirs.round(2), "ratio": (ours / theirs).round()}
        print(rows[-1], flush=True)
    note = "Each triple is the median person, the slowest person, and the median person's variance."
    print_table("Effective draws a second, on one thread", rows, note)


def coverage(repeats: int = 20) -> None:
    rows = []
    for people, items, dims, categories in (
        (100, 300, 1, 2),
        (100, 300, 2, 2),
        (100, 1000, 1, 2),
        (400, 300, 1, 2),
        (500, 20, 1, 2),
        (300, 10, 1, 5),
        (300, 20, 2, 5),
    ):
        found = []
        for seed in range(repeats):
            data, truth, _ = wb.simulate.ordered_answers(people, items, dims, categories=categories, seed=seed)
            fit = wb.ideal_points(data, dims, draws=250).people
            lower, mean, upper = (fit.filter(regex=f"^{name}").to_numpy() for name in ("lower", "dim", "upper"))
            true = Affine.standardising(truth.to_numpy()[None], mean).of_points(truth.to_numpy())[0]
            found.append(((lower <= true) & (true <= upper)).mean())
        rows.append(
            {"people": people, "items": items, "dims": dims, "answers": categories, "covered": f"{np.mean(found):.1%}"}
        )
    print_table("Coverage of 90% intervals, with the truth standardised as each draw is", rows)


def many_items(repeats: int = 20) -> None:
    """Why intervals are too narrow with 100 people by 1,000 items: the slopes' distribution is not the prior's."""
    rows = []
    for name in ("from 1 to 3 in size, of either sign", "normal, with the same variance"):
        covered = []
        for seed in range(repeats):
            _, people, items = wb.simulate.ordered_answers(100, 1000, categories=2, seed=seed)
            generator = np.random.default_rng([seed, 1])
            slopes = items["slope1"].to_numpy()
            slopes = generator.normal(0, slopes.std(), 1000) if name.startswith("normal") else slopes
            margins = np.outer(people["dim1"], slopes) - items["threshold1"].to_numpy()
            fit = wb.ideal_points(margins > generator.logistic(size=margins.shape), draws=250).people
            truth = (people["dim1"] - people["dim1"].mean()) / people["dim1"].std()
            covered.append((truth * np.sign(truth @ fit["dim1"])).between(fit["lower1"], fit["upper1"]).mean())
        rows.append({"slopes": name, "covered": f"{np.mean(covered):.1%}"})
    print_table("Coverage of 90% intervals at 100 people by 1,000 items", rows)


def _ranks(seed: int, dims: int, categories: int, people: int = 20, items: int = 6) -> list[int]:
    """Among 19 draws, of quantities that no rotation changes. A table with an unused answer is drawn again, which
    selects on the data alone and so leaves the ranks uniform.
    """
    generator, table = np.random.default_rng(seed), np.zeros((people, items), int)
    while any(len(set(column)) < categories for column in table.T):
        deviation = np.sqrt(PRIOR_SCALE / generator.gamma(PRIOR_SHAPE))
        points, slopes = generator.normal(size=(people, dims)), generator.normal(0, deviation, (items, dims))
        thresholds = np.sort(generator.normal(0, deviation, (items, categories - 1)))
        table = ((points @ slopes.T + generator.logistic(size=table.shape))[..., None] > thresholds).sum(axis=2)
    answers = graded.Graded(*np.nonzero(table >= 0), table.ravel(), table.shape)
    start = graded.start_of(answers, dims)
    posterior, spreads = (
        graded.posterior_of(answers, start[0]),
        graded.first_deviations(answers, dims),
    )
    state = graded.to_unconstrained(*start)
    states = sample(posterior, state, spreads, 1, 380, seed, ALONE, lambda _: None).states[0, ::20]

    def quantities(points: np.ndarray, slopes: np.ndarray, thresholds: np.ndarray) -> list[float]:
        return [points[0] @ points[1], points[0] @ slopes[0], slopes[0] @ slopes[0], thresholds[0, -1]]

    draws = graded.Unpacker(answers, dims)(states)
    drawn = np.array([quantities(*draw) for draw in zip(*draws, strict=True)])
    return list((drawn < quantities(points, slopes, thresholds)).sum(axis=0))


def calibration(repeats: int = 600) -> None:
    rows, names = [], ("two people", "a person on an item", "a slope's length", "a threshold")
    for dims, categories in ((1, 2), (2, 2), (1, 3), (2, 3)):
        ranks = pd.DataFrame([_ranks(seed, dims, categories) for seed in range(repeats)], columns=names)
        tests = {name: round(chisquare(np.bincount(ranks[name] // 2, minlength=10)).pvalue, 3) for name in names}
        rows.append({"dims": dims, "answers": categories} | tests)
    print_table("Simulation-based calibration: p-values of the test that the truth's rank is uniform", rows)


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore"):
        for part in (coverage, many_items, calibration, partial(speed, peers)):
            part()
