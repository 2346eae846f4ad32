"""Turn votes, likes and rankings into maps, and see how far to trust them.

The names in `__all__` are the public interface. Each is imported on first use, to keep this import quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError
from workbench.version import __version__

if TYPE_CHECKING:
    from workbench import datasets, procedures, simulate
    from workbench.data.rankings import Rankings
    from workbench.data.readers import read_rankings, read_votes
    from workbench.data.votes import Votes
    from workbench.models.optimal_classification import optimal_classification

__all__ = [
    "InputError",
    "Rankings",
    "Votes",
    "__version__",
    "datasets",
    "optimal_classification",
    "procedures",
    "read_rankings",
    "read_votes",
    "simulate",
]

_MODULES = {"datasets", "procedures", "simulate"}
_HOMES = {
    "Rankings": "data.rankings",
    "Votes": "data.votes",
    "optimal_classification": "models.optimal_classification",
    "read_rankings": "data.readers",
    "read_votes": "data.readers",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"workbench.{name}")
    if name in _HOMES:
        return getattr(import_module(f"workbench.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
