"""A fitted model of graded unfolding."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from workbench.core.graded_unfolding import density
from workbench.core.graded_unfolding.ascent import State
from workbench.core.graded_unfolding.curves import FIRST_THRESHOLD, LOCATION, LOG_SLOPE, Items, probabilities
from workbench.core.graded_unfolding.people import Responses
from workbench.core.graded_unfolding.sampling import sample
from workbench.core.graded_unfolding.search import grid, person_fit
from workbench.core.population.mixture import Variables
from workbench.core.posterior.graded import Graded
from workbench.data.choices import Choices
from workbench.data.lookup import display_names
from workbench.data.store import Facts, Store
from workbench.data.vote_store import VoteStore
from workbench.models.graded_unfolding import graded_unfolding, tables
from workbench.results import cautions
from workbench.results.cautions import Check
from workbench.results.draws import Copies, Draws
from workbench.results.fit import Fit
from workbench.results.geometry import Geometry
from workbench.results.parameters import ITEMS, PEOPLE, Columns, Parameter, Parameters
from workbench.results.rotation import Similarity, procrustes_r2
from workbench.results.scales import ScaleModel
from workbench.results.variables import CONDITIONING, variables_of
from workbench.support.errors import listing, warn
from workbench.support.memory import require_memory
from workbench.support.progress import progress
from workbench.support.threads import serial_blas

_LEAST_DISAGREEMENT = 0.5
_FEW_ITEMS = 0.02
_FEW_PEOPLE = 0.03
_CELLS_AT_ONCE = 20_000
_DISTANCES = np.linspace(0, 8, 401)


def fitting_weights(data: Store) -> np.ndarray:
    """Survey weights sum to their effective number of people, so that the errors allow for their unevenness."""
    weights = data.person_weights()
    return np.asarray(weights * (data.effective_size() / weights.sum()))


def responses_of(answers: Graded, levels: np.ndarray, weights: np.ndarray) -> Responses:
    bounds = np.searchsorted(answers.people, np.arange(answers.shape[0] + 1))
    rows = answers.items.astype(np.int32) * np.int32(levels.shape[1]) + answers.categories
    return Responses(bounds, rows, np.array(weights, float))


def parameters_of(positions: np.ndarray, values: np.ndarray, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """From the positions and the items' values, which may both have a first axis for the draw."""
    has_threshold = np.arange(1, values.shape[-1] - 1) < sizes[:, None]
    return {
        "people": positions[..., None],
        "items": values[..., LOCATION, None],
        "discrimination": np.exp(values[..., LOG_SLOPE]),
        "threshold": np.where(has_threshold, values[..., FIRST_THRESHOLD:], np.nan),
    }


def _values_of(params: Parameters, items: Any = slice(None)) -> np.ndarray:
    log_slopes = np.log(params["discrimination"][..., items, None])
    thresholds = np.nan_to_num(params["threshold"][..., items, :])
    return np.concatenate([log_slopes, params["items"][..., items, :], thresholds], axis=-1, dtype=float)


def _warn_of_other_medians(state: State, drawn: np.ndarray, weights: np.ndarray) -> None:
    """The fit and its draws each estimate the population's shape, in different ways, and should split it alike."""
    shares = weights / weights.sum()
    masses = shares.astype(np.float32) @ state.posteriors
    median = np.interp(0.5, masses.cumsum() - masses / 2, state.nodes)
    shares_below = np.array([shares @ (positions < median) for positions in drawn])
    if abs(shares_below.mean() - 0.5) > _FEW_PEOPLE + 3 * shares_below.std():
        warn(
            f"The fit puts half of the people below {median:.2f}, and its draws put {shares_below.mean():.0%} there. "
            "The answers say little about the population's shape, as when many people answer alike. So medians and "
            "the items' locations are less sure than their intervals say."
        )


