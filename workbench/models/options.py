"""The options that several models have. A signature declares one as in `seed: Annotated[int, SEED] = 0`."""

from dataclasses import replace

from workbench.support.options import Option, option


def _left_out(value: object) -> None:
    """For an option that cannot change a trial fit's score."""


DIMS = option("the number of dimensions, or auto", least=1, choices=(1, 2, 3, 4, "auto"))
METHOD = option("tuned or published")
SEED = option("the same seed gives the same map (0)", least=0, choices=tuple(range(10)))
N_JOBS = option("threads or workers; -1 for one per core", in_trials=_left_out)
POLARITY = option(
    "the person, the query on people or the item that is positive; once per dimension",
    form="repeated",
    in_trials=_left_out,
)
STARTS = option("the number of starts", least=1)
START = option("a saved fit to start from, or for the mixture a column of groups")
UNRANKED = option("a gap is unknown or last")
ABSTENTIONS = option("missing, or the middle answer")
COVARIATES = option("a formula on the people's columns, such as 'age + party'")
MIN_MINORITY = option("drop items whose minority is not over this share")
MIN_VOTES = option("drop people with fewer votes")


def dims_up_to(most: int) -> Option:
    numbers = range(1, min(most, 4) + 1)
    return replace(DIMS, most=most, choices=(*numbers, "auto"))
