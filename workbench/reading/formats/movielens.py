"""MovieLens 100K: `u.data`, with the films and users that lie beside it."""

from itertools import compress

import pandas as pd

from workbench.data.labels import as_labels, as_metadata
from workbench.reading.formats.text import as_utf8, numbered_lines
from workbench.reading.source import Source, naming, refusing_damage
from workbench.reading.table import Table
from workbench.support.errors import silently

_COLUMNS = ["user", "film", "rating", "timestamp"]
_GENRES = (
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror "
    "Musical Mystery Romance Sci-Fi Thriller War Western"
).split()


def _companion(source: Source, name: str, columns: list[str]) -> pd.DataFrame | None:
    file = source.beside(name)
    if file is None:
        return None
    # The titles are published in a Western encoding, so that is no guess to warn of.
    with naming(name), refusing_damage("MovieLens file"), silently():
        text, _ = as_utf8(file.content, None, [])
        frame = pd.DataFrame([line.split("|") for _, line in numbered_lines(text)], columns=columns, dtype=object)
    frame = frame.drop_duplicates("id")
    return frame.set_axis(as_labels(frame["id"].to_numpy()))


def recognise(table: Table, source: Source) -> bool:
    if source.name.lower() != "u.data" or list(table.frame.columns) != [1, 2, 3, 4]:
        return False
    table.frame = table.frame.set_axis(_COLUMNS, axis=1)
    table.trusted = True
    table.implied = {"person": "user", "item": "film", "answer": "rating", "best": "high"}
    users = _companion(source, "u.user", "id age gender occupation zip".split())
    films = _companion(source, "u.item", "id name released video address".split() + _GENRES)
    if users is not None:
        table.people = users[["age", "gender", "occupation"]].apply(as_metadata)
    if films is not None:
        genres = ["|".join(compress(_GENRES, flags)) for flags in films[_GENRES].to_numpy() == "1"]
        released = pd.to_datetime(films["released"], format="%d-%b-%Y", errors="coerce")
        table.items = pd.DataFrame({"name": films["name"].astype(str), "released": released, "genres": genres})
    return True
