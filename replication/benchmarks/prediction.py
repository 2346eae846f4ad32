"""Pooled predictions, `dims="auto"`, and VIPSCAL between seeds and on a very wide table."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.trust import held_out

_PREFLIB = {"cities": "00034-00000001.soi", "courses": "00009-00000002.soc", "T-shirts": "00012-00000001.soc"}


def ranking_sets() -> dict[str, wb.Rankings]:
    """PrefLib's files are read from the folder `rankings` under WORKBENCH_DATA."""
    paths = {name: Path(os.environ.get("WORKBENCH_DATA", "."), "rankings", file) for name, file in _PREFLIB.items()}
    sets = {name: wb.read_rankings(path) for name, path in paths.items() if path.exists()}
    return sets | {
        name: getattr(wb.datasets, name)() for name in ("breakfast", "roskam_areas", "german_parties", "nes_1968")
    }


def _row(name: str, data: wb.Rankings) -> dict[str, str]:
    scores = wb.cross_validate(wb.vipscal, data, [2], folds=10).iloc[0]
    first, *others = (wb.vipscal(data, seed=seed) for seed in range(4))
    alike = [
        1
        - wb.compare(each.items, first.items).people["moved"].pow(2).mean()
        / first.items[["dim1", "dim2"]].var(ddof=0).sum()
        / 2
        for each in others
    ]
    shares = {column: f"{scores[column]:.1%}" for column in ("test", "baseline", "pooled")}
    return {
        "data": name,
        **shares,
        "least agreement of 4 seeds": f"{min(alike) ** 2:.2f}",
        "warned": sum(bool(fit.warnings) for fit in (first, *others)),
    }


def _automatic(number: int) -> dict[str, str]:
    cells, seconds = timed(partial(held_out, number, dims="auto"), 3)
    return {
        "Senate": number,
        "dims": cells.attrs["dims"],
        "predicted": f"{((cells['chance'] > 0.5) == cells['yea']).mean():.2%}",
        "seconds": f"{seconds:.1f}",
    }


def wide_ratings() -> wb.Rankings:
    """672 people and 9,066 items, with 100,000 ratings that favour the popular items."""
    generator = np.random.default_rng(0)
    people, items = generator.normal(size=(672, 2)), generator.normal(size=(9066, 2))
    ratings = np.clip(np.round(3 + people @ items.T / 2 + generator.normal(size=(672, 9066))), 1, 5)
    probabilities = np.outer(generator.lognormal(0, 1, 672), 1 / (np.arange(9066) + 50))
    seen = generator.random(ratings.shape) < probabilities * 105_000 / probabilities.sum()
    seen[generator.integers(672, size=9066), np.arange(9066)] = True
    return wb.Rankings.from_wide(np.where(seen, ratings, np.nan), best="high")


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        print_table("Held-out comparisons, two dimensions, ten folds", [_row(*each) for each in ranking_sets().items()])
        print_table('dims="auto" on the held-out Senates, on two cores', [_automatic(number) for number in (90, 104)])
        fit, seconds = timed(partial(wb.vipscal, wide_ratings()), 1, warm=False)
        print_table("VIPSCAL on a very wide table", [{"size": fit.data.shape, "seconds": f"{seconds:.1f}"}])
