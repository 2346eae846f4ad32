"""The steps of `graded_unfolding`: check the input, find the peak, orient it, and describe it."""

import numpy as np

from workbench.core.graded_unfolding.ascent import State
from workbench.core.graded_unfolding.curves import LOCATION
from workbench.core.graded_unfolding.errors import standard_errors
from workbench.core.graded_unfolding.search import find_peak
from workbench.data.choices import Choices
from workbench.data.store import Store
from workbench.models.graded_unfolding import tables
from workbench.models.graded_unfolding.model import GradedUnfoldingFit, fitting_weights, parameters_of, responses_of
from workbench.results import cautions
from workbench.results.checks import check_connected, check_size
from workbench.results.fit import make_fit
from workbench.results.ordered_answers import graded, levels_of, prepared
from workbench.results.orientation import Pole, axis_signs, pole_labels, read_polarity
from workbench.results.precompile import compile_side_by_side
from workbench.results.result import record
from workbench.support.errors import InputError
from workbench.support.memory import require_memory
from workbench.support.progress import progress
from workbench.support.signatures import Settings
from workbench.support.threads import serial_blas
from workbench.support.types import TableLike

_LEAST_ITEMS = 3
_LEAST_PEOPLE = 9  # A court. With fewer, the draws may put everyone on one spot.
_USUAL_NODES = 128


def _check_answers(data: Store, levels: np.ndarray) -> None:
    people, items = data.shape
    if items < _LEAST_ITEMS or people < _LEAST_PEOPLE:
        raise InputError(f"Graded unfolding needs nine people and three items, and has {data.size_in_words()}.")
    if not cautions.counts(data).passed:
        raise InputError(
            "These answers look like counts, such as of words or purchases, and not like steps on a scale. "
            "Use a model of counts, such as Wordfish, or read them as yes or no and use wb.binary_unfolding."
        )
    width = levels.shape[1]
    sides = sorted([3 * people, items * (width + 1)])
    tables_by_node = _USUAL_NODES * (6 * people + 3 * items * width * (width + 1))
    require_memory(4.0 * (2 * sides[0] * sides[1] + 10 * sides[0] ** 2 + tables_by_node), "Graded unfolding")


def _oriented(state: State, data: Store, poles: list[Pole]) -> State:
    """Unless the poles or the parties say otherwise, the items lie on average on the positive side."""
    sign = 1 if state.items.values[:, LOCATION].sum() >= 0 else -1
    positions = sign * (state.posteriors @ state.nodes)[:, None]
    (flip,) = axis_signs(positions, data.people.joined(), poles)
    return state if sign * flip > 0 else state.reflected()


def fit_graded_unfolding(data: "Choices | TableLike", settings: Settings) -> GradedUnfoldingFit:
    if settings.dims != 1:
        raise InputError(
            "Graded unfolding has only one dimension, so give dims=1, in cross_validate too. For more, use "
            "wb.ideal_points. For peaked items, use wb.binary_unfolding on votes and wb.preference_map on ratings."
        )
    given, kept, abstentions = prepared(data, settings)
    warnings = check_size(given, kept, 1)
    levels = levels_of(kept, abstentions)
    _check_answers(kept, levels)
    answers = graded(kept, abstentions, levels)
    check_connected(kept.people.joined(), answers.answered())
    poles = read_polarity(kept, settings.polarity, 1, within_person=False)
    responses = responses_of(answers, levels, fitting_weights(kept))

    compile_side_by_side("graded_unfolding", 1)
    with serial_blas(), progress("Graded unfolding") as report:
        sizes = (~np.isnan(levels)).sum(axis=1)
        peak = find_peak(responses, sizes, settings.population == "estimated", report)
        state = _oriented(peak.state, kept, poles)
        errors = standard_errors(state)
        positions, people = tables.people_columns(state, errors.people)
        fit_columns, stats = tables.figures_of_fit(state, kept.person_counts())
    # The weights of the fit sum to the effective number of people, and those of the likelihood to their number.
    stretch = kept.person_counts().sum() / responses.weights.sum()
    stats["log_likelihood"] = float(stretch * responses.weights @ state.marginals)
    stats["normal_log_likelihood"] = float(stretch * peak.normal_log_likelihood)
    plain = settings.replaced(abstentions=abstentions, polarity=pole_labels(poles))
    return make_fit(
        GradedUnfoldingFit,
        kept,
        parameters_of(positions, state.items.values, state.items.sizes),
        people | fit_columns,
        tables.item_columns(state, errors.items, positions),
        stats,
        settings=record(**vars(plain), converged=peak.converged, nodes=len(state.nodes)),
        warnings=warnings,
        extras={"density": state.shape},
    )
