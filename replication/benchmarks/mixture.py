"""The latent trait mixture beside lvm4net's mlta, and on planted groups."""

import statistics
from functools import partial

from sklearn.metrics import adjusted_rand_score

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers

RECORDED_SECONDS = 6


def run(peers: Peers) -> None:
    house, theirs, rows = wb.datasets.house_1984().code_abstentions(), RECORDED_SECONDS, []
    if peers.has("lvm4net"):
        call = "mlta(x, G = 2, D = 2, nstarts = 1)"
        theirs = statistics.median(
            peers.run("lvm4net", house.to_frame(), f"set.seed({seed})", call)[1] for seed in range(5)
        )
    for method in ("tuned", "published"):
        one = partial(wb.latent_trait_mixture, house, method=method, starts=1)
        seconds = statistics.median(timed(partial(one, seed=seed), repeats=3)[1] for seed in range(5))
        rows.append({"method": method, "ms": f"{1000 * seconds:.0f}", "speed": f"{theirs / seconds:.0f}x"})
    print_table("One start on the 1984 House, two groups and two dimensions", rows, peers.source("lvm4net"))

    rows = []
    for options in ({"groups": 2, "dims": 2}, {"groups": 3, "dims": 1, "contaminated": False}):
        fit, seconds = timed(partial(wb.latent_trait_mixture, house, **options))
        alone = timed(partial(wb.latent_trait_mixture, house, n_jobs=1, **options))[1]
        agreement = adjusted_rand_score(fit.people["party"], fit.people["group"])
        rows.append(
            {
                **options,
                "BIC": f"{fit.stats['bic']:,.0f}",
                "ARI with party": f"{agreement:.2f}",
                "seconds": f"{seconds:.2f}",
                "on one thread": f"{alone:.2f}",
            }
        )
    print_table("The 1984 House with the defaults", rows)

    agreements, chosen = [], []
    for seed in range(10):
        votes, people, _ = wb.simulate.voting_blocs(missing=0.05, seed=seed)
        best = wb.search_mixtures(votes, 2, groups=[1, 2, 3]).best
        agreements.append(adjusted_rand_score(people["group"], best.people["group"]))
        chosen.append(len(best.groups))
    print_table(
        "Two planted groups, ten data sets", [{"least ARI": f"{min(agreements):.2f}", "BIC picks two": chosen.count(2)}]
    )
