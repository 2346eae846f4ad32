"""Ideal points with posterior draws, for votes and ordered answers."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from workbench.models.options import (
    ABSTENTIONS,
    COVARIATES,
    MIN_MINORITY,
    MIN_VOTES,
    N_JOBS,
    POLARITY,
    SEED,
    dims_up_to,
)
from workbench.support.options import option
from workbench.support.signatures import Settings, model_function
from workbench.support.types import Dims, Labels, TableLike

if TYPE_CHECKING:
    from workbench.data.choices import Choices
    from workbench.models.ideal_points.model import IdealFit


def _parse_anchors(text: str) -> dict[str, list[float]]:
    """Each person's position, from a flag such as "KENNEDY=-1,0;HELMS=1,0"."""
    anchors = {}
    for pair in text.split(";"):
        who, _, position = pair.rpartition("=")
        anchors[who.strip()] = [float(coordinate) for coordinate in position.split(",")]
    return anchors


_ANCHORS = option("people at fixed positions, such as 'KENNEDY=-1;HELMS=1'", parse=_parse_anchors)


@model_function
def ideal_points(
    data: "Choices | TableLike",
    dims: Annotated[Dims, dims_up_to(5)] = 1,
    *,
    draws: Annotated[int, option("the draws kept from each chain (1000)", least=10, choices=(250, 1000, 4000))] = 1000,
    chains: Annotated[int, option("the number of chains (4)", least=1, most=64)] = 4,
    anchors: Annotated[Mapping[Hashable, float | Sequence[float]] | None, _ANCHORS] = None,
    covariates: Annotated[str | None, COVARIATES] = None,
    abstentions: Annotated[Literal["missing", "middle"], ABSTENTIONS] = "missing",
    polarity: Annotated[Labels, POLARITY] = None,
    min_minority: Annotated[float | None, MIN_MINORITY] = None,
    min_votes: Annotated[int | None, MIN_VOTES] = None,
    seed: Annotated[int, SEED] = 0,
    n_jobs: Annotated[int | None, N_JOBS] = None,
) -> "IdealFit":
    """The Bayesian item response model, for votes and for ordered answers such as Likert items.

    P(person i gives item j an answer above its k-th) = logistic(slope_j . x_i - threshold_jk). A vote has one
    threshold. Positions have a standard normal prior, and slopes and thresholds a normal one whose variance is
    estimated with them. The draws come from Hamiltonian Monte Carlo.

    Parameters
    ----------
    data
        `Votes`, or `Rankings` whose answers are ordered categories. Items may differ in scale and in direction.
        A count stands for that many people. With survey weights, the scale is that of the weighted population.
    dims
        1 to 5, or "auto".
    draws, chains
        The draws that each chain keeps after its warm-up, and the number of chains.
    anchors
        At least `dims + 1` people with their fixed positions, such as `{"KENNEDY": -1, "HELMS": 1}`. Without them
        each draw is standardised, and rotated to one map.
    covariates
        A formula on the people's columns for their prior, such as "party + age". It sharpens each person's own
        position. The measures need no such help, since they condition on whatever they are asked about.
    abstentions
        "middle" makes an abstention the answer between nay and yea.
    polarity
        What to put on the positive side: a person, a query on the people such as "party == 'R'", or an item, whose
        yeas or best answers go there. Give a list for several dimensions.
    min_minority, min_votes
        As in `Votes.filter`. If neither is given, only unanimous items and people with no answer are dropped.
    seed, n_jobs
        The same seed gives the same draws for any number of threads.

    Returns
    -------
    A fit with draws for `derive`, `measures` and `to_xarray`, and these attributes.

    - `people`: the posterior mean `dim1..`, `se1..`, the 90% interval `lower1..` and `upper1..`, the effective draws
      `ess1..` and `tail_ess1..`, `r_hat1..`, and `fit`.
    - `items`: `slope1..` and `threshold1..` with standard errors, `discrimination`, `fit`, and the worst `ess`,
      `tail_ess` and `r_hat` of each. One dimension gives the `cutpoint`, and more give the line's `angle`.
    - `coefficients`: those of the covariates, with the same columns as `people`.
    - `stats`: `log_likelihood` and `pseudo_r2` at the posterior means, and the sampler's figures.

    References
    ----------
    Clinton, J., Jackman, S. and Rivers, D. (2004). The statistical analysis of roll call data. American Political
    Science Review 98, 355-370. Samejima, F. (1969). Estimation of latent ability using a response pattern of graded
    scores. Psychometrika Monograph 17.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=250)
    >>> fit.people.groupby("party")["dim1"].median().round().to_dict()
    {'Democrat': -1.0, 'Independent': -1.0, 'Republican': 1.0}
    """
    from workbench.models.ideal_points.fitting import fit_ideal_points

    return fit_ideal_points(data, Settings.of(ideal_points, locals()))
