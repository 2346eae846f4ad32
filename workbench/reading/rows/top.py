"""The top of a text file or a sheet: its titles, and whether a header follows them."""

from collections import Counter
from typing import Any

import numpy as np

from workbench.data.labels import BLANKS, plain_name, token
from workbench.reading.formats.delimited import Rows, count_filled, width_of
from workbench.reading.words.coding import WORDS
from workbench.reading.words.headings import METADATA_NAMES
from workbench.support.errors import question

_MOST_TITLES = 30


def is_unknown_word(value: Any) -> bool:
    return isinstance(value, str) and value not in WORDS.known


def count_titles(rows: Rows) -> int:
    """A title is a row at the top that is short, or nearly empty where a spreadsheet has padded it."""
    width = width_of(rows)
    usual_filled = np.median([count_filled(row) for _, row in rows])
    for position, (_, row) in enumerate(rows[:_MOST_TITLES]):
        filled = count_filled(row)
        is_comment = str(row[0]).lstrip().startswith("#") and len(row) != width
        is_padded = len(row) > 2 and (filled == 1 or filled <= min(2, usual_filled / 3))
        is_short = len(row) < width and len(row) <= max(3, width / 2)
        # R writes no heading over its row names, so a row one cell short is a title only if a header follows it.
        if len(row) == width - 1 and filled >= 2 and rows[position + 1 :]:
            following = rows[position + 1][1]
            words = set(filter(is_unknown_word, map(token, following[1:])))
            is_short &= len(words) == len(row)
        if not (is_comment or is_padded or is_short):
            return position
    return 0


def is_header(first: list[Any], body: list[list[Any]]) -> bool:
    """Whether the first row's cells are unlike the cells below them, in the columns that could hold answers."""
    columns = [list(map(token, column)) for column in zip(*body, strict=False)]
    holders = Counter(value for column in columns for value in set(column))
    answers = [
        (token(cell), column)
        for cell, column in zip(first, columns, strict=False)
        if sum(not is_unknown_word(value) or holders[value] > 1 for value in column) >= 0.8 * len(column)
    ]
    headings = [heading for heading, _ in answers if heading not in BLANKS]
    new_words = [heading for heading in headings if is_unknown_word(heading) and not holders[heading]]
    heads_tallies = all(heading in WORDS.cast and str not in map(type, column) for heading, column in answers)
    if heads_tallies or (new_words and len(new_words) >= len(headings) / 2):
        return True
    if len(set(headings)) < len(headings):
        return False
    if plain_name(first[0]) in METADATA_NAMES:
        return True
    if len(headings) < 3:
        return False
    # One odd word in a first row of data is a mistake there. Over the ids it is a name.
    corner = token(first[0])
    unseen = sum(not holders[heading] for heading in headings[1:])
    values = {value for _, column in answers[1:] for value in column} - BLANKS
    if corner in new_words or (len(values) <= 4 and unseen >= (len(headings) - 1) / 2):
        return True
    counts_up = all(isinstance(heading, float) for heading in headings) and set(np.diff(headings)) == {1}
    if counts_up and not unseen and corner != "":
        message = "The first row counts upward, so it may name the items or be data."
        raise question(message, {"header": True}, {"header": False})
    return counts_up
