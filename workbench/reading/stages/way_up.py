"""Which side of a table holds the people. Both sides are scored alike, by their labels and by the answers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, is_unlabelled, token
from workbench.reading.stages.heading_words import OF_ITEMS, OF_PEOPLE
from workbench.reading.table import Request, Table
from workbench.support.errors import listing, question, warn

Evidence = dict[str, float]
"""Points for holding the people, under a clause that gives the reason. "{}" in it stands for the side."""

_ASK, _WARN = 2.5, 0.75
"""By how many points the columns must lead the rows."""
_NAME = re.compile(r"[^\d_?:]{1,50}")
_PARTICLES = {"de", "da", "do", "dos", "del", "la", "van", "von", "der", "den", "y", "e"}


def _words(heading: object) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)).casefold())


def heading_role(heading: object) -> int:
    """1 if a short heading speaks of people, and -1 if of items. Its first such word decides."""
    words = _words(heading)
    stems = (stem for word in words for stem in (word, re.sub("(id|name|nr|no|e?s|e?n|er)$", "", word)))
    return next((1 if each in OF_PEOPLE else -1 for each in stems if each in OF_PEOPLE or each in OF_ITEMS), 0) * (
        len(words) <= 3
    )


def _is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and all(not word.islower() or word in _PARTICLES for word in text.split())


def are_sentences(cells: Iterable[object]) -> bool:
    texts = list(map(str, cells))
    return len(set(texts)) > 0.6 * len(texts) and bool(np.median([len(each.split()) for each in texts]) >= 5)


def of_labels(labels: pd.Index, about: pd.DataFrame) -> Evidence:
    """What one side's labels say, with the columns or rows that describe it."""
    texts = [] if is_unlabelled(labels) else list(map(str, labels[:100]))
    # Labels such as "Judge 1" and "Judge 2" name their kind.
    short = (_words(each) for each in texts if len(each.split()) <= 2)
    firsts = pd.Series([words[0] for words in short if words], dtype=object).value_counts()
    kind = firsts.index[:1].tolist() if len(firsts) and firsts.iloc[0] > 0.8 * len(texts) else []
    found: Evidence = {}
    # A heading with a number in it is one more question, and a column whose values repeat may be one too.
    headings = {labels.name or "": 3.0} | {
        label: 3.0 if heading_role(label) > 0 or own.nunique() > 0.6 * len(own) else 1.5
        for label, own in about.iloc[:200].items()
        if heading_role(label) and not re.search(r"\d", str(label))
    }
    for role in (1, -1):
        if named := [each for each in headings if heading_role(each) == role]:
            found[f"the {{}} are described by {listing(named, 3)}"] = role * max(headings[each] for each in named)
        elif any(heading_role(each) == role for each in kind):
            found[f"the {{}} are called {listing(texts, 3)}"] = 3 * role
    worded = [label for label, column in about.iloc[:50].items() if are_sentences(column)]
    if min(found.values(), default=0) > -3 and (worded or (texts and are_sentences(texts))):
        found[f"the {{}} are described by {listing(worded, 3) or 'whole sentences'}"] = -3
    if texts and not kind and np.mean(list(map(_is_name, texts))) >= 0.7:
        found[f"the {{}} have names such as {listing(texts, 2)}"] = 1
    return found


def _real_variance(values: np.ndarray) -> float:
    """Of the columns' shares of yeas, less the part that chance would give, and at least half of that part."""
    counts, yeas = (values != 0).sum(axis=0), (values > 0).sum(axis=0)
    counts, shares = counts[counts > 1], yeas[counts > 1] / counts[counts > 1]
    if not len(counts):
        return 1.0
    chance = np.average(shares * (1 - shares) / (counts - 1), weights=counts)
    return float(max(np.cov(shares, fweights=counts, bias=True) - chance, chance / 2, 1e-3))


def _of_answers(values: np.ndarray, kind: str) -> Evidence:
    """For the columns, and so against the rows."""
    if kind == "votes":
        values = values[:: 1 + len(values) // 1000, :: 1 + values.shape[1] // 1000]
        # Some motions pass and others fail, while most voters say yea about equally often.
        ratio = np.log2(_real_variance(values.T) / _real_variance(values))
        return {
            "the share of yeas varies more between the rows than between the columns": np.clip(ratio, -2, 2),
        }
    rows, columns = (
        (np.sort(each[:200]) == np.arange(1, each.shape[1] + 1)).all(axis=1) for each in (values, values.T)
    )
    return {
        "the columns hold each rank once": 6 * (columns.mean() - rows.mean()),
        "there are far more columns than rows": np.clip(np.log2(values.shape[1] / len(values)) - 1, 0, 2),
    }


def check_way_up(values: np.ndarray, sides: list[pd.DataFrame], table: Table, request: Request) -> None:
    """Ask if the columns look more like people than the rows do, and warn if they look only a little more so."""
    is_stated = request.transpose is not None or request.person is not None
    if is_stated or table.trusted or min(values.shape) < 3 or (table.name is None and request.kind == "votes"):
        return
    # An empty column holds only the labels of the header's rows.
    filled = (each.loc[:, [not set(map(token, own[:50])) <= BLANKS for _, own in each.items()]] for each in sides)
    rows, columns = (of_labels(each.index, each) for each in filled)
    points = {reason.replace("{}", "rows", 1): -each for reason, each in rows.items()}
    points |= {reason.replace("{}", "columns", 1): each for reason, each in columns.items()}
    points |= _of_answers(values, request.kind)
    if min(rows.values(), default=0) > -3:
        # Most surveys have many more people than items.
        points[""] = np.clip(np.log2(values.shape[1] / len(values)) + (2.5 if request.kind == "votes" else 1), -2, 0)
    lead, reasons = sum(points.values()), sorted((each for each in points if points[each] > 0), key=points.__getitem__)
    message = f"The people may be in the columns, since {', and '.join(reasons[:-3:-1])}."
    if lead >= _ASK and table.name is not None:
        raise question(message, {"transpose": True}, {"transpose": False})
    if lead >= (_WARN if table.name is not None else _ASK):
        table.notes.append(warn(f"Each row was taken for a person. {message} If so, give transpose=True."))
