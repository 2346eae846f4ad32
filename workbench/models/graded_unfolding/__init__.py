"""Graded unfolding, for statements and roll calls that people may reject from either side."""

from typing import TYPE_CHECKING, Annotated, Literal

from workbench.models.options import ABSTENTIONS, MIN_MINORITY, MIN_VOTES, POLARITY
from workbench.support.options import option
from workbench.support.signatures import Settings, model_function
from workbench.support.types import Dims, Labels, TableLike

if TYPE_CHECKING:
    from workbench.data.choices import Choices
    from workbench.models.graded_unfolding.model import GradedUnfoldingFit


@model_function
def graded_unfolding(
    data: "Choices | TableLike",
    dims: Annotated[Dims, option("the number of dimensions, which must be 1", least=1, choices=(1,))] = 1,
    *,
    population: Annotated[
        Literal["estimated", "normal"], option("the people's density: estimated or normal")
    ] = "estimated",
    abstentions: Annotated[Literal["missing", "middle"], ABSTENTIONS] = "missing",
    polarity: Annotated[Labels, POLARITY] = None,
    min_minority: Annotated[float | None, MIN_MINORITY] = None,
    min_votes: Annotated[int | None, MIN_VOTES] = None,
    draws: Annotated[int, option("the posterior draws that a measure uses (1000)", least=10)] = 1000,
    seed: Annotated[int, option("the seed of the draws; the estimates do not depend on it (0)", least=0)] = 0,
) -> "GradedUnfoldingFit":
    """The generalized graded unfolding model: people agree most with the items that lie nearest to them.

    A moderate statement is then rejected from both sides, and a bill may be opposed from both ends. The items are
    estimated by marginal maximum likelihood, with weak priors.

    Parameters
    ----------
    data
        `Votes`, or `Rankings` whose answers are ordered categories of agreement. Do not reverse any item. Items may
        differ in their number of categories. Counts and survey weights are both honoured.
    dims
        Only 1.
    population
        "estimated" lets the density of the positions depart from a normal one, where the answers show that it does.
        "normal" is the usual assumption of other programs.
    abstentions, polarity, min_minority, min_votes
        As in `ideal_points`.
    draws, seed
        The posterior draws for `measures`, `derive` and `to_xarray`, which are made when they are first needed.

    Returns
    -------
    A fit with these attributes.

    - `people`: the posterior mean `dim1`, `se1`, the 90% interval `lower1` and `upper1`, and `person_fit`, which is
      far below 0 for answers that suit no position.
    - `items`: the location `dim1` with the same three columns, `discrimination` and `threshold1..` with standard
      errors, and the `shape` of the curve over the people observed: "peaked", "rising" or "falling".
    - `stats`: the marginal `log_likelihood`, and `normal_log_likelihood`, the best with a normal population.

    References
    ----------
    Roberts, J. S., Donoghue, J. R. and Laughlin, J. E. (2000). A general item response theory model for unfolding
    unidimensional polytomous responses. Applied Psychological Measurement 24, 3-32.

    Examples
    --------
    >>> fit = wb.graded_unfolding(wb.simulate.attitudes(300, 8).data)
    >>> fit.items[["dim1", "se1", "discrimination", "shape"]].shape
    (8, 4)
    """
    from workbench.models.graded_unfolding.fitting import fit_graded_unfolding

    return fit_graded_unfolding(data, Settings.of(graded_unfolding, locals()))
