"""A fitted preference map, in which people and items are points."""

from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.population.mixture import Variables
from workbench.core.preference.passes import State, adapt_proposals, population_of
from workbench.core.preference.utilities import utility_tables
from workbench.core.runtime.report import part
from workbench.data.conversion import for_user
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.data.store import Facts
from workbench.models.preference_map import preference_map, tables
from workbench.models.preference_map.conditioning import conditioned_people, covariates_of, whitened
from workbench.models.preference_map.draws import drawn, drawn_segments
from workbench.models.preference_map.search import Ballots, effective_weights, final_pass
from workbench.models.preference_map.utility import expected_utilities, plain_utilities
from workbench.results import cautions
from workbench.results.abilities import (
    LEAST_PROBABILITY,
    HasChoiceProbabilities,
    HasLikelihood,
    HasPosterior,
    Recommends,
)
from workbench.results.cautions import Check
from workbench.results.draws import Copies, Draws
from workbench.results.fit import CellList, model_of
from workbench.results.geometry import Geometry, Memberships
from workbench.results.model import Model
from workbench.results.parameters import ITEMS, PEOPLE, Columns, Parameter, Parameters
from workbench.results.recommendations import RecommendingFit
from workbench.results.result import Part
from workbench.results.rotation import Similarity, best_rotation, matched_groups, procrustes_r2
from workbench.results.variables import CONDITIONING
from workbench.support.errors import InputError, listing, silently
from workbench.support.progress import progress, reporting_to
from workbench.support.threads import serial_blas

_DRAWN_NUMBERS = 6_000_000  # The draws hold about so many numbers, within the range that follows.
_DRAWS = (100, 1000)
_CONDITIONED_DRAWS = (200, 500)  # The fewest and the most. They are not independent, as the fit's own are.
_SCORING_DRAWS = 16  # A held-out answer's probability is the mean over so many.
_MOST_COPIES = 100_000  # Counted rows give at most so many people. Beyond that, errors are those of so many.
_REFITTED = ("people", "decisiveness", "items", "appeal", "slope", "first_choice", "first_choice_offset")
"""The parameters that conditioned draws take from their refit."""

_PLACING_NODES = 64
_PLACING_PASSES = 10  # New people's proposals start at the standard normal, so they need this many to adapt.
_CONTOUR_RADII = (0.6, 1.2, 1.8)
_LEAST_WIDTH = 0.1  # The items' width on the last dimension must be this share of that on the first.
_LEAST_SPREAD = 0.4  # If the people's spread is under this share of the items', little is known of where anyone is.


def _check_everyone_prefers(data: RankingStore) -> None:
    answers = data.given
    task_people = answers.people[answers.bounds[:-1]]
    indifferent = np.setdiff1d(range(data.shape[0]), task_people[answers.varied()])
    if len(indifferent):
        names = listing(data.people.labels[indifferent])
        raise InputError(f"These people prefer none of the fit's items to another: {names}.")


def _as_option(design: pd.DataFrame) -> pd.DataFrame | None:
    """Covariates or attributes as `preference_map` takes them."""
    return design if design.shape[1] else None


