"""The words that SPSS and Stata attach to codes."""

import re
from dataclasses import replace

import pandas as pd

from workbench.data.labels import Token, token
from workbench.reading.stages.coding import WORDS, tokens_of
from workbench.reading.stages.vote_words import NO_ANSWER
from workbench.reading.table import Request, Table
from workbench.support.errors import listing

_NO_ANSWER = re.compile(
    r"(dk|na|rf|inap|refus\w+|missing|no response|haven't (heard|thought))\b.*|.*\b(don.t (know|recogni.e)).*"
)


def _word(label: str) -> Token:
    """Labels often repeat their code, as "1. Yes"."""
    return token(re.sub(r"^\s*\(?-?\d+[.):]\s*", "", label))


def with_labels(table: Table, request: Request) -> Table:
    """Codes labelled as no answer become gaps, and those labelled as votes become words, unless a coding is stated."""
    stated, changed = tokens_of(request.yea) | tokens_of(request.nay), {}
    for column, labels in table.labels.items():
        words = {code: _word(label) for code, label in labels.items()}
        if request.kind == "votes" and (stated or WORDS.known) & set(words.values()) - WORDS.missing:
            changed[column] = words
        elif gaps := {
            code: None for code, word in words.items() if word in NO_ANSWER or _NO_ANSWER.fullmatch(str(word))
        }:
            changed[column] = {code: None for code in gaps if code not in stated}  # type: ignore[misc]
    frame = table.frame.copy(deep=False)
    for column, words in changed.items():
        frame[column] = (
            frame[column].astype(object).map(lambda code, words=words: words.get(code, code)).infer_objects()
        )
    if changed:
        table.notes.append(
            f"The file's value labels say which codes are votes, or no answer, in {listing(changed, 4)}."
        )
    return replace(table, frame=frame)


def labelled_metadata(metadata: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Columns whose every code has a label get the words."""
    metadata = metadata.copy()
    for column, labels in table.labels.items():
        if column in metadata.columns and metadata[column].dropna().isin(list(labels)).all():
            metadata[column] = metadata[column].map(labels)
    return metadata
