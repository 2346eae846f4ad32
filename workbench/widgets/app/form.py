"""The reader's plan as a form, and the options that each correction of it stands for."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.arguments import Arguments, several
from workbench.reading.options import READER_OPTIONS
from workbench.reading.pipeline import Reading
from workbench.reading.plan.facts import with_counts
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import Column, Profile
from workbench.reading.words.coding import NO_RATING, as_argument, in_order, tokens_of
from workbench.support.errors import show

Kind = Literal["votes", "rankings"]

_SHARED_ROLES = {
    "answer": "holds answers",
    "person": "names the person",
    "item": "names the item (a row for each answer)",
    "other": "is other information",
    "weights": "holds weights",
    "latest": "says which repeated answer is latest",
}
_ROLES = {
    "votes": _SHARED_ROLES,
    "rankings": _SHARED_ROLES
    | {
        "task": "names the question",
        "winner": "names the item chosen",
        "loser": "names the item not chosen",
        "shown": "names an item shown",
        "worst": "flags the worst (the answers flag the best)",
    },
}
_OF_ONE_COLUMN = ("weights", "latest", "winner", "loser", "worst")
_ANSWER_OPTION = {"votes": "vote", "rankings": "value"}
_ROLE_OPTIONS = ("person", "item", "task", "weights", "latest", "winner", "loser")
"""Each of these roles is an option of the same name."""
_VOTE_MEANINGS = {
    "yea": "yea",
    "nay": "nay",
    "abstain": "abstained",
    "absent": "absent",
    "not_member": "not a member",
    "missing": "no answer",
}
_RATING_MEANINGS = {"answer": "an answer", "missing": "no answer"}
_COLUMN_OPTIONS = (*_ROLE_OPTIONS, "items", "metadata", "vote", "value")
IN_THE_FORM = (*_COLUMN_OPTIONS, *_VOTE_MEANINGS, "scale")
_MOST_VALUES = 150
_LONGEST_SCALE = 20


@dataclass(frozen=True)
class Settings:
    """All that the user has said about reading a file."""

    kind: Kind
    options: Arguments = field(default_factory=dict)
    marks: dict[Hashable, str] = field(default_factory=dict)
    """Roles by heading. The options cannot hold those that mean something only once others are given too."""

    def arguments(self) -> Arguments:
        """The options for the reader. A scale may have places that the user has yet to fill."""
        arguments = dict(self.options)
        if "scale" in arguments:
            arguments["scale"] = [word for word in arguments["scale"] if word is not None]
        return arguments

    def with_options(self, changes: Arguments) -> "Settings":
        """None unsets an option."""
        options = {name: value for name, value in (self.options | changes).items() if value is not None}
        names_columns = not changes.keys().isdisjoint(_COLUMN_OPTIONS)
        return replace(self, options=options, marks={} if names_columns else self.marks)

    def with_roles(self, roles: dict[Hashable, str]) -> "Settings":
        marks = {heading: role for heading, role in roles.items() if role != "other"}
        return replace(self.with_options(_options_of(roles, self.kind)), marks=marks)

    def as_kind(self, kind: Kind) -> "Settings":
        """What was said of the file's layout carries over, and what was said of its values does not."""
        names = {option.name for option in READER_OPTIONS[kind]} - {"missing"}
        options = {name: value for name, value in self.options.items() if name in names}
        answers = self.options.get(_ANSWER_OPTION[self.kind])
        return Settings(kind, options).with_options({_ANSWER_OPTION[kind]: answers})


