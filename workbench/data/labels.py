"""What a label or a cell says, whatever its type, case or spacing."""

import re
import unicodedata
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.support.errors import InputError

Token = float | str
"""A number, or a word in lower case. An empty cell is the empty word."""

BLANKS = frozenset(
    ["", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "?", ".", "-", "--"]
)
# Possessive, or a long id that begins with digits would be tried at every split of them.
_NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d++)(e[+-]?\d{1,3})?", re.ASCII)
_PLAIN_WHOLE = re.compile(r"(0|-?[1-9]\d{0,17})(\.0+)?", re.ASCII)
_SPACES = dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), " ") | dict.fromkeys(map(ord, "\ufeff\u200b\u2060\xad"))
_PUNCTUATION = re.compile(r"[\W_]+")
_PADDED = re.compile(r"\s*0\d")


def trimmed(text: str) -> str:
    """Without the stray, invisible and no-break spaces that pasting leaves."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_SPACES).strip())


def token(value: Any) -> Token:
    if isinstance(value, str):
        # Most cells are plain numbers or single words, which need no cleaning.
        if value.isascii() and (value.isdigit() or value.isalpha()):
            return float(value) if value.isdigit() else value.lower()
    elif isinstance(value, Real | np.bool_):
        return "" if value != value else float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    word = " ".join(trimmed(str(value)).casefold().split()).replace("\u2212", "-")
    if word in ("\u2013", "\u2014"):
        return "-"
    return float(word.replace(",", ".")) if _NUMBER.fullmatch(word) else word


def plain_name(label: Any) -> str:
    """A column's name with its case, spaces and punctuation taken out."""
    text = str(label).casefold()
    return text if text.isalnum() else _PUNCTUATION.sub("", text)


def factorize(values: Any) -> tuple[np.ndarray, Any]:
    """Codes, with -1 for a gap, and the distinct values."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.array.codes, values.array.categories
    try:
        return pd.factorize(values)
    except TypeError:
        raise InputError("Each cell must hold one number or word, not a list or a table.") from None


def as_labels(values: Any) -> pd.Index:
    """Ids as typed, less stray spaces. They become integers only if that loses nothing, as with 007 it would."""
    labels = pd.Index(values, tupleize_cols=False)
    if labels.dtype.kind == "f" and (np.abs(labels) < 2**53).all() and (labels == np.round(labels)).all():
        return labels.astype("int64")
    if not len(labels) or labels.dtype.kind != "O":
        return labels
    texts = [trimmed(each) if isinstance(each, str) else each for each in labels.tolist()]
    if all(_PLAIN_WHOLE.fullmatch(str(text)) for text in texts):
        return pd.Index([int(str(text).partition(".")[0]) for text in texts])
    return pd.Index(texts, tupleize_cols=False)


def as_metadata(column: pd.Series) -> pd.Series:
    """A column of text as numbers if all of it is numbers, and otherwise as typed."""
    if column.dtype.kind != "O":
        return column
    codes, distinct = pd.factorize(column) if isinstance(column.dtype, pd.CategoricalDtype) else factorize(column)
    tokens = [token(value) for value in distinct]
    numbers = [isinstance(each, float) for each in tokens]
    if (
        any(numbers)
        and all(number or each in BLANKS for number, each in zip(numbers, tokens, strict=True))
        and not any(_PADDED.match(str(value)) or (len(str(value)) > 15 and "." not in str(value)) for value in distinct)
    ):
        values = np.array([each if isinstance(each, float) else np.nan for each in [*tokens, ""]])[codes]
        whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
        return pd.Series(values.astype(np.int64) if whole else values, column.index, name=column.name)
    texts = [(trimmed(value) or None) if isinstance(value, str) else value for value in distinct]
    return pd.Series(np.array([*texts, None], object)[codes], column.index, name=column.name).infer_objects()


def made_unique(labels: pd.Index) -> pd.Index:
    """A second Smith becomes "Smith (2)"."""
    if labels.is_unique:
        return labels
    taken, repeats, result = set(labels), dict[Any, int](), []
    for label in labels:
        new, again = label, label in repeats
        repeats.setdefault(label, 1)
        while again and new in taken:
            repeats[label] += 1
            new = f"{label} ({repeats[label]})"
        taken.add(new)
        result.append(new)
    return pd.Index(result, name=labels.name, tupleize_cols=False)


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k}" for k in range(1, count + 1)]


def is_unlabelled(labels: pd.Index) -> bool:
    """Whether these are only row numbers."""
    return isinstance(labels, pd.RangeIndex) and labels.name is None
