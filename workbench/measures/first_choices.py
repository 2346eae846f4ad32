"""Who chooses what among the items on offer: as they said where their answers settle it, and otherwise by the map."""

from functools import cached_property

import numpy as np

from workbench.core.market.choices import Stated, choice_sums
from workbench.core.market.offsets import Tasks
from workbench.data.ranking_store import RankingStore
from workbench.data.sampling import bayesian_bootstrap
from workbench.measures.contests import OFFSET_SD, Contests, group_offsets, outright_winners, tasks_of
from workbench.measures.measured import Measured
from workbench.measures.new_items import NewItems
from workbench.measures.utilities import CELLS_AT_ONCE, ItemStack, choosers, logits_of, worths_of
from workbench.results.abilities import HasChoiceProbabilities
from workbench.results.scoring.kinds import kind_of

_MOST_COUNTED_DRAWS = 1000
_FEWEST_DRAWS = 100
_DRAWN_CELLS = 20_000_000  # Large data gets fewer draws, so that all of them together hold about this many numbers.


class FirstChoices:
    """The choices of the `groups` among the tested items at the rows `offered`. People in no group have the code -1.

    The `data` has the fit's people, and then any who are not on the map because they preferred nothing.

    A group's share for an item is sum w c / sum w over its people, where w is a person's weight, and c is the
    probability that the item is their first choice.
    """

    def __init__(
        self,
        measured: Measured,
        model: HasChoiceProbabilities,
        data: RankingStore,
        offered: np.ndarray,
        groups: np.ndarray,
    ) -> None:
        self._measured = measured
        self._model = model
        self._data = data
        self._offered = offered
        self._group_count = groups.max() + 1
        # People in no group form one more, whose shares are not reported.
        self._groups = np.where(groups < 0, self._group_count, groups)
        self._answers = data.completed(measured.model.unranked).preferences()
        are_choices = kind_of(data) == "choices"
        self._has_orderings = not (are_choices or self._answers.has_tasks)
        """Whether each person put all the items that they answered in one order."""
        self._contests = Contests.of(self._answers, offered, are_choices)

    # What the answers say.

    @property
    def are_settled(self) -> bool:
        """Whether everyone's answers say which of the tested items they would choose."""
        return self._has_orderings and len(self._contests.sizes) == len(self._groups) * len(self._offered)

    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        """Groups by items, the shares in the tasks that held every item on offer; and each group's number of those."""
        holds_all = self._contests.sizes == len(self._offered)
        people, items, chosen, _ = self._contests.answers.where(holds_all)
        groups = self._groups[people]
        wins = np.zeros((self._group_count + 1, len(self._offered)))
        np.add.at(wins, (groups, items), chosen * self._data.person_weights()[people])
        task_counts = np.zeros(self._group_count + 1)
        np.add.at(task_counts, groups, chosen * self._data.person_counts()[people])
        return _proportions(wins[: self._group_count]), task_counts[: self._group_count].round().astype(int)

    @cached_property
    def _stated(self) -> Stated:
        """Where people gave no single order, only someone with an outright winner has a known choice."""
        shape = (len(self._groups), len(self._offered))
        answered = np.zeros(shape, np.float32)
        if not self._has_orderings:
            first = outright_winners(self._answers, self._offered, len(self._groups))
            answered[first.any(axis=1)] = 1
            return Stated(answered, first)
        people, items, chosen, _ = self._contests.answers
        answered[people, items] = 1
        first = np.zeros(shape, np.float32)
        first[people, items] = chosen
        return Stated(answered, first)

    def counted(self) -> np.ndarray:
        """A stack of groups by items, for choices that `are_settled`. The draws weight the people at random."""
        first = self._stated.first
        person_count = len(first)
        draw_count = int(np.clip(_DRAWN_CELLS // person_count, _FEWEST_DRAWS, _MOST_COUNTED_DRAWS))
        batch_count = 1 + draw_count * person_count // CELLS_AT_ONCE
        batch_sizes = np.diff(np.linspace(0, draw_count, batch_count + 1).astype(int))
        weights = self._data.person_weights()[None]
        generator = np.random.default_rng(0)
        stack = [self._shares(weights, first)]
        for size in batch_sizes:
            random_weights = self._random_weights(weights.repeat(size, axis=0), generator)
            stack.append(self._shares(random_weights, first))
        return np.vstack(stack)

    def _random_weights(self, weights: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        return bayesian_bootstrap(weights, generator, are_counts=self._measured.model.data.weight_type == "count")

    def _shares(self, weights: np.ndarray, choices: np.ndarray) -> np.ndarray:
        """Draws by groups by items. `weights` is draws by people, and `choices` is people by items."""
        sums = []
        for group in range(self._group_count):
            is_member = self._groups == group
            sums.append(weights[:, None, is_member] @ choices[is_member])
        return _proportions(np.hstack(sums).astype(float))

    # What the map adds.

    def modelled(self, new: NewItems | None) -> np.ndarray:
        """A stack of groups by the tested items and then the `new` ones. The first is the estimate."""
        offered = ItemStack.tested(self._measured)[:, self._offered].filled()
        if new is None:
            return self._with_indifferent(self._shares_on_map(offered))
        items, twins = new.beside(offered)
        return np.asarray(self._with_indifferent(self._shares_on_map(items)) @ twins)

    def _batches_of_draws(self, items: ItemStack) -> list[np.ndarray]:
        """Evenly spaced positions in the stack, beginning with the fit's, in batches that fit in memory."""
        cells_per_draw = len(self._measured.drawn_rows) * items.item_count + len(self._contests.sizes)
        most_draws = max(_DRAWN_CELLS // cells_per_draw, _FEWEST_DRAWS)
        count = min(len(items), most_draws + 1)
        positions = np.linspace(0, len(items) - 1, count).astype(int)
        batch_count = min(1 + count * cells_per_draw // CELLS_AT_ONCE, count)
        return np.array_split(positions, batch_count)

    def _shares_on_map(self, items: ItemStack) -> np.ndarray:
        """A stack of groups by these items, among the people who are on the map.

        The estimate comes from the people as they are. Only its errors come from chance: each draw has random weights,
        random prior means for the offsets, and where people gave orderings, a random choice for each person.
        """
        measured = self._measured
        people = choosers(measured)
        groups = self._groups[measured.drawn_rows]
        all_weights = np.broadcast_to(measured.weights(), (len(items), len(groups)))
        # The weights sum to the effective number of people, which sets the answers' strength against the prior.
        all_weights = all_weights * (measured.model.data.effective_size() / all_weights[0].sum())
        stated = Stated(*(each[measured.drawn_rows] for each in self._stated))

        generator = np.random.default_rng(0)
        estimates = []
        draws = []
        for batch in self._batches_of_draws(items):
            logits = logits_of(self._model, people.of_draw(batch), items[batch])
            worths, _ = worths_of(logits)
            weights = all_weights[batch]
            offsets_shape = (len(batch), self._group_count + 1, len(self._offered))
            offsets = self._offsets(logits, weights, np.zeros(offsets_shape))
            estimates.append(choice_sums(worths, offsets, groups, weights, stated, None))

            prior_means = generator.normal(0, OFFSET_SD, offsets_shape)
            if not measured.resamples_people:
                weights = self._random_weights(weights, generator)
            offsets = self._offsets(logits, weights, prior_means)
            uniforms = generator.random(weights.shape, np.float32) if self._has_orderings else None
            draws.append(choice_sums(worths, offsets, groups, weights, stated, uniforms))

        by_draw = _proportions(np.vstack(estimates)[:, : self._group_count])
        shares = _proportions(np.vstack(draws)[:, : self._group_count])
        shares[0] = by_draw[1:].mean(axis=0) if measured.is_posterior else by_draw[0]
        return shares

    def _group_weights(self, is_counted: np.ndarray) -> np.ndarray:
        """A column with each group's total weight among the people in this mask."""
        totals = np.bincount(self._groups, self._data.person_weights() * is_counted)
        return totals[: self._group_count, None]

    def _with_indifferent(self, shares: np.ndarray) -> np.ndarray:
        """Those who are not on the map and tied all the tested items on offer divide their choice among them."""
        is_on_map = np.arange(len(self._groups)) < len(self._measured.model.people)
        ties_all = ~is_on_map & self._stated.answered.all(axis=1)
        even_shares = np.zeros(shares.shape[2])
        even_shares[: len(self._offered)] = 1 / len(self._offered)
        from_map = np.nan_to_num(shares) * self._group_weights(is_on_map)
        from_ties = even_shares * self._group_weights(ties_all)
        return _proportions(from_map + from_ties)

    @cached_property
    def _drawn_contests(self) -> Tasks:
        """The contests of two items or more, for each of the people who are drawn."""
        tested_count = len(self._offered)
        contests = self._contests.answers.where(self._contests.sizes > 1)
        shape = (len(self._groups), tested_count)
        return tasks_of(contests.take(self._measured.drawn_rows, np.arange(tested_count), shape))

    def _offsets(self, logits: np.ndarray, weights: np.ndarray, prior_means: np.ndarray) -> np.ndarray:
        """Draws by groups by items: what each group adds to the map's logits. A new item has none.

        The offsets are centred, so that they leave the tested items as a whole where they were against a new one.
        """
        offsets = np.zeros((*prior_means.shape[:2], logits.shape[2]))
        if len(self._drawn_contests.people):
            groups = self._groups[self._measured.drawn_rows]
            fitted = group_offsets(self._drawn_contests, logits, weights, groups, prior_means)
            offsets[..., : len(self._offered)] = fitted - fitted.mean(axis=2, keepdims=True)
        return offsets


def _proportions(sums: np.ndarray) -> np.ndarray:
    totals = sums.sum(axis=-1, keepdims=True)
    return np.asarray(sums / np.where(totals > 0, totals, np.nan))