class Form(NamedTuple):
    kind: Kind
    headings: list[Hashable]
    contents: list[str]
    roles: list[str]
    """One for each heading."""
    counts: dict[Token, int]
    meanings: dict[Token, str]
    """Of the values in the columns of answers. It is empty for one that no one has explained."""
    steps_by_column: list[set[Token]]
    """The words of the scale that each column holds."""
    is_publishers: bool
    """Whether the file is in a publisher's format, which to name its columns would set aside."""

    def _meaning_titles(self) -> dict[str, str]:
        if self.kind == "votes":
            return _VOTE_MEANINGS
        count = sum(meaning != "missing" for meaning in self.meanings.values())
        count = max([count, *(int(meaning) for meaning in self.meanings.values() if meaning.isdigit())])
        ends = {1: " (worst)", count: " (best)"}
        steps = range(1, count + 1) if count <= _LONGEST_SCALE else ()
        return _RATING_MEANINGS | {str(step): f"step {step} of the scale{ends.get(step, '')}" for step in steps}

    def for_page(self) -> dict[str, Any]:
        """What `script/form.js` draws."""
        columns = zip(self.headings, self.contents, self.roles, strict=True)
        return {
            "roles": list(_ROLES[self.kind].items()),
            "columns": [{"name": str(name), "about": about, "choice": role} for name, about, role in columns],
            "meanings": list(self._meaning_titles().items()),
            "values": [
                {"name": show(value) if value != "" else "blank", "about": f"{self.counts[value]:,}", "choice": meaning}
                for value, meaning in self.meanings.items()
            ],
            "unlisted": len(self.counts) - len(self.meanings),
        }

    # Corrections.

    def with_role(self, settings: Settings, positions: Iterable[int], role: str) -> Settings:
        roles = dict(zip(self.headings, self.roles, strict=True))
        chosen = [self.headings[position] for position in positions]
        if role in _OF_ONE_COLUMN:
            chosen = chosen[:1]
            roles = {heading: "other" if old == role else old for heading, old in roles.items()}
        was_wide = _is_wide(roles.values())
        roles |= dict.fromkeys(chosen, role)
        answers = [heading for heading in roles if roles[heading] == "answer"]
        # Several columns that passed for a wide table's items say nothing of which holds a long table's answers.
        if was_wide and not _is_wide(roles.values()) and (len(answers) > 1 or role in ("winner", "loser")):
            roles |= dict.fromkeys(answers, "other")
        return self._without_lost_steps(settings, list(roles.values())).with_roles(roles)

    def _without_lost_steps(self, settings: Settings, roles: list[str]) -> Settings:
        """A word that only the former answers held would leave a gap in the scale, and so change every mean."""
        if "scale" not in settings.options:
            return settings
        answers = (words for words, role in zip(self.steps_by_column, roles, strict=True) if role == "answer")
        lost = {value for value in self.counts if self.counts[value]} - set().union(*answers)
        scale = [word for word in settings.options["scale"] if word is None or token(word) not in lost]
        return settings.with_options({"scale": scale or None})

    def with_meaning(self, settings: Settings, position: int, meaning: str) -> Settings:
        """The roles are settled too, since the reader could not guess them from half a coding."""
        settled = settings.with_roles(dict(zip(self.headings, self.roles, strict=True)))
        settings = replace(settings, marks=settled.marks) if self.is_publishers else settled
        value = list(self.meanings)[position]
        meanings = dict(self.meanings)
        if meaning.isdigit():
            # Two words cannot share a step, so they change places.
            meanings |= {other: meanings[value] for other in meanings if meanings[other] == meaning}
        meanings[value] = meaning
        if self.kind == "votes":
            return settings.with_options({name: _values_meaning(meanings, name) or None for name in _VOTE_MEANINGS})
        word_at = {int(step): as_argument([word]) for word, step in meanings.items() if step.isdigit()}
        # Steps stay open only while some value has yet to be given one.
        is_complete = all(step.isdigit() or step == "missing" for step in meanings.values())
        steps = sorted(word_at) if is_complete else range(1, max(word_at, default=0) + 1)
        scale = [word_at.get(step) for step in steps]
        return settings.with_options({"scale": scale or None, "missing": _values_meaning(meanings, "missing")})


def _values_meaning(meanings: dict[Token, str], name: str) -> list[Any]:
    """A blank is no answer without being named."""
    values = [value for value in meanings if meanings[value] == name and (name != "missing" or value not in BLANKS)]
    return [as_argument([value]) for value in values]


def _is_wide(roles: Iterable[str]) -> bool:
    return {"item", "shown", "winner", "loser"}.isdisjoint(roles)


