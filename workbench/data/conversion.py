"""Between what a user passes or gets, and the stores that the package works with."""

from typing import TypeAlias

from workbench.data.choices import Choices, holder_of, store_of
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.data.votes import Votes
from workbench.support.errors import InputError
from workbench.support.types import TableLike

VotesLike: TypeAlias = "Votes | TableLike"


def as_votes(data: "Choices | TableLike") -> VoteStore:
    if isinstance(data, Votes):
        return store_of(data)
    if isinstance(data, Choices):
        raise InputError("This model takes votes, not rankings. Convert them with rankings.to_votes().")
    return store_of(Votes.from_wide(data))


def as_rankings(data: object) -> RankingStore:
    if not isinstance(data, Rankings):
        raise InputError(
            f"This model takes Rankings, not this {type(data).__name__}. "
            'Use Rankings.from_wide(table, best="low") for ranks, or best="high" for ratings.'
        )
    if data.best == "none":
        raise InputError(
            "These answers are placements, with no best end, and say nothing of liking. Use wb.perceptual_map."
        )
    return store_of(data)


def as_store(data: "Choices | TableLike") -> Store:
    """A plain table is taken for votes."""
    return store_of(data) if isinstance(data, Choices) else as_votes(data)


def for_user(store: Store) -> Choices:
    """`Votes` or `Rankings` that hold this very store, and no copy of it."""
    return holder_of(store, Votes if isinstance(store, VoteStore) else Rankings)
