"""A fitted model of ideal points, with its posterior draws.

A margin is the product of a person's point and an item's slope. An item's bounds are its thresholds, between -inf and
inf. The probability of an answer in at least category k is expit(margin - bound k) (Samejima, 1969).
"""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.population.mixture import Variables
from workbench.core.posterior import graded as responses
from workbench.core.shared.planes import Configuration
from workbench.data.choices import Choices
from workbench.data.lookup import display_names
from workbench.data.store import Facts, Store
from workbench.data.vote_store import VoteStore
from workbench.models.ideal_points import ideal_points, peaks, tables
from workbench.models.ideal_points.draws import check_memory, coefficient_draws, run_chains, standardised
from workbench.models.ideal_points.identification import Affine, Anchors
from workbench.results import cautions
from workbench.results.cautions import Check
from workbench.results.draws import Copies, Draws
from workbench.results.fit import Fit
from workbench.results.geometry import Geometry
from workbench.results.parameters import PEOPLE, Columns, Parameter, Parameters, axes_columns
from workbench.results.result import Part
from workbench.results.scales import ScaleModel
from workbench.results.variables import CONDITIONING
from workbench.support.errors import counted, listing
from workbench.support.threads import serial_blas

_PREDICTIVE_DRAWS = 100  # A prediction is the mean over so many.
_REFIT_DRAWS = 250  # Each chain of a refit keeps at most so many.
_CONDITIONED_DRAWS = 500  # Each conditioned chain keeps at most so many, and then costs no more than the default fit.


def _margins(points: np.ndarray, slopes: np.ndarray, people: np.ndarray, items: np.ndarray) -> np.ndarray:
    return np.asarray(sum(points[people, k] * slopes[items, k] for k in range(points.shape[1])))


def _evenly_spaced(total: int, count: int) -> np.ndarray:
    """`count` positions from the first to the last of `total`. They may repeat."""
    return np.linspace(0, total - 1, count).astype(int)


