"""Every model and result. The package's names, the command, the app, the plots and saving all read this.

Reading it imports nothing heavy: a model's package holds only its function, and entries name other code by its path.
A key is what a result is saved under, so it never changes.
"""

import inspect
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

from workbench.models.agreement_scaling import agreement_scaling
from workbench.models.binary_unfolding import binary_unfolding
from workbench.models.graded_unfolding import graded_unfolding
from workbench.models.ideal_points import ideal_points
from workbench.models.latent_trait_mixture import latent_trait_mixture
from workbench.models.optimal_classification import optimal_classification
from workbench.models.perceptual_map import perceptual_map
from workbench.models.preference_map import preference_map
from workbench.models.trajectories import trajectories
from workbench.models.vipscal import vipscal
from workbench.models.wnominate import wnominate
from workbench.support import machine
from workbench.support.options import Option
from workbench.support.signatures import options_of


@dataclass(frozen=True)
class Entry:
    key: str
    result: str
    """The path of its class under `workbench`."""
    plots: str = ""
    """The path of its figures under `workbench.plots`."""

    @property
    def result_class(self) -> Any:
        return resolve_name(f"workbench.{self.result}")

    @property
    def plot_kinds(self) -> dict[str, Callable[..., Any]]:
        return dict(resolve_name(f"workbench.plots.{self.plots}"))


@dataclass(frozen=True, kw_only=True)
class ModelEntry(Entry):
    function: Callable[..., Any]
    data: Literal["votes", "rankings"]
    also_ratings: bool
    """Whether a model of votes takes ratings too."""
    takes_placements: bool
    """Whether its answers have no best end, so that the command does not ask for one."""

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(options_of(self.function).values())

    @property
    def default_dims(self) -> int:
        return int(inspect.signature(self.function).parameters["dims"].default)

    def kind_read(self, reading: Iterable[str]) -> Literal["votes", "rankings"]:
        """What a file is read as, given the names of the reader's options."""
        return "rankings" if self.also_ratings and {"best", "scale"} & set(reading) else self.data

    def compiling_ahead(self, options: dict[str, Any]) -> AbstractContextManager[Any]:
        """Within this, another core may compile for a first fit while this one gets ready."""
        from workbench.core.runtime.precompile import compiling_ahead

        dims = options.get("dims", self.default_dims)
        cores = 1 if options.get("method") == "published" else machine.cores()
        return compiling_ahead(self.key, dims, cores)


def _model(
    function: Callable[..., Any],
    fit_class: str,
    data: Literal["votes", "rankings"],
    plots: str = "",
    also_ratings: bool = False,
    takes_placements: bool = False,
) -> ModelEntry:
    """The fit's class lies in the `model.py` of the function's package. `plots` is by default the model's own name."""
    key = function.__name__
    return ModelEntry(
        key,
        f"models.{key}.model:{fit_class}",
        f"{plots or key}:KINDS",
        function=function,
        data=data,
        also_ratings=also_ratings,
        takes_placements=takes_placements,
    )


_MODELS = (
    _model(optimal_classification, "ClassificationFit", "votes"),
    _model(ideal_points, "IdealFit", "votes", also_ratings=True),
    _model(graded_unfolding, "GradedUnfoldingFit", "votes", also_ratings=True),
    _model(binary_unfolding, "UnfoldingFit", "votes"),
    _model(preference_map, "PreferenceFit", "rankings"),
    _model(perceptual_map, "PerceptualFit", "rankings", takes_placements=True),
    _model(vipscal, "VipscalFit", "rankings", plots="joint"),
    _model(latent_trait_mixture, "MixtureFit", "votes"),
    _model(trajectories, "TrajectoryFit", "votes"),
    _model(wnominate, "NominateFit", "votes", plots="optimal_classification"),
    _model(agreement_scaling, "AgreementFit", "votes", plots="optimal_classification"),
)
_OTHERS = (
    Entry("procedure", "models.optimal_classification.procedure:ProcedureFit", "optimal_classification:KINDS"),
    Entry("maximum_score", "models.maximum_score:ScoreFit"),
    Entry("bootstrap", "inference.bootstrap:Bootstrap", "uncertainty:BOOTSTRAP"),
    Entry("diagnosis", "inference.diagnosis:Diagnosis", "held_out:DIAGNOSIS"),
    Entry("comparison", "inference.comparison:Comparison", "uncertainty:COMPARISON"),
    Entry("mixture_search", "inference.mixture_search:MixtureSearch", "latent_trait_mixture:SEARCH"),
)

MODELS = {model.key: model for model in _MODELS}
RESULTS: dict[str, Entry] = {entry.key: entry for entry in (*_MODELS, *_OTHERS)}
