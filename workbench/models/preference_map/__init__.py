"""A map of rankings, ratings, pairs and best-worst choices, with the people integrated out."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from workbench.models.options import (
    COVARIATES,
    POLARITY,
    SEED,
    UNRANKED,
    dims_up_to,
)
from workbench.support.options import option
from workbench.support.signatures import Settings, model_function
from workbench.support.types import Dims, Labels, TableLike, Unranked

if TYPE_CHECKING:
    from workbench.data.rankings import Rankings
    from workbench.models.preference_map.model import PreferenceFit

MOST_SEGMENTS = 8
"""The most that "auto" tries. The user may ask for twice as many."""
_SEGMENTS = option("the number of segments, or auto", least=1, most=2 * MOST_SEGMENTS, choices=(1, 2, 3, 4, 5, "auto"))
_ATTRIBUTES = option("the items' attributes; in a shell, a file of them", form="table")


@model_function
def preference_map(
    rankings: "Rankings",
    dims: Annotated[Dims, dims_up_to(10)] = 2,
    *,
    segments: Annotated[int | Literal["auto"], _SEGMENTS] = 1,
    covariates: Annotated[str | None, COVARIATES] = None,
    attributes: Annotated["TableLike | Sequence[Hashable] | None", _ATTRIBUTES] = None,
    unranked: Annotated[Unranked, UNRANKED] = "unknown",
    polarity: Annotated[Labels, POLARITY] = None,
    seed: Annotated[int, SEED] = 0,
) -> "PreferenceFit":
    """Map rankings, ratings, paired comparisons, best-worst or single choices. The model is this project's own.

    Person i's utility for item j is `decisiveness_i * (appeal_j - slope * sqrt(|x_i - y_j|^2 + 1/4))`. In each task
    the better half of the items is chosen best first, and then the worse half worst first, each by a logit choice.
    People are drawn from a normal population, or a mixture of them, and are integrated out of the likelihood.

    Parameters
    ----------
    rankings
        `Rankings`. Their weights count.
    dims
        1 to 10, or "auto".
    segments
        The number of latent classes on the one map, or "auto", which may choose 1.
    covariates
        A formula on the people's columns, such as "age + gender". It explains their positions, or with several
        segments their segment.
    attributes
        A table by item, or a list of the items' columns. Places and appeal are tied to it, and `measures.shares`
        can then place a new item from its profile.
    unranked
        A gap is "unknown" and left out, or "last" and below everything ranked, as on a top-k ballot.
    polarity
        What to put on the positive side: a person, a query on the people such as "party == 'R'", or an item, whose
        yeas or best answers go there. Give a list for several dimensions.
    seed
        Of the draws, and of the segments' start.

    Returns
    -------
    A fit with draws for `derive` and `measures`, `recommend`, and these attributes.

    - `people`: `dim1..`, `se1..`, `decisiveness`, `segment` with `p_segment1..`, `log_likelihood` and `fit`.
    - `items`: `dim1..`, `se1..`, `appeal`, `se_appeal`, `fit`, and `predicted_share` and `observed_share` of first
      choices.
    - `segments`: `size`, the centre `dim1..`, the `favourites` by score, and the means of the people's columns.
    - `coefficients`: those of the covariates, with standard errors.
    - `stats`: `log_likelihood`, `pseudo_r2`, `slope`.

    References
    ----------
    It is a relative of the ideal point models for rankings of Böckenholt, and of Gormley and Murphy.

    Examples
    --------
    >>> wb.preference_map(wb.datasets.german_parties()).segments.loc[1, "favourites"]
    'Gruene, SPD, CDU/CSU'
    """
    from workbench.models.preference_map.fitting import fit_preference_map

    return fit_preference_map(rankings, Settings.of(preference_map, locals()))