class IdealPoints(ScaleModel):
    """`extras` holds each parameter's draws as they were made, and the `rotation` that the map has had since."""

    function = ideal_points
    title = "Ideal points"
    uses_weights = True
    parameters = (
        PEOPLE,
        Parameter("slope", ("item", "dim"), "direction", power=-1),
        Parameter("threshold", ("item", "step"), "offset", along="slope"),
        Parameter("coefficient", ("covariate", "dim"), "direction", power=1, column="dim"),
    )

    def estimates(self, parameter: Parameter) -> bool:
        return parameter.name != "coefficient" or len(self.parts["coefficients"]) > 0

    # Draws.

    @property
    def is_standardised(self) -> bool:
        return not self.settings.anchors

    def _turned_draws(self, rotation: np.ndarray) -> Parameters:
        """The draws are kept as they were made, so that turning the map rounds nothing."""
        values = {name: self.extras[name] for name in self.params}
        if not np.array_equal(rotation, np.eye(self.dims)):
            values |= {name: draws @ rotation for name, draws in values.items() if name != "threshold"}
        return self.params.replaced(**values)

    def draws(self) -> Draws:
        return Draws(self, self._turned_draws(self.extras["rotation"]), self.settings.chains)

    def _anchors(self) -> Anchors:
        """They are known by draws that never move, since the user may have changed their labels."""
        rows = np.flatnonzero(np.ptp(self.extras["people"][..., 0], axis=0) == 0)
        return Anchors(rows, self.points[rows], display_names(self.people.joined().iloc[rows]))

    def conditioned_draws(self, variables: Variables) -> Draws:
        """The items are sampled again too, since they bend to whatever population is assumed."""
        settings = self.settings.replaced(draws=min(self.settings.draws, _CONDITIONED_DRAWS))
        answers = self.ordered_answers()
        check_memory(answers, self.data.person_counts(), settings)
        anchors = self._anchors()
        copies = Copies.of(self.data)
        run = run_chains(answers, copies, variables, anchors, settings, CONDITIONING)
        with serial_blas():
            values = standardised(run.draws, self.points[copies.rows], copies.weights)
            if len(anchors.rows):
                values = self._on_anchors_scale(values)
            values |= coefficient_draws(self.extras["covariates"], values["people"], copies, settings.seed)
        return Draws(self, self.params.replaced(**values), settings.chains, copies=copies)

    def _on_anchors_scale(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Give each standardised draw the mean and the covariance of one of the fit's own.

        Anchors are usually extreme people, whom another population would shrink otherwise. Matching on them alone
        would then stretch everyone else.
        """
        fitted_draws = self.draws().params["people"]
        partners = fitted_draws[_evenly_spaced(len(fitted_draws), len(values["people"]))]
        to_standard = Affine.standardising(partners, self.points, self.data.person_weights())
        return to_standard.inverse().of_parameters(values["people"], values["slope"], values["threshold"])

    # Predictions.

    def along_item(self, params: Parameters, item: int) -> np.ndarray:
        if self.dims == 1:
            return super().along_item(params, item)
        slopes = params["slope"][..., item, :, None]
        directions = slopes / np.linalg.norm(slopes, axis=-2, keepdims=True)
        return np.asarray(params["people"] @ directions)[..., 0]

    def category_probabilities(self, params: Parameters, item: int, positions: np.ndarray) -> np.ndarray:
        slopes = params["slope"][..., item, :]
        steepness = slopes if self.dims == 1 else np.linalg.norm(slopes, axis=-1, keepdims=True)
        size = int((~np.isnan(self.levels[item])).sum())
        bounds = responses.padded(params["threshold"][..., item, None, : size - 1])
        return responses.by_category(steepness * positions, bounds)

    def pooled_probabilities(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The mean over draws that are spread through the chains."""
        chosen = np.unique(_evenly_spaced(len(self.extras["people"]), _PREDICTIVE_DRAWS))
        at_least: np.ndarray | float = 0.0
        for draw in chosen:
            margins = _margins(self.extras["people"][draw], self.extras["slope"][draw], people, items)
            at_least += expit(
                margins[..., None] - np.nan_to_num(self.extras["threshold"][draw], nan=np.inf)[items], dtype=float
            )
        return np.asarray(-np.diff(np.divide(at_least, len(chosen)), prepend=1, append=0))

    def expected(self, margins: np.ndarray, bounds: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The expected rating: the lowest level, plus each step up times the probability of getting that far."""
        steps = np.nan_to_num(np.diff(self.levels))
        rises = (steps[items, k] * expit(margins - bounds[items, k + 1]) for k in range(steps.shape[1]))
        return np.asarray(self.levels[items, 0] + sum(rises))

    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """At the posterior means, the side of the cutting line for a vote, or else the expected rating."""
        margins = _margins(self.points, self.params["slope"], people, items)
        if isinstance(self.data, VoteStore):
            return np.asarray(margins > self._middle_thresholds(self.params)[items], int)
        return self.expected(margins, responses.padded(self.params["threshold"]), items)

    def place(self, new: Store) -> tuple[dict[str, np.ndarray], Columns]:
        answers = self.new_answers(new)
        points, covariances = responses.place(
            answers, self.params["slope"], self.params["threshold"], self.points, self.data.person_weights()
        )
        variances = np.einsum("ikk->ik", covariances)
        return {"people": points}, axes_columns("se", np.sqrt(variances))

    # The items as cutting planes.

    def _middle_thresholds(self, params: Parameters) -> np.ndarray:
        return tables.middle_thresholds(params["threshold"], self.levels, isinstance(self.data, VoteStore))

    @property
    def configuration(self) -> Configuration:
        planes = self.item_values(self.params)
        return Configuration(self.points, normals=planes[:, :-1], cutpoints=planes[:, -1])

    def item_values(self, params: Parameters) -> np.ndarray:
        """Each item's unit normal, and then its cutpoint."""
        planes = np.concatenate([params["slope"], self._middle_thresholds(params)[..., None]], axis=-1)
        lengths = np.linalg.norm(params["slope"], axis=-1, keepdims=True)
        return np.asarray(planes / np.maximum(lengths, tables.LEAST_DISCRIMINATION))

    def item_quantities(self, params: Parameters) -> dict[str, np.ndarray]:
        return {"slope": params["slope"], "threshold": params["threshold"]}

    def derived(self, params: Parameters) -> dict[str, Columns]:
        return {"items": tables.cut_columns(params["slope"], self._middle_thresholds(params))}

    def geometry(self) -> Geometry:
        return Geometry(planes=self.item_values(self.params))

    # Refits and turns.

    def refit(self, data: Store, rows: np.ndarray, columns: np.ndarray, seed: int, **changes: Any) -> Self:
        design = self.extras["covariates"]
        changes["covariates"] = design.iloc[rows].set_axis(data.people.labels) if design.shape[1] else None
        draws = min(self.settings.draws, _REFIT_DRAWS)
        refitted = super().refit(data, rows, columns, seed, anchors=None, draws=draws, **changes)
        kept_columns = columns[data.items.labels.get_indexer(refitted.items.labels)]
        refitted._match_thresholds(self.levels[kept_columns])
        return refitted

    def _match_thresholds(self, levels: np.ndarray) -> None:
        """Lay this refit's thresholds out like those of the fit with these `levels`, with NaN for any that it lacks.

        A resample may lack some of an item's answers, so thresholds are matched by the answer above each.
        """
        wanted_above = levels[:, 1:]
        is_same = wanted_above[:, :, None] == self.levels[:, None, 1:]
        has_match = is_same.any(axis=2)
        thresholds = np.take_along_axis(self.params["threshold"], is_same.argmax(axis=2), axis=1)
        self.params = self.params.replaced(threshold=np.where(has_match, thresholds, np.nan))
        self.levels = np.column_stack([self.levels[:, 0], np.where(has_match, wanted_above, np.nan)])

    def aligned(self, params: Parameters, on: str) -> Parameters:
        """The match is always by the people, and may be any affine map."""
        known = ~np.isnan(params["people"][:, 0])
        affine = Affine.between(params["people"][known], self.points[known])
        values = affine.of_parameters(params["people"], params["slope"], params["threshold"])
        if "coefficient" in params:
            values["coefficient"] = params["coefficient"] @ affine.matrix
            # Only the intercept, which is the first row, shifts with the people.
            values["coefficient"][:1] += affine.shift
        return params.replaced(**values)

    def turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        super().turn(parts, rotation)
        whole_rotation = self.extras["rotation"] @ rotation
        uncertainty = tables.uncertainty(self._turned_draws(whole_rotation), self.settings.chains)
        for name, columns in uncertainty.items():
            if name in parts:
                self.update(name, parts[name], columns)
        if "extras" in parts:
            parts["extras"] = self.extras | {"rotation": whole_rotation}

    # Checks and words.

    def validate(self) -> None:
        super().validate()
        count = self.settings.chains * self.settings.draws
        if any(self.extras[name].shape != (count, *means.shape) for name, means in self.params.items()):
            raise ValueError("its tables disagree in size")

    def cheap_checks(self) -> list[Check]:
        """No person is fitted freely, so few answers from each are no fault."""
        return [
            cautions.counts(self.data),
            cautions.chance(self.data, self.points[:, 0], by_item=True),
            cautions.links(self.data, self.dims),
            tables.convergence_check(self.stats, self.settings),
            *self._peak_checks(),
        ]

    def _peak_checks(self) -> list[Check]:
        """In more dimensions, a second one takes up what the ends have in common."""
        if self.dims > 1:
            return []
        answers = self.ordered_answers()
        points = self.points[:, 0]
        errors = self.people.numbers(["se1"])[:, 0]
        slopes = self.params["slope"][:, 0]
        thresholds = self.params["threshold"]
        checks = [peaks.peaked_items(answers, points, errors, slopes, thresholds, self.items.joined())]
        if isinstance(self.data, VoteStore) and self.settings.abstentions == "missing":
            checks.append(peaks.ends_against_the_middle(answers, points, slopes, thresholds, self.people.joined()))
        return checks

    def further_checks(self) -> dict[str, Check]:
        return {"convergence": tables.convergence_check(self.stats, self.settings)}

    def method(self) -> str:
        settings = self.settings
        if len(np.unique(self.data.cells().values)) > 2 or settings.abstentions == "middle":
            model = "the graded response model (Samejima, 1969)"
        else:
            model = "a two-parameter logistic item response model (after Clinton, Jackman and Rivers, 2004)"
        sentences = [
            f"We fitted {model} with normal priors, by Hamiltonian Monte Carlo, and kept {settings.draws:,} draws "
            f"from each of {counted(settings.chains, 'chain')}."
        ]
        if settings.covariates:
            sentences.append("The prior mean of the positions depended on covariates.")
        if settings.anchors:
            sentences.append(f"The scale was fixed by the positions of {listing(settings.anchors)}.")
        else:
            sentences.append("Each draw was standardised to a mean of 0 and a standard deviation of 1.")
        return " ".join(sentences)

    def _scale_in_words(self) -> str:
        if self.settings.anchors:
            return f"fixed by the anchors {listing(self.settings.anchors)}"
        scale = "each draw has mean 0 and standard deviation 1"
        if self.dims > 1:
            scale += ", and is rotated to one map"
        return f"with the survey weights, {scale}" if self.data.weight_type == "survey" else scale

    def facts(self) -> Facts:
        stats = self.stats
        return [
            ("Correct", f"{stats['correct']:.2%} of {stats['choices']:,} choices are the most probable answer"),
            ("Pseudo R²", f"{stats['pseudo_r2']:.3f}: McFadden's gain in log-likelihood over each item's frequencies"),
            ("Draws", f"{self.settings.draws:,} from each of {counted(self.settings.chains, 'chain')}"),
            *tables.sampler_facts(stats),
            ("Scale", self._scale_in_words()),
        ]


class IdealFit(Fit[Choices[Any]]):
    """People's positions with posterior draws. `coefficients` has a row for each covariate."""

    _model_class = IdealPoints
    coefficients = Part[pd.DataFrame]()
