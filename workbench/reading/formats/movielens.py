"""MovieLens 100K: `u.data`, with the films and users that lie beside it."""

import pandas as pd

from workbench.data.labels import as_labels, as_metadata
from workbench.reading.formats.text import as_utf8, numbered_lines
from workbench.reading.source import Source, naming
from workbench.reading.table import Table
from workbench.support.errors import InputError

_COLUMNS = ["user", "film", "rating", "timestamp"]
_GENRES = (
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror "
    "Musical Mystery Romance Sci-Fi Thriller War Western"
).split()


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


def recognise(table: Table, source: Source) -> bool:
    if source.name.lower() != "u.data" or list(table.frame.columns) != [1, 2, 3, 4]:
        return False
    table.frame, table.trusted = table.frame.set_axis(_COLUMNS, axis=1), True
    table.implied = {"person": "user", "item": "film", "answer": "rating", "best": "high"}
    users, films = _companion(source, "u.user", 5), _companion(source, "u.item", 5 + len(_GENRES))
    if users is not None:
        table.people = pd.DataFrame(
            {name: as_metadata(users[at]) for at, name in enumerate(["age", "gender", "occupation"], 1)}
        )
    if films is not None:
        flags = films.iloc[:, 5:].to_numpy() == "1"
        genres = ["|".join(genre for genre, flag in zip(_GENRES, row, strict=True) if flag) for row in flags]
        released = pd.to_datetime(films[2], format="%d-%b-%Y", errors="coerce")
        table.items = pd.DataFrame({"name": films[1].astype(str), "released": released, "genres": genres})
    return True
