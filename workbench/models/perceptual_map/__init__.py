"""The perceptual map, from people's placements of the same items on a scale."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated

from workbench.models.options import dims_up_to
from workbench.support.options import option
from workbench.support.signatures import Settings, model_function
from workbench.support.types import Dims, TableLike

if TYPE_CHECKING:
    from workbench.data.rankings import Rankings
    from workbench.models.perceptual_map.model import PerceptualFit


@model_function
def perceptual_map(
    data: "Rankings | TableLike",
    dims: Annotated[Dims, dims_up_to(4)] = 1,
    *,
    own: Annotated[Hashable, option("the column in which people place themselves", form="item")] = None,
    censored: Annotated[bool, option("whether an answer at an end of the scale stands for any beyond it")] = True,
    draws: Annotated[int, option("the posterior draws that a measure uses (500)", least=10)] = 500,
    seed: Annotated[int, option("the seed of the draws; the estimates do not depend on it (0)", least=0)] = 0,
) -> "PerceptualFit":
    """Put items and people on one scale, though each person uses the scale in their own way.

    placement = the person's shift + the person's stretch x the item's position + error. In several dimensions each
    person's scale is a direction on the map.

    Parameters
    ----------
    data
        A table of people by items, or `Rankings`, for which `best="none"` will do. It may have gaps and weights.
    dims
        1 to 4, or "auto". There must be two items more than dimensions.
    own
        The column in which people place themselves. Without it people have no positions, and their `dim1..` are
        only their stretch along each dimension.
    censored
        Whether an answer at an end of the scale stands for any beyond it. False takes it at its word, as R's
        `basicspace` does, which pulls the outer items in.
    draws, seed
        The posterior draws for `measures`, `derive` and `to_xarray`, which are made when they are first needed.

    Returns
    -------
    A fit with these attributes. On each dimension the items have a mean of 0 and a standard deviation of 1.

    - `items`: `dim1..`, `se1..`, the 90% interval `lower1..` and `upper1..`, and `noise`, the standard deviation of
      the errors in points of the scale.
    - `people`: the corrected position `dim1..` with the same columns, `shift`, `stretch`, `direction1..`, and
      `reversed`, the probability that they use the scale backwards.
    - `stats`: the share `reversed`, and the share of the placements' variance within people that is `explained`.

    References
    ----------
    Aldrich, J. H. and McKelvey, R. D. (1977). A method of scaling with applications to the 1968 and 1972 presidential
    elections. American Political Science Review 71, 111-130. Poole, K. T. (1998). Recovering a basic space from a set
    of issue scales. American Journal of Political Science 42, 954-993.

    Examples
    --------
    >>> fit = wb.perceptual_map(wb.simulate.placements().data, own="self")
    >>> fit.items[["dim1", "se1", "noise"]].shape
    (6, 3)
    """
    from workbench.models.perceptual_map.fitting import fit_perceptual_map

    return fit_perceptual_map(data, Settings.of(perceptual_map, locals()))
