"""MovieLens 100K: `u.data`, with the films and users that lie beside it."""

import pandas as pd

from workbench.data.cells import as_labels, as_metadata
from workbench.data.source import Source, naming
from workbench.data.text import as_utf8, numbered_lines
from workbench.errors import InputError

COLUMNS = ["user", "film", "rating", "timestamp"]
_GENRES = (
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror "
    "Musical Mystery Romance Sci-Fi Thriller War Western"
).split()


def is_movielens(source: Source, frame: pd.DataFrame) -> bool:
    return source.name.lower() == "u.data" and list(frame.columns) == [1, 2, 3, 4]


def _companion(source: Source, name: str, width: int) -> pd.DataFrame | None:
    with naming(name):
        found = source.beside(name)
        if found is None:
            return None
        rows = [(number, line.split("|")) for number, line in numbered_lines(as_utf8(found.content, None, []))]
        for number, row in rows:
            if len(row) != width:
                raise InputError(f"Line {number} has {len(row)} fields, not {width}.")
    frame = pd.DataFrame([row for _, row in rows], dtype=object)
    frame = frame.set_axis(as_labels(frame[0].to_numpy()))
    return frame[~frame.index.duplicated()]


def describe(source: Source, people: pd.DataFrame, items: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    users, films = _companion(source, "u.user", 5), _companion(source, "u.item", 5 + len(_GENRES))
    if users is not None:
        people = people.assign(
            age=as_metadata(users[1]), gender=as_metadata(users[2]), occupation=as_metadata(users[3])
        )
    if films is not None:
        flags = films.iloc[:, 5:].to_numpy() == "1"
        genres = ["|".join(genre for genre, flag in zip(_GENRES, row, strict=True) if flag) for row in flags]
        released = pd.to_datetime(films[2], format="%d-%b-%Y", errors="coerce")
        items = items.assign(name=films[1].astype(str), released=released, genres=pd.Series(genres, films.index))
    return people, items
