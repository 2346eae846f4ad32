"""Where a reading fails, show the facts, and offer the likely readings that were tried and gave data."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, islice, repeat, zip_longest

import numpy as np

from workbench.data.choices import store_of
from workbench.reading.arguments import Arguments, as_code
from workbench.reading.pipeline import Reading, read_table
from workbench.reading.plan.facts import described
from workbench.reading.plan.long import long_offers
from workbench.reading.plan.rated_columns import question_offers
from workbench.reading.source import offering_sheets
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError, counted, reworded, silently

_SAMPLE_CELLS = 300_000
_MOST_TRIALS = 40
_MOST_SUGGESTIONS = 8
_MOST_QUESTIONS = 4  # In a row, each of which an offer answers.
_LEAST_DISTINCT = 0.8
_OF_THE_FILE = ("separator", "header", "header_rows", "data_rows", "encoding", "sheet", "baskets")
"""These arguments change the table of cells, and the others only what is made of it."""
_LISTS_OF_ITEMS: dict[str, Arguments] = {
    "votes": {"baskets": True},
    "rankings": {"orderings": True, "header": False, "data_rows": (1, None)},
}


def with_arguments(request: Request, arguments: Arguments) -> Request:
    return replace(request, **{"answer" if name in ("vote", "value") else name: arguments[name] for name in arguments})


def _is_of_use(reading: Reading) -> bool:
    """A reading that leaves people and items about one answer each, or fewer, has mistaken what they are."""
    request = reading.request
    data = store_of(reading.data)
    people, items, values = data.cells()
    if request.baskets and reading.table:
        # A basket lists an item once, where a row of votes repeats its words.
        listed = (values > 0).sum()
        return bool(
            request.sheet is None and listed > max(1.5 * len(data.items), _LEAST_DISTINCT * len(reading.table.frame))
        )
    # Lines that list items hold little else.
    are_lists = request.orderings and request.header is False
    if are_lists and reading.profile and reading.plan and len(reading.profile.others(reading.plan.answers)) > 2:
        return False
    if request.one_of_several and len(data.items) == 1:
        return len(people) > 0
    # Names among numbered items come from a header that was taken for a ballot.
    is_number = data.items.labels.astype(str).str.isdigit()
    if request.orderings and not request.header and is_number.any() and not is_number.all():
        return False
    # One of several contests may be on few of the ballots.
    if len(people) < len(data.people) and request.items is None:
        return False
    # One rank or rating is compared with nothing, and on ballots the same names recur.
    answering = len(np.unique(people))
    answered = len(np.unique(items))
    least = (
        min(answering, answered) if request.kind == "votes" else max(answering, answered if request.orderings else 0)
    )
    return min(data.shape) > 1 and len(people) > 1.5 * least


def _cautions(reading: Reading, arguments: Arguments, likeliest: Reading) -> list[str]:
    """What the user should know before taking the first suggestion."""
    cautions = [f"The first reading below meets this too. {text}" for text in likeliest.later_questions]
    if reading.table is None and arguments.items() >= _LISTS_OF_ITEMS[reading.request.kind].items():
        cautions.append("It may be no table at all. Take the reading below only if each line lists one person's items.")
    return cautions


def _size_in_words(tried: Reading) -> str:
    data = store_of(tried.data)
    return f"{data.size_in_words().replace(', ', ' by ')}, with {counted(len(data.cells().people), 'answer')}"


class Reader:
    """Reads one source. `open_table` gives its cells. `names` are the arguments that the caller takes."""

    def __init__(self, open_table: Callable[[Request], Table], names: Collection[str] | None = None) -> None:
        self._open_table = open_table
        self._names = names
        self._tables: dict[str, Table] = {}
        self._trials_left = _MOST_TRIALS
        self._used_sample = False
        self._next_question: Reading | None = None

    def read(self, request: Request) -> Reading:
        """The reading's problem, if it has one, has the facts and the suggestions."""
        reading = self._attempt(request)
        if reading.problem:
            with silently():
                self._explain(reading, reading.problem)
        return reading

    def _attempt(self, request: Request, on_sample: bool = False) -> Reading:
        reading = Reading(request)
        key = repr([getattr(request, name) for name in _OF_THE_FILE])
        try:
            if key not in self._tables:
                self._tables[key] = self._open_table(request)
            opened = self._tables[key]
            table = replace(opened, notes=list(opened.notes))
            rows = max(_SAMPLE_CELLS // max(table.frame.shape[1], 1), 200)
            if on_sample and len(table.frame) > rows:
                table.frame = table.frame.iloc[:rows]
                self._used_sample = True
            with offering_sheets(table.sheets):
                read_table(reading, table)
        except InputError as problem:
            reading.problem = problem
        return reading

    def _tried(
        self, request: Request, offer: Arguments, given: Arguments, depth: int
    ) -> Iterator[tuple[Arguments, Reading]]:
        """An offer that only leads to another question is joined with the answers to that one."""
        is_new = any(name not in given for name in offer) or "missing" in offer
        if self._trials_left <= 0 or not is_new or not offer.keys() <= set(self._names or offer):
            return
        self._trials_left -= 1
        arguments = given | offer
        reading = self._attempt(with_arguments(request, arguments), on_sample=True)
        if reading.problem is None:
            if _is_of_use(reading):
                yield arguments, reading
        elif depth < _MOST_QUESTIONS:
            if "person" in offer and self._next_question is None:
                self._next_question = reading
            for further in reading.problem._offers:
                for answers, tried in self._tried(request, further, arguments, depth + 1):
                    if "best" not in further:
                        tried.later_questions.insert(0, str(reading.problem))
                    yield answers, tried

    def _working(self, request: Request, offers: list[Arguments]) -> list[tuple[Arguments, Reading]]:
        """The offers take turns, so that the further questions of the first do not crowd out the last."""
        branches = [zip(repeat(number), self._tried(request, offer, {}, 1)) for number, offer in enumerate(offers)]
        in_turns = filter(None, chain.from_iterable(zip_longest(*branches)))
        return [tried for _, tried in sorted(islice(in_turns, _MOST_SUGGESTIONS), key=lambda pair: pair[0])]

    def _suggestions(self, reading: Reading, problem: InputError) -> list[tuple[Arguments, Reading]]:
        request = reading.request
        working = self._working(request, problem._offers)
        if reading.table is None or reading.profile is None or reading.plan is None:
            return working or self._working(request, [_LISTS_OF_ITEMS[request.kind]])
        if not working and request.items is None:
            working = self._working(request, question_offers(reading.profile, reading.table.spanning, request))
        # Where the columns of a wide table are in doubt, it may be a long one.
        doubts_columns = any(offer.keys() in ({"items"}, {"items", "best"}) for offer, _ in working)
        if request.item is None and (doubts_columns or not working):
            working = self._working(request, long_offers(reading.profile, request)) + working
        return working

    def _explain(self, reading: Reading, problem: InputError) -> None:
        working = self._suggestions(reading, problem)
        questions = [str(problem)]
        furthest = reading
        if not working and self._next_question:
            furthest = self._next_question
            questions.append(f"As a long table, the next question is this. {furthest.problem}")
        cautions = _cautions(reading, *working[0]) if working else []
        reading.question = "\n".join(questions + cautions)
        reading.sizes = [_size_in_words(tried) for _, tried in working]

        facts = described(furthest.plan, furthest.profile) if furthest.plan and furthest.profile else []
        lines = questions + facts + cautions
        if working:
            on_sample = " on the first rows only, so the whole will be larger" if self._used_sample else ""
            lines.append(f"These readings were tried{on_sample}:")
        elif furthest.plan and ... in (options := furthest.plan.options()).values():
            lines.append(f"No likely reading fits. Complete these arguments: {as_code(options)}")
            if furthest.table and furthest.table.name and len(furthest.plan.answers) > 6:
                lines.append("wb.preview(path).options has them in full.")
        problem.suggestions = [arguments for arguments, _ in working]
        for arguments, size in zip(problem.suggestions, reading.sizes, strict=True):
            lines.append(f"  {as_code(arguments)} gives {size}")
        if self._used_sample:
            reading.sizes = [f"{size}, from the first rows alone" for size in reading.sizes]
        problem._offers = []
        reworded(problem, "\n".join(lines))
