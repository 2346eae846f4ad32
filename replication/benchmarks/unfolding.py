"""Binary unfolding on Chen, Ying and Zhang's studies, beside their package mmdu."""

import statistics
import tracemalloc
from functools import partial
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers

RECORDED_SECONDS = 14
PRINTED = {
    200: (0.0160, 0.0862),
    400: (0.0080, 0.0573),
    600: (0.0053, 0.0455),
    800: (0.0040, 0.0390),
    1000: (0.0032, 0.0345),
}
"""The medians of configuration loss in the paper's Tables 2 and 5."""

fit_study = partial(wb.binary_unfolding, radius=1.5, n_jobs=1)


def true_log_likelihood(truth: wb.simulate.Simulation) -> float:
    probabilities = 2 / (1 + np.exp(cdist(truth.people, truth.items, "sqeuclidean") + 0.1))
    return float(np.log(np.where(truth.data.to_frame() == 1, probabilities, 1 - probabilities)).sum())


def _study(items: int, trials: int) -> dict[str, object]:
    rows = []
    for seed in range(trials):
        truth = wb.simulate.likes(20 * items, items, radius=1.5, seed=seed)
        fit, seconds = timed(partial(fit_study, truth.data), repeats=1, warm=not seed)
        wider = wb.simulate.configuration_loss(fit_study(truth.data, 3), truth) if seed < 3 else np.nan
        losses = wb.simulate.distance_loss(fit, truth), wb.simulate.configuration_loss(fit, truth)
        plain = fit_study(truth.data, shrink=False)
        rows.append((*losses, wider, seconds, plain.stats["log_likelihood"] > true_log_likelihood(truth)))
    distance, configuration, wider, seconds, beats = np.transpose(rows)
    return {
        "items": items,
        "data sets": trials,
        "worst distance loss": f"{distance.max():.4f}",
        "configuration loss": f"{np.median(configuration):.4f}",
        "Table 2": PRINTED[items][0],
        "in 3 dimensions": f"{np.nanmedian(wider):.4f}",
        "Table 5": PRINTED[items][1],
        "beats the truth": int(beats.sum()),
        "ns a cell": f"{1e9 * np.median(seconds) / (20 * items**2):.1f}",
    }


def _speed(peers: Peers) -> list[dict[str, str]]:
    ours, theirs = [], []
    for seed in range(5):
        votes = wb.simulate.likes(radius=1.5, seed=seed).data
        start = "set.seed(1); start <- matrix(runif(2 * sum(dim(x)), -0.7, 0.7), ncol = 2)"
        call = "munfolding(x, K = 2, delta = 0.1, M = 1.5, TA_init = start)"
        theirs.append(peers.run("mmdu", votes.to_frame(), start, call)[1] if peers.has("mmdu") else RECORDED_SECONDS)
        ours.append(timed(partial(fit_study, votes, shrink=False))[1])
    ours_median, theirs_median = statistics.median(ours), statistics.median(theirs)
    return [
        {
            "ours, ms": f"{1000 * ours_median:.1f}",
            "mmdu, s": f"{theirs_median:.1f}",
            "speed": f"{theirs_median / ours_median:.0f}x",
        }
    ]


def _large() -> list[dict[str, str]]:
    votes = wb.simulate.likes(20_000, 1000, radius=1.5).data
    one, two = (timed(partial(fit_study, votes, n_jobs=threads), repeats=9)[1] for threads in (1, 2))
    tracemalloc.start()
    fit_study(votes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [{"one thread, s": f"{one:.2f}", "two threads": f"{one / two:.2f}x", "peak MiB": f"{peak / 2**20:.0f}"}]


def _shrinking() -> list[dict[str, object]]:
    """Shapes other than the paper's, with the true two dimensions and with one to spare."""
    rows = []
    for people, items, radius in ((60, 20, 1.5), (300, 40, 1), (100, 300, 2), (1000, 30, 2.5)):
        truths, row = [wb.simulate.likes(people, items, radius=radius, seed=seed) for seed in range(10)], {}
        for dims, shrink in product((2, 3), (False, True)):
            fits = (wb.binary_unfolding(truth.data, dims, shrink=shrink, starts=1) for truth in truths)
            loss = np.median(list(map(wb.simulate.configuration_loss, fits, truths)))
            row[f"{dims}, {'shrunk' if shrink else 'plain'}"] = f"{loss:.3f}"
        rows.append({"people": people, "items": items, **row})
    return rows


def run(peers: Peers) -> None:
    print_table("Binary unfolding: one start of Study I with 200 items", _speed(peers), peers.source("mmdu"))
    print_table("1,000 items by 20,000 people", _large())
    real = {"108th Senate": wb.datasets.senate(108), "MovieLens": wb.datasets.movielens()}
    fits = {name: timed(partial(wb.binary_unfolding, votes, shrink=False), repeats=1) for name, votes in real.items()}
    rows = [
        {"data": name, "negative log-likelihood": f"{-fit.stats['log_likelihood']:,.0f}", "seconds": f"{seconds:.2f}"}
        for name, (fit, seconds) in fits.items()
    ]
    print_table("Real data, by plain maximum likelihood", rows)
    print_table("Median configuration loss, by dimensions fitted", _shrinking())
    print_table("Studies I and II (medians)", [_study(items, 100 if items == 200 else 10) for items in PRINTED])
