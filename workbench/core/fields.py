"""Split delimited text and number each column's distinct fields, in one pass over the bytes."""

from functools import partial
from itertools import pairwise
from typing import cast

import numpy as np

from workbench.core.compiler import helper, kernel
from workbench.core.team import Team

Column = tuple[np.ndarray, list[bytes]]

_QUOTE, _NEWLINE, _RETURN, _SPACE = b'"\n\r '
_ODD = np.uint64(0x9E3779B97F4A7C15)


@helper
def _free_slot(slots: np.ndarray, digest: np.uint64, bits: int) -> np.uint64:
    slot = digest >> np.uint64(64 - bits)
    while slots[slot]:
        slot = (slot + np.uint64(1)) & np.uint64((1 << bits) - 1)
    return slot


@kernel
def number_fields(
    text: np.ndarray, separator: int, codes: np.ndarray, slots: np.ndarray, keys: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """Fill `codes[column, row]`, and `found[k]` with the column, code, start and end of each distinct field.

    Returns the rows and the distinct fields, or -1 rows if a line is irregular. `text` ends with a
    newline. `slots` is zero, and has over four entries for each row of `keys` and `found`. Two fields
    count as equal if their last eight bytes and a 64-bit digest of all their bytes are.
    """
    width, size = len(codes), len(text)
    per_column = np.zeros(width, np.int32)
    at, row, column, distinct, bits = 0, 0, 0, 0, 10
    while at < size:
        start, tail, digest = at, np.uint64(0), np.uint64(column + 1) * _ODD
        byte, quoted = text[np.uint64(at)], False
        while quoted or (byte != separator and byte != _NEWLINE and byte != _RETURN):
            if byte == _QUOTE:
                quoted = not quoted
                if (text[start] != _QUOTE and text[start] != _SPACE) or at + 1 == size:
                    return -1, 0
            tail, digest = tail << np.uint64(8) | byte, (digest ^ byte) * _ODD
            at += 1
            if at == size:
                return -1, 0
            byte = text[np.uint64(at)]
        at += 1
        if column == 0 and at == start + 1 and byte != separator:
            continue
        if (byte == separator) != (column < width - 1) or row == codes.shape[1]:
            return -1, 0

        slot = digest >> np.uint64(64 - bits)
        entry = np.uint64(slots[slot])
        while entry and (keys[entry, 0] != digest or keys[entry, 1] != tail):
            slot = (slot + np.uint64(1)) & np.uint64((1 << bits) - 1)
            entry = np.uint64(slots[slot])
        if not entry:
            distinct += 1
            entry, slots[slot] = np.uint64(distinct), distinct
            keys[entry, 0], keys[entry, 1] = digest, tail
            found[entry, 0], found[entry, 1], found[entry, 2], found[entry, 3] = (
                column,
                per_column[column],
                start,
                at - 1,
            )
            per_column[column] += 1
            # The table stays small, and so in the cache, for as long as it can.
            if 8 * distinct > 1 << bits and 2 << bits <= len(slots):
                bits += 1
                slots[: 1 << bits] = 0
                for each in range(1, distinct + 1):
                    slots[_free_slot(slots, keys[each, 0], bits)] = each
        codes[column, row] = found[entry, 1]
        row, column = (row + 1, 0) if byte != separator else (row, column + 1)
    return row, distinct


def _split_piece(text: bytes, first: int, last: int, separator: str, width: int) -> list[Column] | None:
    data = np.frombuffer(text, np.uint8)[first:last]
    rows = sum(int(np.count_nonzero(data[at : at + 2**18] == _NEWLINE)) for at in range(0, len(data), 2**18))
    # These are sized for the worst case; pages that are never touched cost nothing.
    most = rows * width + width + 1
    codes, keys, found = (
        np.empty((width, rows), np.int32),
        np.empty((most, 2), np.uint64),
        np.empty((most, 4), np.int64),
    )
    rows, distinct = number_fields(data, ord(separator), codes, np.zeros(4 * most + 1024, np.uint32), keys, found)
    if rows < 0:
        return None
    fields: list[list[bytes]] = [[] for _ in range(width)]
    for column, _, start, end in found[1 : distinct + 1].tolist():
        fields[column].append(text[first + start : first + end])
    return list(zip(codes[:, :rows], fields, strict=True))


def _join(pieces: tuple[Column, ...]) -> Column:
    known: dict[bytes, int] = {}
    numbers = [[known.setdefault(field, len(known)) for field in fields] for _, fields in pieces]
    kind = np.min_scalar_type(-len(known) - 1)
    parts = [np.array(own, kind)[codes] for own, (codes, _) in zip(numbers, pieces, strict=True)]
    return np.concatenate(parts), list(known)


def split_columns(text: bytes, first: int, separator: str, width: int, threads: int = 1) -> list[Column] | None:
    """Each column from byte `first` on, as codes into its distinct fields. None if a line is irregular."""
    text = text if text.endswith(b"\n") else text + b"\n"
    cuts = [text.rfind(b"\n", 0, len(text) * part // threads) + 1 for part in range(1, threads)]
    bounds = pairwise([first, *(cut for cut in cuts if cut > first), len(text)])
    with Team(threads) as team:
        pieces = team.each([partial(_split_piece, text, *each, separator, width) for each in bounds])
        if len(pieces) == 1:
            return cast(list[Column] | None, pieces[0])
        # A cut inside quotation marks makes the piece before it look irregular.
        if any(piece is None for piece in pieces):
            return split_columns(text, first, separator, width)
        return team.each([partial(_join, column) for column in zip(*pieces, strict=True)])