class GradedUnfolding(ScaleModel):
    """`extras` holds the coefficients of the population's `density`."""

    function = graded_unfolding
    title = "Graded unfolding"
    uses_weights = True
    parameters = (
        PEOPLE,
        ITEMS,
        Parameter("discrimination", ("item",), power=-1),
        Parameter("threshold", ("item", "step"), power=1),
    )

    @cached_property
    def curves(self) -> Items:
        return Items(_values_of(self.params), (~np.isnan(self.levels)).sum(axis=1))

    def _state_of(self, answers: Responses) -> State:
        return State(answers, grid(self.record["nodes"]), self.curves, self.extras["density"])

    @cached_property
    def state(self) -> State:
        """The people's posteriors on the nodes."""
        return self._state_of(responses_of(self.ordered_answers(), self.levels, fitting_weights(self.data)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "state"}

    # Draws.

    @cached_property
    def _draws(self) -> Draws:
        return self.kept_draws(variables_of(self.data)).first_copies()

    def draws(self) -> Draws:
        return Draws(self, self._draws.params)

    def people_covariances(self, rows: np.ndarray) -> np.ndarray:
        return self.people.numbers(["se1"])[rows, None] ** 2

    def conditioned_draws(self, variables: Variables) -> Draws:
        count = self.settings.draws
        copies = Copies.of(self.data)
        require_memory(
            12.0 * count * (len(copies.rows) + self.curves.values.size), "The draws", "Ask for fewer draws=."
        )
        answers = self.state.answers.take(copies.rows)
        state = self._state_of(answers._replace(weights=np.ones(len(copies.rows))))
        generator = np.random.default_rng(self.settings.seed)
        with serial_blas(), progress(CONDITIONING) as report:
            chain = sample(state, copies.weights, variables.take(copies.rows), count, generator, report)
        self._warn_of_other_peaks(chain.values[..., LOCATION].mean(axis=0))
        if not self._has_normal_population:
            _warn_of_other_medians(state, chain.positions, copies.weights)
        return Draws(self, self.params.replaced(**parameters_of(*chain, self.curves.sizes)), copies=copies)

    def _warn_of_other_peaks(self, drawn_locations: np.ndarray) -> None:
        locations, errors = self.items.numbers(["dim1", "se1"]).T
        is_elsewhere = abs(drawn_locations - locations) > np.maximum(3 * errors, _LEAST_DISAGREEMENT)
        if is_elsewhere.mean() > _FEW_ITEMS:
            warn(
                f"The draws put {listing(display_names(self.items.joined()[is_elsewhere]), 5)} far from the places in "
                "items. The likelihood has several peaks, or the answers do not suit the model, so the errors in the "
                "fit's tables may be too small. Check item_fit."
            )

    # Predictions.

    def category_probabilities(self, params: Parameters, item: int, positions: np.ndarray) -> np.ndarray:
        size = self.curves.sizes[item]
        return probabilities(_values_of(params, item)[..., None, : size + 1], size, positions)

    def pooled_probabilities(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        people, items = np.broadcast_arrays(people, items)
        shares = np.exp(self.state.logs)
        pooled = np.empty((people.size, self.curves.width))
        for cells in np.array_split(np.arange(people.size), 1 + people.size // _CELLS_AT_ONCE):
            pooled[cells] = np.einsum(
                "ik,ick->ic", self.state.posteriors[people.flat[cells]], shares[items.flat[cells]]
            )
        return pooled.reshape(*people.shape, self.curves.width)

    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """At the estimates, the likelier of yea and nay, or else the expected rating."""
        values, sizes = self.curves
        shares = probabilities(values[items], sizes[items], self.points[people, 0])
        means = (shares * np.nan_to_num(self.levels)[items]).sum(axis=-1)
        return np.asarray(means > 0, int) if isinstance(self.data, VoteStore) else np.asarray(means)

    def place(self, new: Store) -> tuple[dict[str, np.ndarray], Columns]:
        state = self._state_of(responses_of(self.new_answers(new), self.levels, np.ones(len(new.people))))
        positions, columns = tables.people_columns(state)
        return {"people": positions[:, None]}, columns | {"person_fit": person_fit(state)}

    def geometry(self) -> Geometry:
        values, sizes = self.curves
        shares = probabilities(values, sizes, values[:, LOCATION] + _DISTANCES[:, None])
        is_above_middle = shares @ np.arange(self.curves.width) > (sizes - 1) / 2
        return Geometry(item_points=self.params["items"], reaches=is_above_middle.sum(axis=0) * _DISTANCES[1])

    # Refits and turns.

    def refit(self, data: Store, rows: np.ndarray, columns: np.ndarray, seed: int, **changes: Any) -> Self:
        """An item's thresholds mean something else if the resample lacks one of its answers, and are then NaN."""
        refitted = super().refit(data, rows, columns, seed, **changes)
        sizes = self.curves.sizes[columns[data.items.labels.get_indexer(refitted.items.labels)]]
        is_whole = refitted.curves.sizes == sizes
        thresholds = np.where(is_whole[:, None], refitted.params["threshold"], np.nan)
        refitted.params = refitted.params.replaced(threshold=thresholds)
        return refitted

    def aligned(self, params: Parameters, on: str) -> Parameters:
        """The match is always by the people, since they set the scale and the outer items are placed only roughly."""
        return params.moved(Similarity.between(params["people"], self.points))

    def agreement_with(self, other: Self) -> float:
        """By whichever side has more answers each, and so is better placed."""
        if len(self.items) > len(self.people):
            return super().agreement_with(other)
        return procrustes_r2(other.params["items"], self.params["items"][other.items.labels])

    def item_quantities(self, params: Parameters) -> dict[str, np.ndarray]:
        return {"dim": params["items"], "discrimination": params["discrimination"], "threshold": params["threshold"]}

    def turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        super().turn(parts, rotation)
        if rotation[0, 0] > 0:
            return
        for name in parts.keys() & {"people", "items"}:
            original = self.parts[name].original
            self.update(name, parts[name], {"lower1": -original["upper1"].array, "upper1": -original["lower1"].array})
        if "items" in parts:
            shapes = self.items.original["shape"].replace({"rising": "falling", "falling": "rising"})
            self.update("items", parts["items"], {"shape": shapes.to_numpy()})
        if "extras" in parts:
            parts["extras"] = self.extras | {"density": density.reflected(self.extras["density"])}

    # Checks and words.

    @property
    def has_random_search(self) -> bool:
        return False

    @property
    def _peaked_count(self) -> int:
        return int((self.items.original["shape"] == "peaked").sum())

    def cheap_checks(self) -> list[Check]:
        """No person is fitted freely, so few answers from each are no fault."""
        unsettled = "The search stopped before it settled, so the errors may be wrong. The answers may hold no scale."
        monotone = (
            "Every item is monotone over these people: none is rejected from both sides. So wb.ideal_points will do, "
            "and the items' locations here only say which way each leans."
        )
        pattern = cautions.chance(self.data, self.points[:, 0], by_item=True)
        return [
            pattern,
            cautions.links(self.data, 1),
            Check(self.record["converged"], np.nan, unsettled),
            Check(self._peaked_count > 0 or not pattern.passed, self._peaked_count, monotone),
        ]

    @property
    def _has_normal_population(self) -> bool:
        return len(self.extras["density"]) == density.MOMENTS

    def method(self) -> str:
        shape = (
            "a normal density" if self._has_normal_population else "a smooth density that was estimated with the items"
        )
        return (
            "We fitted the generalized graded unfolding model (Roberts, Donoghue and Laughlin, 2000) by marginal "
            f"maximum likelihood, with weak normal priors on the items. The positions had {shape}, with a mean of 0 "
            "and a standard deviation of 1. Each person's position is their posterior mean."
        )

    def facts(self) -> Facts:
        stats = self.stats
        likelihood = f"{stats['log_likelihood']:,.1f}, with a normal population"
        if not self._has_normal_population:
            likelihood = (
                f"{stats['log_likelihood']:,.1f}, with the population's density estimated; "
                f"{stats['normal_log_likelihood']:,.1f} with a normal one"
            )
        monotone = len(self.items) - self._peaked_count
        return [
            ("Items", f"{self._peaked_count:,} peaked, and {monotone:,} monotone over the people observed"),
            ("Correct", f"{stats['correct']:.2%} of {stats['choices']:,} choices are the most probable answer"),
            ("Log-likelihood", likelihood),
            ("Scale", "the population has mean 0 and standard deviation 1"),
        ]


class GradedUnfoldingFit(Fit[Choices[Any]]):
    """People and items on one line. People agree most with the items that lie nearest to them."""

    _model_class = GradedUnfolding