class PreferenceMap(Model[RankingStore], HasLikelihood, HasPosterior, Recommends, HasChoiceProbabilities):
    function = preference_map
    title = "Preference map"
    has_free_scale = False
    has_random_search = False
    uses_weights = True
    parameters = (
        PEOPLE,
        Parameter("decisiveness", ("person",)),
        Parameter("person_segment", ("person",), column="segment"),
        ITEMS,
        Parameter("appeal", ("item",)),
        Parameter("first_choice_offset", ("item",)),
        Parameter("size", ("segment",)),
        Parameter("centre", ("segment", "dim"), "point", column="dim"),
        Parameter("coefficient", ("covariate", "dim"), "direction", power=1, column="dim"),
        Parameter("log_odds", ("segment", "covariate")),
        Parameter("slope", (), power=-1),
        Parameter("first_choice", ()),
    )

    def estimates(self, parameter: Parameter) -> bool:
        if parameter.table != "coefficients":
            return True
        wanted = "log_odds" if len(self.parts["segments"]) > 1 else "coefficient"
        return parameter.name == wanted and len(self.parts["coefficients"]) > 0

    @property
    def _segment_count(self) -> int:
        return len(self.params["size"])

    def geometry(self) -> Geometry:
        geometry = Geometry(
            item_points=self.params["items"],
            contours=tuple(("equal distance", radius**2) for radius in _CONTOUR_RADII),
            item_sizes=self.params["appeal"],
            attributes=self.extras["attributes"],
        )
        if self._segment_count == 1:
            return geometry
        members = Memberships("segment", self.params["person_segment"], self.extras["probabilities"].max(axis=1))
        return geometry._replace(centres=self.params["centre"], memberships=members)

    # Predictions.

    @cached_property
    def _fitted_people(self) -> dict[str, np.ndarray]:
        """The fit's people, as `place` gives new ones."""
        return {"people": self.points, "covariances": tables.position_covariances(self.extras["person_roots"])}

    def preference(self, placed: dict[str, np.ndarray] | None, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        placed = placed or self._fitted_people
        return expected_utilities(self.params, placed["people"], placed["covariances"], people, items)

    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return self.preference(None, people, items)

    def predict_pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        people, items = np.broadcast_arrays(people, items)
        tastes = self.extras["tastes"][people.ravel(), items.ravel()] if people.size else np.empty(0)
        return np.asarray(self.predict(people, items) + tastes.reshape(people.shape))

    def choice_utilities(self, params: Parameters, points: np.ndarray, appeal: np.ndarray) -> np.ndarray:
        scales = params["first_choice"][:, None] * params["decisiveness"]
        return utility_tables(params["people"], scales, points, appeal, params["slope"])

    def log_probability(self, data: RankingStore, chosen: np.ndarray) -> np.ndarray:
        """The mean over each answer's comparisons, each taken as a logit choice between two."""
        people, items, _ = data.cells()
        draws = self._drawn(_SCORING_DRAWS, np.random.default_rng(0))
        squares = ((draws["people"][:, people] - draws["items"][:, items]) ** 2).sum(axis=2)
        plain = plain_utilities(draws["appeal"][:, items], draws["slope"][:, None], squares)
        utilities = draws["decisiveness"][:, people] * plain

        def of_comparisons(answers: np.ndarray, rivals: np.ndarray, signs: np.ndarray) -> np.ndarray:
            total = sum(expit(signs * (draw[answers] - draw[rivals])) for draw in utilities)
            return np.asarray(np.log(np.maximum(total / len(utilities), LEAST_PROBABILITY)))

        return data.mean_over_comparisons(chosen, of_comparisons)

    def _placing_state(self) -> State:
        """The fitted items under the whole population, since nothing is known of new people's covariates."""
        params = self.params
        variance = self.extras["variance"] if self._segment_count > 1 else 1
        population = population_of(params["centre"][None], params["size"][None], variance)
        items = np.column_stack([params["items"], params["appeal"]])
        return State(items, float(params["slope"]), self.stats["decisiveness_sd"], population, np.empty(0))

    def place(self, new: RankingStore) -> tuple[dict[str, np.ndarray], Columns]:
        new = new.completed(self.settings.unranked)
        _check_everyone_prefers(new)
        ballots = Ballots.of(new, design=np.ones((len(new.people), 1)))
        state = self._placing_state().for_people(len(ballots.weights))
        no_attributes = np.empty((len(self.items), 0))
        problem = ballots.problem(no_attributes, self.dims, _PLACING_NODES)
        adapt_proposals(problem.data, state, problem.nodes, _PLACING_PASSES)
        people = tables.describe_people(ballots, final_pass(problem, state), state, np.eye(self.dims))
        return people.values | {"covariances": tables.position_covariances(people.roots)}, people.columns

    # Draws.

    def _drawn(self, count: int, generator: np.random.Generator) -> Parameters:
        return drawn(self.params, self.extras, count, generator)

    def _draw_count(self, people: int) -> int:
        numbers_per_draw = (people + len(self.items)) * (self.dims + 2)
        return int(np.clip(_DRAWN_NUMBERS // numbers_per_draw, *_DRAWS))

    @cached_property
    def _draws(self) -> Draws:
        generator = np.random.default_rng(self.settings.seed)
        return Draws(self, self._drawn(self._draw_count(len(self.people)), generator))

    def draws(self) -> Draws:
        return self._draws

    def _with_covariates(self, covariates: np.ndarray) -> "PreferenceMap":
        """A refit with these covariates in place of its own. It gives no warnings."""
        rankings = cast(Rankings, for_user(self.data.numbered()))
        settings = self.settings.replaced(
            polarity=None,
            segments=self._segment_count,
            covariates=_as_option(pd.DataFrame(covariates)),
            attributes=_as_option(self.extras["attributes"]),
        )
        with silently():
            return cast(PreferenceMap, model_of(preference_map(rankings, **vars(settings))))

    def conditioned_draws(self, variables: Variables) -> Draws:
        """The map is fitted again with the variables as covariates, since the items bend to the population that is
        assumed. On those items the people are then sampled from a population of any shape.
        """
        copies = Copies.of(self.data, _MOST_COPIES)
        count = int(np.clip(self._draw_count(len(copies.rows)), *_CONDITIONED_DRAWS))
        generator = np.random.default_rng(self.settings.seed)
        with serial_blas(), progress(CONDITIONING) as report:
            with reporting_to(part(report, 0, 2)):
                refitted = self._with_covariates(covariates_of(variables))
            refitted_draws = refitted._drawn(count, generator)
            sampled = conditioned_people(refitted, copies, variables, count, generator, part(report, 1, 2))
        rotation = best_rotation(refitted.params["items"], self.params["items"])
        conditioned = refitted_draws.replaced(**sampled).moved(Similarity.turning(rotation))

        # The segments and the coefficients are this fit's own.
        params = self._drawn(count, generator)
        values = {name: conditioned[name] for name in _REFITTED}
        values["person_segment"] = drawn_segments(self.extras["probabilities"][copies.rows], count, generator)
        values["people"] = whitened(conditioned["people"], copies.weights)
        return Draws(self, params.replaced(**values), copies=copies, among_items=conditioned["people"])

    # Refits and turns.

    def refit(self, data: RankingStore, rows: np.ndarray, columns: np.ndarray, seed: int, **changes: Any) -> Self:
        changes["covariates"] = _as_option(self.extras["covariates"].iloc[rows].set_axis(data.people.labels))
        changes["attributes"] = _as_option(self.extras["attributes"].iloc[columns].set_axis(data.items.labels))
        changes["segments"] = self._segment_count
        return super().refit(data, rows, columns, seed, **changes)

    def aligned(self, params: Parameters, on: str) -> Parameters:
        """Segments are matched by their members."""
        count = len(params["size"])
        known = ~np.isnan(params["person_segment"])
        fitted_segments = self.params["person_segment"][known].astype(int) - 1
        refitted_segments = params["person_segment"][known].astype(int) - 1
        _, order = matched_groups(fitted_segments, refitted_segments, count, count)
        by_segment = [parameter.name for parameter in params.declared if "segment" in parameter.axes]
        values = {name: params[name][order] for name in by_segment}
        values["person_segment"] = np.full(len(known), np.nan)
        values["person_segment"][known] = np.argsort(order)[refitted_segments] + 1
        return super().aligned(params.replaced(**values), on)

    def agreement_with(self, other: Model[RankingStore]) -> float:
        return procrustes_r2(other.params["items"], self.params["items"][other.items.labels])

    def turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        super().turn(parts, rotation)
        # A fit that an earlier version saved may have no item_errors.
        names = [name for name in ("person_roots", "item_roots", "item_errors") if name in self.extras]
        turned = {name: tables.turned(self.extras[name], rotation) for name in names}
        for table, roots in (("people", turned["person_roots"]), ("items", turned["item_roots"])):
            if table in parts:
                self.update(table, parts[table], tables.error_columns(roots))
        if "extras" in parts:
            parts["extras"] = self.extras | turned

    # Checks and words.

    def validate(self) -> None:
        super().validate()
        people, items = self.data.shape
        width = self.dims + 1
        leading_shapes = {
            "person_roots": (people, width),
            "item_roots": (items, width),
            "probabilities": (people, self._segment_count),
            "tastes": (people, items),
        }
        if any(self.extras[name].shape[:2] != shape for name, shape in leading_shapes.items()):
            raise ValueError("its tables disagree in size")

    def shape_check(self) -> Check:
        """It fails if the items hardly use a dimension, or the people lie much closer together than the items."""
        widths = np.linalg.svd(self.params["items"], compute_uv=False)
        if widths.min() < _LEAST_WIDTH * widths.max():
            advice = f"The items hardly differ on dimension {self.dims}, so it shows nothing. Try fewer dimensions."
            return Check(False, float(widths.min() / widths.max()), advice)
        relative_spread = float(self.points.std() / self.params["items"].std())
        if relative_spread >= _LEAST_SPREAD:
            return Check(True, relative_spread)
        advice = (
            "People's points lie close together, because they nearly agree or each gave few answers. Report "
            "measures.scores, and read little into the positions."
        )
        return Check(False, relative_spread, advice)

    def cheap_checks(self) -> list[Check]:
        """No person is fitted freely, so few answers from each are no fault."""
        data = self.answers
        return [
            cautions.scales(self.data),
            cautions.own_placement(
                self.data, "This model takes answers for liking. For placements, use wb.perceptual_map."
            ),
            cautions.chance(data, self.points[:, 0]),
            self.shape_check(),
            cautions.links(data, self.dims),
        ]

    def further_checks(self) -> dict[str, Check]:
        observed, predicted = self.items.numbers(["observed_share", "predicted_share"]).T
        people = effective_weights(self.data).sum()
        return {"shares": cautions.shares(observed, predicted, people, self.items.joined(), "first choices")}

    def method(self) -> str:
        segments = self._segment_count
        population = "a normal population" if segments == 1 else f"a mixture of {segments} normal populations"
        text = (
            "We fitted an ideal point model with logit choices, in which an item's utility is its appeal less a "
            f"multiple of its distance from the person. People come from {population}, and were integrated out of the "
            "likelihood by importance sampling."
        )
        if self.settings.segments == "auto":
            text += " The number of segments was chosen by the integrated completed likelihood."
        if self.settings.covariates:
            text += " The population depends on covariates."
        if self.settings.attributes:
            text += " The items' places and appeal were tied to their attributes."
        if self.settings.unranked == "last":
            text += " Items that a person left out were placed last."
        return text

    def facts(self) -> Facts:
        stats = self.stats
        segments = self.parts["segments"]
        rows = [
            ("Log-likelihood", f"{stats['log_likelihood']:,.1f}"),
            ("Pseudo R²", f"{stats['pseudo_r2']:.3f}: McFadden's gain in log-likelihood over choosing at random"),
            ("Slope", f"{stats['slope']:.2f}: the fall in utility for each unit of distance"),
        ]
        if len(segments) > 1:
            for number, favourites in segments["favourites"].items():
                share = np.average(self.params["person_segment"] == number, weights=self.data.person_weights())
                rows.append((f"Segment {number}", f"{share:.0%} of people, whose favourites are {favourites}"))
        if criteria := self.record.get("segments_tried"):
            scores = ", ".join(f"{score:,.0f} for {count}" for count, score in criteria.items())
            rows.append(("Segments", f"{len(segments)}, by the lowest integrated completed likelihood ({scores})"))
        return rows


class PreferenceFit(RecommendingFit[Rankings]):
    """People and items as points on one map. `segments` has a row for each, and `coefficients` for each covariate."""

    _model_class = PreferenceMap
    segments = Part[pd.DataFrame]()
    coefficients = Part[pd.DataFrame]()

    def predict(self, cells: CellList = None, *, pooled: bool = True) -> pd.DataFrame | pd.Series:
        """Each person's utilities. High is best.

        Parameters
        ----------
        cells
            A list of (person, item) pairs, or a DataFrame of those two columns. By default, every cell.
        pooled
            For the items that a person answered, add the part of their taste that the map leaves out. With False
            the utilities are the map's alone.

        Returns
        -------
        People by items, or a Series for `cells`.

        Examples
        --------
        >>> wb.preference_map(wb.datasets.german_parties()).predict().shape
        (192, 6)
        """
        return super().predict(cells, pooled=pooled)
