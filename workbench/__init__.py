"""Turn votes, likes and rankings into maps, and see how far to trust them.

The names in `__all__` are the public interface. Each is imported on first use, to keep this import quick.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from workbench.models.registry import MODELS
from workbench.support.errors import InputError
from workbench.version import __version__

if TYPE_CHECKING:
    from ipywidgets import VBox

    from workbench import datasets as datasets
    from workbench import measures as measures
    from workbench import procedures as procedures
    from workbench import simulate as simulate
    from workbench.data.rankings import Rankings as Rankings
    from workbench.data.votes import Votes as Votes
    from workbench.inference.bootstrap import bootstrap as bootstrap
    from workbench.inference.comparison import compare as compare
    from workbench.inference.derive import derive as derive
    from workbench.inference.diagnosis import diagnose as diagnose
    from workbench.inference.mixture_search import search_mixtures as search_mixtures
    from workbench.inference.validation import cross_validate as cross_validate
    from workbench.models.agreement_scaling import agreement_scaling as agreement_scaling
    from workbench.models.binary_unfolding import binary_unfolding as binary_unfolding
    from workbench.models.graded_unfolding import graded_unfolding as graded_unfolding
    from workbench.models.ideal_points import ideal_points as ideal_points
    from workbench.models.latent_trait_mixture import latent_trait_mixture as latent_trait_mixture
    from workbench.models.maximum_score import maximum_score as maximum_score
    from workbench.models.optimal_classification import optimal_classification as optimal_classification
    from workbench.models.perceptual_map import perceptual_map as perceptual_map
    from workbench.models.preference_map import preference_map as preference_map
    from workbench.models.trajectories import trajectories as trajectories
    from workbench.models.vipscal import vipscal as vipscal
    from workbench.models.wnominate import wnominate as wnominate
    from workbench.plots.held_out import plot_elbow as plot_elbow
    from workbench.reading.preview import preview as preview
    from workbench.reading.readers import read_rankings as read_rankings
    from workbench.reading.readers import read_votes as read_votes
    from workbench.storage.archive import load as load
    from workbench.storage.export import report as report

_HOMES = {
    "Rankings": "data.rankings",
    "Votes": "data.votes",
    "bootstrap": "inference.bootstrap",
    "compare": "inference.comparison",
    "cross_validate": "inference.validation",
    "derive": "inference.derive",
    "diagnose": "inference.diagnosis",
    "load": "storage.archive",
    "maximum_score": "models.maximum_score",
    "plot_elbow": "plots.held_out",
    "preview": "reading.preview",
    "read_rankings": "reading.readers",
    "read_votes": "reading.readers",
    "report": "storage.export",
    "search_mixtures": "inference.mixture_search",
}
_MODULES = ("datasets", "measures", "procedures", "simulate")

__all__ = ["InputError", "__version__", "app", *_HOMES, *_MODULES, *MODELS]


def __getattr__(name: str) -> Any:
    if name in MODELS:
        return MODELS[name].function
    if name in _HOMES or name in _MODULES:
        return resolve_name(f"workbench.{_HOMES[name]}:{name}" if name in _HOMES else f"workbench.{name}")
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def app() -> "VBox":
    """In JupyterLab: pick or upload data, fit a model, explore it, and take away the tables, the figure and the code.

    Returns
    -------
    A widget, whose `data` and `fit` hold the latest that succeeded.

    Examples
    --------
    >>> wb.app().data.shape
    (101, 645)
    """
    from workbench.widgets.app import App as App

    return App()
