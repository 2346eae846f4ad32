"""`python -m tests.signatures [MODEL ...]` lists the kernels of each default fit in `core/runtime/signatures.json`."""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict

from numba.core import event

import workbench as wb
from workbench.core.runtime.signatures import LIST, LISTED_DIMS, described
from workbench.support import machine


def small_fit(model, dims):
    if model in ("preference_map", "vipscal"):
        return getattr(wb, model)(wb.simulate.rankings(30, 8, noise=0.3).data, dims)
    if model == "graded_unfolding":
        return wb.graded_unfolding(wb.simulate.attitudes().data)
    if model == "trajectories":
        return wb.trajectories(wb.simulate.careers(9, 40, 10).data, dims, period="period", drift=0.2)
    options = {"ideal_points": {"draws": 20}, "latent_trait_mixture": {"starts": 2}}.get(model, {})
    return getattr(wb, model)(wb.simulate.roll_calls(140, 30, noise=0.5, missing=0.1).data, dims, **options)


MODELS = [
    "optimal_classification", "preference_map", "ideal_points", "binary_unfolding", "vipscal", "trajectories",
    "latent_trait_mixture", "graded_unfolding",
]  # fmt: skip


class Recorder(event.Listener):
    """The seconds of each kernel that Python's own call compiles."""

    def __init__(self):
        self.began, self.found = [], []

    def on_start(self, compiling):
        self.began.append(time.process_time())

    def on_end(self, compiling):
        seconds, function = time.process_time() - self.began.pop(), compiling.data["dispatcher"].py_func
        if not self.began:
            path = f"{function.__module__.removeprefix('workbench.core.')}:{function.__name__}"
            self.found.append([seconds, path, list(map(described, compiling.data["args"]))])


def entries_of(model):
    found, seconds = defaultdict(list), defaultdict(float)
    for dims in LISTED_DIMS:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "tests.signatures", model, str(dims)]
            for own, *key in json.loads(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": folder})):
                found[json.dumps(key)].append(dims)
                seconds[json.dumps(key)] = max(own, seconds[json.dumps(key)])
    keys = sorted(found, key=seconds.get, reverse=True)
    return [json.dumps([json.loads(key)[0], found[key], json.loads(key)[1]]) for key in keys]


if __name__ == "__main__" and sys.argv[-1].isdecimal():
    machine.cores = lambda: 1
    with event.install_listener("numba:compile", recorder := Recorder()), warnings.catch_warnings(action="ignore"):
        small_fit(sys.argv[1], int(sys.argv[2]))
    print(json.dumps(recorder.found))
elif __name__ == "__main__":
    lines = {model: [json.dumps(each) for each in own] for model, own in json.loads(LIST.read_bytes()).items()}
    lines |= {model: entries_of(model) for model in sys.argv[1:] or MODELS}
    LIST.write_text(
        "{\n" + ",\n".join(f'"{model}": [\n' + ",\n".join(lines[model]) + "\n]" for model in MODELS) + "\n}\n"
    )
