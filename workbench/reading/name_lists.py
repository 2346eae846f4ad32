"""A row for each roll call, whose columns headed by vote words list the people who voted so."""

import re
from dataclasses import replace

import pandas as pd

from workbench.data.labels import BLANKS, Token, made_unique, token
from workbench.reading.table import Table
from workbench.reading.words.coding import WORDS
from workbench.support.errors import listing

_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")


def _word(heading: object) -> Token:
    word = token(str(heading).replace("_", " "))
    return word if word in WORDS.known else str(word).removesuffix("s")


def _names(cell: object, separator: str) -> list[str]:
    """From a list as JSON or Python writes one, or from plain text."""
    text = str(cell).strip()
    names = map("".join, _QUOTED.findall(text)) if text.startswith("[") else text.split(separator)
    return [name.strip() for name in names if token(name) not in BLANKS]


def with_lists_unfolded(table: Table) -> Table | None:
    """The table with a row for each name, or None if it has no such lists."""
    frame = table.frame
    vote_words = WORDS.known - BLANKS
    words = {heading: word for heading in frame.columns if (word := _word(heading)) in vote_words}
    # A tally may stand beside each list.
    words = {heading: word for heading, word in words.items() if pd.to_numeric(frame[heading], "coerce").isna().all()}
    if WORDS.yea.isdisjoint(words.values()) or WORDS.nay.isdisjoint(words.values()):
        return None
    cells = frame[list(words)].reset_index(drop=True).stack().dropna()
    separator = ";" if cells.astype(str).str.contains(";").any() else ","
    names = cells.map(lambda cell: _names(cell, separator)).explode().dropna()
    if len(names) <= 2 * len(frame) or names.duplicated().mean() < 0.3:
        return None
    rows = names.index.get_level_values(0)
    votes = pd.DataFrame({"person": names.to_numpy(), "item": rows + 1})
    votes["vote"] = names.index.get_level_values(1).map(words)
    unfolded = pd.concat([votes, frame.drop(columns=list(words)).iloc[rows].reset_index(drop=True)], axis=1)
    table.notes.append(f"Each row was read as a roll call, and {listing(words)} as lists of those who voted so.")
    return replace(
        table, frame=unfolded.set_axis(made_unique(unfolded.columns), axis=1), about_columns=None, place=None
    )
