"""The simulations behind the warnings' thresholds, how often they fire on sound data, and what they cost."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import SENATES, chamber
from workbench.results.fit import model_of


def _says(fit: object, word: str) -> bool:
    return any(word in warning for warning in fit.warnings)


def _links(members: int) -> dict[str, str]:
    """Two chambers of 50 on a line, with 150 votes each."""
    gaps, fired = [], []
    for seed in range(20):
        votes, people, _ = wb.simulate.roll_calls(100, 300, 1, noise=1, seed=seed)
        table = votes.to_frame()
        table.iloc[members:50, :150] = table.iloc[50:, 150:] = np.nan
        fit = wb.optimal_classification(table, 1)
        off = wb.compare(people.rank(pct=True), fit.people[["dim1"]].rank(pct=True)).people.sort_index()
        gaps.append(abs((off["dim1"] - off["from1"]).groupby(off.index < 50).mean().diff().iloc[-1]))
        fired.append(_says(fit, "linked"))
    return {
        "shared members": members,
        "one chamber is shifted by": f"{np.mean(gaps):.0%}",
        "warned": f"{np.mean(fired):.0%}",
    }


def _random(people: int, items: int) -> dict[str, str]:
    generator, row = np.random.default_rng(0), {"size": f"{people}x{items}"}
    votes = [
        wb.optimal_classification(generator.random((people, items)) < generator.uniform(0.1, 0.9, items))
        for _ in range(100)
    ]
    ranks = [
        wb.vipscal(
            wb.Rankings.from_wide(pd.DataFrame(generator.random((people, min(items, 25)))).rank(axis=1), best="low"),
            starts=1,
        )
        for _ in range(100)
    ]
    return row | {
        name: f"{np.mean([_says(fit, 'chance') for fit in fits]):.0%}"
        for name, fits in (("votes", votes), ("ranks", ranks))
    }


def _freedom(answers: int) -> dict[str, str]:
    generator = np.random.default_rng(0)
    ranks = pd.DataFrame(generator.random((200, 10))).rank(axis=1)
    ballots = wb.vipscal(wb.Rankings.from_wide(ranks.where(ranks <= answers), best="low"))
    votes = wb.optimal_classification(generator.random((400, answers)) < 0.5, 2, min_minority=0)
    return {
        "random answers each": answers,
        "pairs right": f"{ballots.stats['c1']:.0%}",
        "warned": _says(ballots, "free parameters"),
        "votes right": f"{votes.stats['correct']:.0%}",
        "warned too": _says(votes, "free parameters"),
    }


def _knots() -> dict[str, str]:
    cases = [(people, items, noise) for people in (40, 200) for items in (8, 15) for noise in (0.1, 0.3, 0.5)]
    fits = [
        wb.vipscal(wb.simulate.rankings(*case[:2], noise=case[2], seed=seed).data)
        for case in cases
        for seed in range(10)
    ]
    knots = [model_of(fit).shape_check().figure for fit in fits]
    return {
        "sound maps": len(fits),
        "least knot": f"{np.nanmin(knots):.2f}",
        "called a ring": sum(_says(fit, "ring") for fit in fits),
    }


def _sound() -> list[dict[str, object]]:
    senates, seeds = [chamber(name) for name in SENATES], range(5)
    fits = {
        "Senates, one and two dimensions": [
            wb.optimal_classification(each, dims) for each in senates for dims in (1, 2)
        ],
        "Senates bridged": [wb.optimal_classification(wb.Votes.concat(senates))],
        "Senates, W-NOMINATE": [wb.wnominate(each) for each in senates],
        "Senates, binary unfolding": [wb.binary_unfolding(each) for each in senates],
        "breakfast": [
            wb.vipscal(wb.datasets.breakfast(), model=model, level=level, seed=seed)
            for model in ("mixed", "ideal", "vector")
            for level in ("interval", "ordinal")
            for seed in seeds
        ],
        "Poole's simulations": [
            wb.optimal_classification(
                wb.simulate.roll_calls(dims=dims, design="1997", noise=noise, missing=gaps, seed=seed).data, dims
            )
            for dims, noise, gaps in ((1, 0, 0), (10, 0, 0), (2, 1, 0.5), (3, 1, 0.7))
            for seed in seeds
        ],
        "Chen's": [
            wb.binary_unfolding(wb.simulate.likes(radius=1.5, seed=seed).data, dims, radius=1.5)
            for dims in (2, 3)
            for seed in seeds
        ],
        "Tang's": [
            wb.latent_trait_mixture(wb.simulate.voting_blocs(people, seed=seed).data)
            for people in (100, 500)
            for seed in seeds
        ],
    }
    rows = []
    for name, own in fits.items():
        fired = [warning for fit in own for warning in fit.warnings if "at a bound" not in warning]
        rows.append(
            {"data": name, "fits": len(own), "warnings": len(fired), "the first": fired[0][:70] if fired else ""}
        )
    return rows


def _cost() -> list[dict[str, str]]:
    calls = {
        "104th Senate": partial(wb.optimal_classification, chamber("sen104")),
        "80th Senate": partial(wb.optimal_classification, chamber("sen80")),
        "Senates bridged": partial(wb.optimal_classification, wb.Votes.concat(map(chamber, SENATES))),
        "Chen's Study I": partial(wb.binary_unfolding, wb.simulate.likes(radius=1.5).data, radius=1.5),
        "breakfast": partial(wb.vipscal, wb.datasets.breakfast()),
        "1984 House": partial(wb.latent_trait_mixture, wb.datasets.house_1984()),
    }
    timings = {name: timed(call) for name, call in calls.items()}
    return [
        {"data": name, "share of the fit": f"{timed(model_of(fit).cheap_checks, 15)[1] / seconds:.1%}"}
        for name, (fit, seconds) in timings.items()
    ]


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        print_table("What the checks cost", _cost())
        print_table("Warnings on sound data", _sound())
        print_table("Two chambers, in percentiles of the whole", [_links(members) for members in (1, 2, 4, 5, 8, 16)])
        print_table(
            "Random answers called chance, of 100 sets", [_random(*size) for size in ((20, 12), (40, 25), (150, 100))]
        )
        print_table("Random answers in two dimensions", [_freedom(answers) for answers in (3, 4, 5, 7, 10)])
        print_table("Ideal points round their centre, over the items' distance", [_knots()])
