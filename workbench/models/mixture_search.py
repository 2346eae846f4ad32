"""Choose the mixture's groups and dimensions by BIC."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.core.mixture import SIDES
from workbench.data.votes import as_votes
from workbench.models.checks import check_options, whole_numbers
from workbench.models.latent_trait_mixture import MixtureFit, latent_trait_mixture
from workbench.models.result import Result
from workbench.models.tasks import run_tasks
from workbench.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False, kw_only=True)
class MixtureSearch(Result):
    """`bic` has a row per number of dimensions and a column per number of groups. `best` is the fit with the lowest."""

    bic: pd.DataFrame
    best: MixtureFit

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        drawn: Axes = import_module("workbench.plots.latent_trait_mixture").bic_grid(self.bic, ax)
        return drawn

    def _summary(self) -> Summary:
        rows = [
            (f"dims={dims}", ", ".join(f"{bic:,.0f} (groups={groups})" for groups, bic in row.items()))
            for dims, row in self.bic.iterrows()
        ]
        return Summary(
            "BIC of latent trait mixtures",
            [*rows, ("Lowest", f"groups={len(self.best.groups)}, dims={self.best.dims}")],
        )


def _fit(shared: tuple[Any, dict[str, Any]], size: tuple[int, int]) -> MixtureFit:
    return latent_trait_mixture(shared[0], size[0], groups=size[1], **shared[1])


def search_mixtures(
    votes: Any,
    dims: Iterable[int] = (1, 2),
    *,
    groups: Iterable[int] = (1, 2, 3, 4),
    n_jobs: int | None = None,
    **options: Any,
) -> MixtureSearch:
    """Fit every pairing of `dims` and `groups`, in parallel. Other options go to `latent_trait_mixture`."""
    dims, groups = whole_numbers("dims", dims, max(SIDES)), whole_numbers("groups", groups)
    check_options(latent_trait_mixture, options)
    # The largest go first: they take longest, and fail soonest if the data is too small.
    sizes = list(product(dims, groups))[::-1]
    fits = run_tasks(_fit, (as_votes(votes), options), sizes, n_jobs, "Mixtures")
    bic = pd.Series([fit.stats["bic"] for fit in fits], pd.MultiIndex.from_tuples(sizes, names=["dims", "groups"]))
    return MixtureSearch(bic=bic.unstack().sort_index(), best=fits[bic.argmin()])
