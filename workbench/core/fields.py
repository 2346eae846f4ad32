"""Split delimited text and number each column's distinct fields, in one pass over the bytes."""

import numpy as np

from workbench.core.compiler import helper, kernel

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


def split_columns(text: bytes, first: int, separator: str, width: int) -> list[tuple[np.ndarray, list[bytes]]] | None:
    """Each column from byte `first` on, as codes into its distinct fields. None if a line is irregular."""
    data = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8)[first:]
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