def _options_of(roles: dict[Hashable, str], kind: Kind) -> Arguments:
    """The reader's options that give the columns these roles. One that is None is left to the reader."""

    def having(*wanted: str) -> list[Hashable]:
        return [heading for role in wanted for heading in roles if roles[heading] == role]

    def one_or_several(headings: list[Hashable]) -> Any:
        return headings[0] if len(headings) == 1 else headings or None

    options = {role: one_or_several(having(role)) for role in _ROLE_OPTIONS if role in _ROLES[kind]}
    is_wide = _is_wide(roles.values())
    options[_ANSWER_OPTION[kind]] = None if is_wide else one_or_several(having("answer", "worst"))
    options["items"] = having("answer" if is_wide else "shown") or None
    options["metadata"] = None
    return options


def _roles(columns: list[Column], settled: Arguments, settings: Settings, has_weights: bool) -> list[str]:
    answers = several(settled.get(_ANSWER_OPTION[settings.kind]))
    named = {role: several(settled.get(role)) for role in _ROLE_OPTIONS}
    named["shown" if answers or named["winner"] else "answer"] = several(settled.get("items"))
    if len(answers) == 2 and settings.kind == "rankings" and not named["shown"]:
        named["worst"] = [answers.pop()]
    named.setdefault("answer", answers)
    if has_weights and not named["weights"]:
        named["weights"] = [column.heading for column in columns if column.is_named_as_weights][:1]
    role_of = {str(heading): role for role, headings in named.items() for heading in headings}
    return [settings.marks.get(column.heading) or role_of.get(str(column.heading), "other") for column in columns]


def _vote_meanings(values: list[Token], settled: Arguments) -> dict[Token, str]:
    unlisted = "missing" if "yea" in settled and "nay" in settled else ""
    stated = {value: name for name in reversed(_VOTE_MEANINGS) for value in tokens_of(settled.get(name))}
    return {value: stated.get(value, "missing" if value in BLANKS else unlisted) for value in values}


def _rating_meanings(values: list[Token], settled: Arguments, plan: Plan) -> dict[Token, str]:
    steps = {token(word): str(step) for step, word in enumerate(settled.get("scale", ()), 1) if word is not None}
    gaps = (plan.gaps | NO_RATING | tokens_of(settled.get("missing"))) - steps.keys()
    name_items = plan.layout in ("places", "choices")
    meanings = {}
    for value in values:
        is_answer = not steps and (name_items or np.isfinite(plan.number(value)))
        meanings[value] = "missing" if value in gaps else steps.get(value, "answer" if is_answer else "")
    return meanings


def form_of(reading: Reading, settings: Settings) -> Form | None:
    """The user's own options stand, whether or not they work. The rest is as far as the reader got."""
    if reading.opened is None:
        return None
    # The plan has several columns of a long table's answers as one.
    is_stacked = "item" in settings.options and len(several(reading.request.answer)) > 1
    profile = Profile(reading.opened.frame) if reading.profile is None or is_stacked else reading.profile
    plan = reading.plan or Plan(settings.kind, [])
    settled = {name: value for name, value in plan.options().items() if value is not ...}
    # One value that the user has given a meaning overrides all of the reader's guesses at them.
    if not settings.options.keys().isdisjoint(["yea", "nay"]):
        settled = {name: value for name, value in settled.items() if name not in ("yea", "nay")}
    settled |= settings.options

    roles = _roles(profile.columns, settled, settings, getattr(reading.data, "weights", None) is not None)
    # A step of the scale that no one chose is listed too, since it counts.
    scale = tokens_of([word for word in settings.options.get("scale", ()) if word is not None])
    counts: Counter[Token] = Counter(dict.fromkeys(scale, 0))
    for column, role in zip(profile.columns, roles, strict=True):
        if role == "answer":
            counts.update(column.counts)
    values = in_order(value for value, _ in counts.most_common(_MOST_VALUES))
    meanings = _vote_meanings(values, settled) if settings.kind == "votes" else _rating_meanings(values, settled, plan)
    headings = [column.heading for column in profile.columns]
    contents = [with_counts(column.counts, 3) for column in profile.columns]
    steps = [column.counts.keys() & scale for column in profile.columns]
    return Form(settings.kind, headings, contents, roles, dict(counts), meanings, steps, reading.opened.trusted)
