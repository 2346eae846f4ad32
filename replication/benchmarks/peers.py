"""Run an R package beside ours, where it is installed."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@cache
def _installed(package: str) -> bool:
    check = ["Rscript", "-e", f"library({package})"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0


@dataclass
class Peers:
    use_r: bool

    def has(self, package: str) -> bool:
        return self.use_r and _installed(package)

    def source(self, package: str) -> str:
        if self.has(package):
            return f"R's {package} ran side by side."
        return (
            f"R's {package} was not run: its figures are recorded ones from another machine, so the speeds are rough."
        )

    def run(self, package: str, table: pd.DataFrame, setup: str, call: str, figure: str = "0") -> tuple[float, float]:
        """The value of `figure` and the seconds of `fit <- call`, with `table` as the matrix `x`."""
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(Path(folder, "x.csv"), index=False, header=False)
            script = (
                f'library({package}); x <- as.matrix(read.csv("x.csv", header = FALSE)); {setup}; '
                f'seconds <- system.time(fit <- {call})[["elapsed"]]; cat("\\n", {figure}, seconds)'
            )
            done = subprocess.run(
                ["Rscript", "-e", script], cwd=folder, env=os.environ | _ONE_THREAD, capture_output=True, text=True
            )
        if done.returncode:
            raise RuntimeError(f"R's {package} failed: {done.stderr[-500:]}")
        value, seconds = done.stdout.split()[-2:]
        return float(value), float(seconds)
