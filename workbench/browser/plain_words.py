"""The package's messages, reworded for people who write no Python."""

import re
from typing import Any

from workbench.models.registry import MODELS
from workbench.reading.options import OPTIONS_BY_NAME
from workbench.support.errors import listing

_PHRASES = {
    **{f"wb.{name}": f"the model “{name.replace('_', ' ')}”" for name in MODELS},
    "wb.diagnose(fit)": "the checks of the map",
    "pass wb.bootstrap(fit)": "tick “Bootstrap intervals”",
    "measures.scores": "the scores",
    "item_fit": "each item's fit",
    "fit.dropped": "the list of those left out",
    "listed in .dropped": "listed in the explorer",
    "read_rankings": "the reading “ranks or ratings”",
    "read_votes": "the reading “votes”",
}
_PHRASE = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, _PHRASES))})(?!\w)")
_QUOTED = r"(?<!\w)'.*?'(?!\w)"
"""Messages put the user's own text in these quotes."""
_VALUE = rf"""\[.*?\]|\(.*?\)|".*?"|{_QUOTED}|-?\w+(?:\.\d+)?"""
_ARGUMENT = re.compile(rf"{_QUOTED}|\b(?P<name>[a-z_]+)=(?P<value>{_VALUE})?")
_CODE = re.compile(r"\b(wb|pd|pandas|measures|Votes|Rankings)\.(?!csv|tsv|xls)[a-z]|\b[a-z_]+\(|\w=|from_(wide|long)")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=\S)")
_LAST_CLAUSE = re.compile(r"(.*)(; |, or |, as | \()")
_OF_NAMES = re.compile(r"People|Items|Segment \d|Coding")
_WORDS_OF_VALUES = {"True": "yes", "False": "no", "[]": "none", "None": "not given"}


def title_of(option: str) -> str:
    """What the app calls an option of a reader or a model."""
    return OPTIONS_BY_NAME[option].title if option in OPTIONS_BY_NAME else option.replace("_", " ")


def _value_in_words(code: str) -> str:
    return _WORDS_OF_VALUES.get(code, code.strip('[]()"'))


def _argument_in_words(match: re.Match[str]) -> str:
    name = match["name"]
    if name is None:
        return match[0]
    value = f": {_value_in_words(match['value'])}" if match["value"] else ""
    return f"“{title_of(name)}{value}”"


def _has_code(text: str) -> bool:
    return bool(_CODE.search(re.sub(_QUOTED, "", text)))


def _sentence_without_code(sentence: str) -> str:
    """Advice that only Python can follow is cut off, clause by clause."""
    while _has_code(sentence):
        shorter = _LAST_CLAUSE.match(sentence)
        if not shorter:
            return ""
        sentence = f"{shorter[1]}."
    return sentence


def without_code(message: str) -> str:
    """Arguments and functions get the names that they have in the app."""
    message = _ARGUMENT.sub(_argument_in_words, message)
    message = _PHRASE.sub(lambda match: _PHRASES[match[0]], message)
    lines = []
    for line in message.splitlines():
        sentences = map(_sentence_without_code, _SENTENCE_END.split(line))
        lines.append(" ".join(filter(None, sentences)))
    return "\n".join(filter(None, lines)) or message


def advice_without_code(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The rows of a summary. Those that list the user's own names stay as they are."""
    return [(heading, text if _OF_NAMES.match(heading) else without_code(text)) for heading, text in rows]


def options_in_words(options: dict[str, Any]) -> str:
    """As "Values for yea: 1; Values for nay: 2"."""
    parts = []
    for name, value in options.items():
        is_filled_list = isinstance(value, list | tuple) and len(value) > 0
        text = listing(value, 4) if is_filled_list else _value_in_words(str(value))
        if name == "latest":
            parts.append("Discard repeated answers but the last" + ("" if value is True else f" by {text}"))
        else:
            parts.append(f"{title_of(name)}: {text}")
    return "; ".join(parts)
