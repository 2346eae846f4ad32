"""Find the party column, and the two large US parties in it."""

import numpy as np
import pandas as pd

from workbench.data.labels import plain_name, token

DEMOCRATS = frozenset(["d", "dem", "dem.", "democrat", "democrats", "democratic", "democratic party", 100])
REPUBLICANS = frozenset(["r", "rep", "rep.", "gop", "republican", "republicans", "republican party", 200])


def party_column(people: pd.DataFrame) -> object | None:
    if "party" in people.columns:
        return "party"
    names = {plain_name(label): label for label in people.columns.tolist()}
    return next((names[name] for name in ("party", "partyname", "partycode") if name in names), None)


def us_parties(people: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the Democrats and of the Republicans, from a party column or from labels such as "HILL (D AL)"."""
    column = party_column(people)
    if column is not None:
        parties = people[column].to_numpy(object).tolist()
    elif people.index.dtype.kind == "O" and people.index.nlevels == 1:
        parties = [str(label).rpartition("(")[2].replace("-", " ").partition(" ")[0] for label in people.index]
    else:
        return np.zeros(len(people), bool), np.zeros(len(people), bool)
    side_of = {party: (token(party) in REPUBLICANS) - (token(party) in DEMOCRATS) for party in set(parties)}
    sides = np.array([side_of[party] for party in parties])
    return sides < 0, sides > 0
