"""Timing and printing."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

REFERENCE = Path(__file__).parents[1] / "reference"


def timed(call: Callable[[], Any], repeats: int = 5, warm: bool = True) -> tuple[Any, float]:
    """The call's result and its median seconds. The first, untimed call loads or compiles its kernels."""
    result, seconds = call() if warm else None, []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return result, statistics.median(seconds)


def timed_in_turn(calls: list[Callable[[], Any]], rounds: int) -> list[list[float]]:
    """For each round, each call's seconds. Taking turns spreads the machine's drift over all the calls."""
    return [[timed(call, 1, warm=not done)[1] for call in calls] for done in range(rounds)]


def print_table(title: str, rows: list[dict[str, Any]], note: str = "") -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).fillna('').to_string(index=False)}\n{note}".rstrip(), flush=True)
