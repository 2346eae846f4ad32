"""The comparisons in rankings as votes on pairs."""

import numpy as np
import pandas as pd

from workbench.data.answers import Answers
from workbench.data.labels import made_unique
from workbench.data.signs import frozen
from workbench.support.errors import InputError
from workbench.support.memory import require_memory

MOST_PAIRS, MOST_PAIR_CELLS = 5_000_000, 2_000_000_000


def _signs_of_table(liking: np.ndarray) -> np.ndarray:
    return np.hstack(
        [
            (liking[:, [first]] > liking[:, first + 1 :]).astype(np.int8)
            - (liking[:, [first]] < liking[:, first + 1 :])
            for first in range(liking.shape[1])
        ]
    )


def _signs_of_tasks(answers: Answers, people: int, items: int) -> np.ndarray:
    """Two items are compared only where they met."""
    wins = np.zeros((people, items * (items - 1) // 2), np.int32)
    for own, other, signs in answers.comparisons(np.arange(len(answers.values))):
        first, second = answers.items[own].astype(np.int64), answers.items[other]
        columns, once = first * (2 * items - first - 3) // 2 + second - 1, first < second
        np.add.at(wins, (answers.people[own][once], columns[once]), signs[once].astype(np.int32))
    return np.asarray(np.sign(wins), np.int8)


def votes_on_pairs(
    answers: Answers, people: pd.DataFrame, items: pd.DataFrame, pairs: str
) -> tuple[np.ndarray, pd.DataFrame, pd.DataFrame]:
    """The signs, the voters and the pairs, from answers in which high is best."""
    voters, options = (people, items) if pairs == "items" else (items, people)
    count, shape = len(options) * (len(options) - 1) // 2, (len(people), len(items))
    if count > MOST_PAIRS or count * len(voters) > MOST_PAIR_CELLS:
        raise InputError(
            f"{len(options):,} {pairs} make {count:,} pairs and {count * len(voters):,} cells. The limits are "
            f"{MOST_PAIRS:,} pairs and {MOST_PAIR_CELLS:,} cells. Use fewer {pairs}."
        )
    require_memory(count * ((9.0 if answers.has_tasks else 2.0) * len(voters) + 300), f"Making {count:,} pairs")
    if pairs == "people":
        # People use a scale in their own ways, so compare places in their orders.
        liking = (answers.with_values(answers.net_wins()) if answers.has_tasks else answers).table(shape)
        signs = _signs_of_table(-pd.DataFrame(liking).rank(axis=1, ascending=False).to_numpy().T)
    else:
        signs = _signs_of_tasks(answers, *shape) if answers.has_tasks else _signs_of_table(answers.table(shape))
    yea, nay = (options.index.to_flat_index()[side] for side in np.triu_indices(len(options), 1))
    labels = pd.Index([f"{first} > {second}" for first, second in zip(yea, nay, strict=True)], name="pair")
    return frozen(signs), voters, pd.DataFrame({"yea": yea, "nay": nay}, made_unique(labels))
