"""Reading a long CSV file, beside pandas.read_csv alone."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import workbench as wb
from replication.benchmarks.measure import print_table, timed_in_turn
from replication.benchmarks.peers import Peers


def _long_table(votes: int, words: bool, shuffled: bool) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    cells = generator.permutation(votes) if shuffled else np.arange(votes)
    frame = pd.DataFrame({"person": cells // 1000, "item": cells % 1000, "vote": generator.integers(2, size=votes)})
    if words:
        frame = frame.assign(person="member " + frame["person"].astype(str), vote=np.where(frame["vote"], "Yea", "Nay"))
    return frame


def run(peers: Peers) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "votes.csv")
        for votes, words, shuffled in (
            (500_000, False, False),
            (5_000_000, False, False),
            (5_000_000, False, True),
            (5_000_000, True, True),
            (50_000_000, False, False),
        ):
            _long_table(votes, words, shuffled).to_csv(path, index=False)
            rounds = timed_in_turn(
                [partial(wb.read_votes, path), partial(pd.read_csv, path)], 9 if votes < 10**7 else 3
            )
            ours, theirs = np.median(rounds, axis=0)
            kind = f"{'words' if words else 'numbers'}, {'shuffled' if shuffled else 'in order'}"
            rows.append(
                {
                    "votes": f"{votes:,}",
                    "file": kind,
                    "seconds": f"{ours:.2f}",
                    "times read_csv": f"{ours / theirs:.2f}",
                }
            )
    print_table(f"Reading a long CSV file, beside pandas {pd.__version__}, each with its default threads", rows)
