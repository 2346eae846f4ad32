"""Fill in a plan: the layout, then the role of each column, then the meaning of each value."""

import pandas as pd

from workbench.data.labels import is_unlabelled, token
from workbench.data.weights import COUNT_NAMES
from workbench.reading.arguments import key_columns
from workbench.reading.plan import ballots, rated_columns, ratings, tasks, votes, wide
from workbench.reading.plan.facts import named
from workbench.reading.plan.long import plan_long
from workbench.reading.plan.orientation import check_orientation
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.profile.columns import FEW_VALUES, Column, Profile, headings_of, holders
from workbench.reading.table import Request, Table
from workbench.reading.words import headings
from workbench.support.errors import InputError, question, show


class Planner:
    def __init__(self, plan: Plan, table: Table, profile: Profile, request: Request) -> None:
        self.plan = plan
        self.table = table
        self.profile = profile
        self.request = request
        self.are_items_stated = request.items is not None or request.metadata is not None
        self.is_doubted_file = table.name is not None and not table.trusted

    def fill_in(self) -> Cells | None:
        """Returns the cells of the answers, if their values had to be looked at."""
        plan = self.plan
        self._take_arguments()
        if plan.layout in ("choices", "wins") or self._has_layout_of_its_own():
            plan.best = plan.best or ("low" if plan.layout == "marks" else "high")
            return None
        is_wide = self.request.layout == "wide" or self.request.orderings or self.are_items_stated
        if plan.layout == "long" or not (is_wide or plan.layout == "tasks"):
            plan_long(plan, self.profile, self.request)
        if plan.layout == "events":
            return None
        cells = self._plan_long_values() if plan.layout == "long" else self._plan_wide()
        self._check_weights()
        return cells

    def _columns(self, wanted: object, argument: str) -> list[Column]:
        return [self.profile.columns[position] for position in key_columns(self.profile.frame, wanted, argument)]

    def _take_arguments(self) -> None:
        plan = self.plan
        request = self.request
        plan.best = request.best
        plan.person = self._columns(request.person, "person")
        plan.item = self._columns(request.item, "item")
        plan.task = self._columns(request.task, "task")
        plan.answers = self._columns(request.answer, "vote" if plan.kind == "votes" else "value")
        keys = plan.person + plan.item + plan.answers
        if len(set(keys)) < len(keys):
            raise InputError("person=, item= and the column of choices must be different columns.")
        if request.events or request.layout == "events":
            plan.layout = "events"
            plan.answers = []
        elif request.winner is not None or request.loser is not None:
            if request.winner is None or (request.loser is None and request.items is None):
                raise InputError(
                    "Give both winner= and loser=, or winner= with the columns of the items shown as items=."
                )
            plan.layout = "choices"
            plan.answers = self._columns(request.winner, "winner") + self._columns(request.loser, "loser")
        elif len(plan.answers) == 2 and request.items is not None:
            plan.layout = "wins"
        elif plan.task and request.orderings:
            plan.warn("task= was not used, since orderings=True takes each row for a person's one list.")
            plan.task = []
        elif plan.task and request.items is not None:
            plan.layout = "tasks"
        elif plan.item or ((plan.answers or plan.task or request.layout == "long") and not self.are_items_stated):
            plan.layout = "long"
            if request.items is not None:
                plan.warn("items= was not used, since item= says that the table has a row for each answer.")
        if plan.layout in ("choices", "wins"):
            plan.shown = self._columns(request.items, "items")
        if len(plan.answers) > (1 if plan.kind == "votes" else 2):
            raise InputError(
                "The answers must be in one column, or for best-worst in two that flag the best and the worst."
            )

    def _candidates(self) -> list[Column]:
        """The columns of a wide table that may be items, in the table's order."""
        request = self.request
        if request.items is not None:
            return sorted(set(self._columns(request.items, "items")), key=lambda column: column.position)
        aside = self.plan.person + self._columns(request.metadata, "metadata")
        for argument in ("weights", "latest"):
            if type(getattr(request, argument)) in (str, int):
                aside += self._columns(getattr(request, argument), argument)
        if request.metadata is not None and not self.table.trusted:
            # To name other metadata is not to say that the id is an item.
            ids = self.profile.named(headings.PERSON_NAMES)
            aside += [
                column for column in ids if column.is_unique and (self.profile.rows > FEW_VALUES or column.is_counter)
            ]
        return [column for column in self.profile.others(aside) if column.heading not in self.table.aside]

    def _has_layout_of_its_own(self) -> bool:
        """Tasks, columns of pairs and columns of marks are known by their headings and cells together."""
        plan = self.plan
        request = self.request
        if plan.layout != "wide" or plan.kind == "votes" or self.table.trusted:
            return False
        if self.is_doubted_file and not (self.are_items_stated or request.orderings):
            tasks.ask_about_tasks(self.profile)
        if self.is_doubted_file and tasks.plan_pairs(plan, self._candidates()):
            return True
        if request.transpose or request.orderings is False:
            return False
        if ballots.plan_marks(plan, self.profile, self._candidates(), self.table.about_columns):
            self._label_people()
        return plan.layout == "marks"

    def _label_people(self) -> None:
        if not self.plan.person and is_unlabelled(self.profile.frame.index):
            self.plan.person = wide.label_columns(self.profile.others(self.plan.answers), self.request.one_of_several)

    def _plan_long_values(self) -> Cells | None:
        plan = self.plan
        request = self.request
        if len(plan.answers) == 2:
            plan.best = "high"
            return None
        cells = self.profile.cells(plan.answers)
        if plan.kind == "votes":
            votes.plan_coding(plan, cells, request, self.table.coding)
            return cells
        ratings.plan_words(plan, self.profile, plan.answers, request)
        if request.scale is None and not plan.answers[0].numbers:
            keys = pd.MultiIndex.from_arrays([self.profile.key_codes(plan.person), self.profile.key_codes(plan.item)])
            codes = pd.Series(cells.codes[: len(keys), 0], keys)[~keys.duplicated()][:20_000]
            ratings.ask_for_order(plan, Cells(codes.unstack(fill_value=0).to_numpy(), cells.tokens))
        is_plain = not (request.transpose or request.latest or plan.task or plan.best == "high")
        if is_plain and ballots.are_cast_ballots(plan, self.profile):
            plan.layout = "ballots"
            plan.best = "low"
        ratings.plan_values(plan, cells, None, request, self.table.trusted)
        return cells

    def _plan_wide(self) -> Cells | None:
        plan = self.plan
        request = self.request
        candidates = self._candidates()
        if plan.kind == "votes":
            self._choose_votes(candidates)
        else:
            self._choose_ratings(candidates)
        is_orientation_open = request.transpose is None and not plan.person and not self.table.trusted
        self._label_people()
        if plan.layout == "places":
            return None
        if not (plan.person or request.transpose or self.are_items_stated):
            wide.check_rows_are_people(plan, self.profile)
        cells = self.profile.cells(plan.answers)
        some_cells = cells.rows(slice(None, None, 1 + self.profile.rows // 2000))
        if plan.kind == "votes":
            votes.plan_coding(plan, cells, request, self.table.coding)
            if plan.coding and is_orientation_open and self.table.name is not None:
                check_orientation(plan, self.table, some_cells.mapped(plan.coding.sign, "i1"))
            return cells
        values = some_cells.mapped(plan.number)
        if plan.is_worded and request.scale is None:
            ratings.ask_for_order(plan, some_cells)
        if is_orientation_open:
            check_orientation(plan, self.table, values)
        if request.orderings is None and not (self.table.trusted or plan.is_worded or request.transpose):
            ballots.check_numbered_places(plan, values)
        ratings.plan_values(plan, cells, values, request, self.table.trusted)
        return cells

    def _choose_votes(self, candidates: list[Column]) -> None:
        plan = self.plan
        if self.are_items_stated:
            plan.answers = candidates
        else:
            wide.item_columns(plan, candidates, votes.columns_of_votes(plan, candidates, self.request))
        if not plan.answers:
            raise InputError("No column holds votes. Name them with items=.")
        is_one_roll_call = plan.answers[0].name in headings.ANSWER_NAMES["votes"] or self.request.one_of_several
        if len(plan.answers) == 1 and self.table.name is not None and self.request.items is None:
            self._label_people()
            if not (is_one_roll_call and plan.person and self.profile.uniqueness(plan.person) >= 0.9):
                raise InputError("Only one column holds votes. If each row is one vote, give person=, item= and vote=.")

    def _choose_ratings(self, candidates: list[Column]) -> None:
        plan = self.plan
        request = self.request
        ratings.plan_words(plan, self.profile, candidates, request)
        if request.orderings or (request.orderings is None and not plan.meanings and plan.layout == "wide"):
            places = ballots.place_columns(plan, self.profile, candidates, bool(request.orderings))
            if places or (request.orderings and self.are_items_stated):
                return ballots.plan_places(
                    plan, candidates if self.are_items_stated else places, request.items is not None
                )
        if self.are_items_stated or self.profile.frame.columns.equals(pd.RangeIndex(len(self.profile.columns))):
            plan.answers = candidates
        else:
            self._guess_ratings(candidates)
        if request.orderings:
            return ballots.plan_places(plan, plan.answers or candidates[-1:], True)
        if not plan.meanings and (len(plan.answers) < 2 or self.are_items_stated):
            few = [column for column in candidates if len(column.counts) <= FEW_VALUES]
            shared = {value for value, count in holders(few, plan.gaps).items() if count > 2}
            worded = plan.answers if self.are_items_stated else [column for column in few if column.share(shared) > 0.5]
            ratings.ask_for_order(plan, self.profile.sample(worded))
        if len(plan.answers) < 2:
            plan.answers = []
            raise InputError(
                "Fewer than two of the columns hold ranks or ratings. Name them with items=, list the words of their "
                "scale in scale=, give orderings=True if cells name items, or for a table with one row per answer "
                "give person=, item= and value=."
            )

    def _guess_ratings(self, candidates: list[Column]) -> None:
        plan = self.plan
        fits, are_ranked = rated_columns.columns_of_ratings(plan, self.profile, candidates)
        wide.item_columns(plan, candidates, fits, are_ranked or plan.is_worded)
        if plan.answers and not (self.request.transpose or self.request.scale or self.table.trusted):
            rated_columns.check_one_scale(plan, candidates, self.table.spanning)

    def _check_weights(self) -> None:
        """A column that looks like weights is never passed over in silence."""
        plan = self.plan
        request = self.request
        if request.weights is not None or request.metadata is not None or request.transpose:
            return
        metadata = self.profile.others(plan.answers + plan.person + plan.item)
        for column in metadata:
            if column.is_named_as_weights and column.is_numeric and column.numbers != {token(1)}:
                if (
                    column.name in COUNT_NAMES
                    and plan.kind == "rankings"
                    and plan.layout != "long"
                    and request.items is None
                ):
                    raise question(
                        f"The column {show(column.heading)} looks like the number of people who gave each row.",
                        {"weights": column.heading},
                        {"metadata": headings_of(metadata + plan.person)},
                    )
                advice = f"Each row counts once. To weight the people, give weights={show(column.heading)}."
                return plan.warn(f"{named([column])} may hold weights. {advice}")
