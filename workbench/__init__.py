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
    from workbench.models.agreement_scaling import agreement_scaling
    from workbench.models.binary_unfolding import binary_unfolding
    from workbench.models.bootstrap import bootstrap
    from workbench.models.comparison import compare
    from workbench.models.latent_trait_mixture import latent_trait_mixture
    from workbench.models.maximum_score import maximum_score
    from workbench.models.mixture_search import search_mixtures
    from workbench.models.optimal_classification import optimal_classification
    from workbench.models.storage import load
    from workbench.models.validation import cross_validate
    from workbench.models.vipscal import vipscal
    from workbench.models.wnominate import wnominate
    from workbench.plots.uncertainty import plot_elbow

__all__ = [
    "InputError",
    "Rankings",
    "Votes",
    "__version__",
    "agreement_scaling",
    "app",
    "binary_unfolding",
    "bootstrap",
    "compare",
    "cross_validate",
    "datasets",
    "latent_trait_mixture",
    "load",
    "maximum_score",
    "optimal_classification",
    "plot_elbow",
    "procedures",
    "read_rankings",
    "read_votes",
    "search_mixtures",
    "simulate",
    "vipscal",
    "wnominate",
]


def app() -> Any:
    """In JupyterLab: pick or upload data, fit a model, explore it, and take away the tables, the figure and
    the code.
    """
    return import_module("workbench.widgets.app").App()


_MODULES = {"datasets", "procedures", "simulate"}
_HOMES = {
    "Rankings": "data.rankings",
    "Votes": "data.votes",
    "agreement_scaling": "models.agreement_scaling",
    "binary_unfolding": "models.binary_unfolding",
    "bootstrap": "models.bootstrap",
    "compare": "models.comparison",
    "cross_validate": "models.validation",
    "latent_trait_mixture": "models.latent_trait_mixture",
    "load": "models.storage",
    "maximum_score": "models.maximum_score",
    "optimal_classification": "models.optimal_classification",
    "plot_elbow": "plots.uncertainty",
    "read_rankings": "data.readers",
    "read_votes": "data.readers",
    "search_mixtures": "models.mixture_search",
    "vipscal": "models.vipscal",
    "wnominate": "models.wnominate",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"workbench.{name}")
    if name in _HOMES:
        return getattr(import_module(f"workbench.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
