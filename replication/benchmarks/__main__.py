import argparse
import platform
import time
from importlib import import_module

from replication.benchmarks import peers

NAMES = (
    "classification",
    "first_fit",
    "annealer",
    "reading",
    "unfolding",
    "vipscal",
    "preference",
    "posterior",
    "graded_unfolding",
    "placements",
    "measures",
    "groups",
    "shares",
    "scores",
    "mixture",
    "trajectories",
    "trust",
    "prediction",
    "cautions",
    "coverage",
    "size",
    "explorer",
)

parser = argparse.ArgumentParser(prog="python -m replication.benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (all), or large")
parser.add_argument("--recorded", action="store_true", help="use the recorded figures even where R is installed")
arguments = parser.parse_args()
if unknown := set(arguments.names) - {*NAMES, "large"}:
    parser.error(f"no benchmark is called {', '.join(unknown)}")
print(f"Python {platform.python_version()} on {platform.machine()}")
for name in arguments.names or NAMES:
    began = time.monotonic()
    import_module(f"replication.benchmarks.{name}").run(peers.Peers(use_r=not arguments.recorded))
    print(f"\nThe group {name} took {(time.monotonic() - began) / 60:.1f} minutes.", flush=True)
