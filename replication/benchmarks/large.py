"""Surveys of up to 100 million votes. It takes several minutes and 5 GiB, so it runs only when it is named."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from replication.benchmarks.measure import print_table
from replication.benchmarks.peers import Peers
from replication.benchmarks.size import survey_row


def run(peers: Peers) -> None:
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        cases = (100_000, 1, 3), (1_000_000, 1, 1), (2_500_000, 2, 1)
        rows = [pool.submit(survey_row, people, 2, threads, repeats).result() for people, threads, repeats in cases]
    print_table("Surveys with 40 answers each, quick effort", rows)
