"""A fitted perceptual map."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from workbench.core.placements.people import position_prior
from workbench.core.population.mixture import Variables
from workbench.core.population.pool import Pool, sample_nodes
from workbench.core.runtime.report import silent
from workbench.data.lookup import display_names
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.data.store import Facts
from workbench.models.perceptual_map import perceptual_map
from workbench.models.perceptual_map.scaling import (
    LEAST_PLACEMENTS,
    Scaling,
    check_on_scale,
    item_columns,
    own_placements,
)
from workbench.results import cautions
from workbench.results.abilities import HasPosterior
from workbench.results.cautions import Check
from workbench.results.draws import Copies, Draws
from workbench.results.fit import Fit
from workbench.results.model import Model
from workbench.results.parameters import ITEMS, PEOPLE, Columns, Parameter, Parameters
from workbench.results.rotation import Similarity, procrustes_r2
from workbench.results.variables import CONDITIONING
from workbench.support.errors import InputError, listing, show, warn
from workbench.support.memory import require_memory
from workbench.support.progress import progress
from workbench.support.threads import serial_blas

_CANDIDATES = 64  # Each person has so many draws from which a population that knows their variables chooses.
_MOST_REVERSED = 0.35
_LARGEST_ERROR = 0.33
_LEAST_EXPLAINED = 0.15


def _chosen(
    candidates: np.ndarray,
    scaling: Scaling,
    copies: Copies,
    variables: Variables,
    count: int,
    generator: np.random.Generator,
) -> np.ndarray:
    """Draws by copies: which of the candidate positions each takes, under a population that knows the variables."""
    centre, spread = position_prior(scaling.population)
    nodes = np.ascontiguousarray(np.moveaxis((candidates - centre) / spread, 2, 0), np.float32)
    # The candidates were drawn under a standard normal prior, which these weights take out again.
    pool = Pool.of(nodes, (nodes**2).sum(axis=0) / 2, generator)
    return sample_nodes(
        lambda _: pool, 1, copies.rows, copies.weights, variables, count, generator, silent, keeps_scale=False
    )


class PerceptualMap(Model[RankingStore], HasPosterior):
    """`extras` holds the `Scaling`, the `item_errors`, and the `rotation` that the map has had since."""

    function = perceptual_map
    title = "Perceptual map"
    uses_weights = True
    has_free_scale = False
    parameters = (
        PEOPLE,
        ITEMS,
        Parameter("shift", ("person",)),
        Parameter("stretch", ("person",), power=-1),
        Parameter("direction", ("person", "dim"), "direction"),
        Parameter("noise", ("item",)),
    )

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling.loaded(self.extras)

    def own_values(self, data: RankingStore) -> np.ndarray | None:
        return None if self.settings.own is None else own_placements(data, self.settings.own, self.data.meanings)

    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The expected placement. As for any ratings it is negated if the data says that low is best."""
        params = self.params
        along = (params["direction"][people] * params["items"][items]).sum(axis=-1)
        return np.asarray(self.data.sign * (params["shift"][people] + params["stretch"][people] * along))

    def place(self, new: RankingStore) -> tuple[dict[str, np.ndarray], Columns]:
        own = self.settings.own
        if own is not None and own not in new.people.joined():
            raise InputError(f"The new people need the column {show(own)}, in which they place themselves.")
        own_values = self.own_values(new)
        check_on_scale(
            np.append(new.given.values, [] if own_values is None else own_values), self.data, "The new placements"
        )
        answers = new.to_frame()
        is_unusable = (answers.count(axis=1) < LEAST_PLACEMENTS) | (answers.max(axis=1) == answers.min(axis=1))
        values, columns = self._scaling.place(new, own_values, self.extras["rotation"])
        if is_unusable.any():
            warn(
                f"No position for {listing(answers.index[is_unusable], 4)}, who placed under three items or all alike."
            )
            for array in (*values.values(), *columns.values()):
                array[is_unusable.to_numpy()] = np.nan
        return values, columns

    # Draws.

    def _with_items(self, parts: list[dict[str, np.ndarray]], generator: np.random.Generator) -> Parameters:
        """Draws of every parameter on the map's present axes, from several runs of the people's."""
        people = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        rotation = self.extras["rotation"]
        errors = self.extras["item_errors"]
        changes = np.moveaxis(errors @ generator.standard_normal((errors.shape[2], len(people["shift"]))), 2, 0)
        turned = {name: people[name] @ rotation.astype(np.float32) for name in ("people", "direction")}
        items = self.params["items"] + changes[..., :-1] @ rotation
        return self.params.replaced(
            **people | turned, items=items, noise=self.params["noise"] * np.exp(changes[..., -1].clip(-10, 10) / 2)
        )

    def _check_room(self, people: int) -> None:
        numbers = (self.settings.draws + _CANDIDATES) * people * (2 * self.dims + 2)
        require_memory(10.0 * numbers, "The draws", "Ask for fewer draws=.")

    @cached_property
    def _draws(self) -> Parameters:
        self._check_room(len(self.people))
        generator = np.random.default_rng(self.settings.seed)
        own_values = self.own_values(self.data)
        parts = []
        for scaling, count in self._scaling.varied(self.settings.draws, generator):
            drawn = scaling.draw(self.data, own_values, count, generator)
            parts.append({name: draws.swapaxes(0, 1) for name, draws in drawn.items()})
        return self._with_items(parts, generator)

    def draws(self) -> Draws:
        return Draws(self, self._draws)

    @property
    def is_standardised(self) -> bool:
        return False

    def conditioned_draws(self, variables: Variables) -> Draws:
        if self.settings.own is None:
            raise InputError(
                "The people have no positions to compare. Fit with own=, the column in which they place themselves."
            )
        copies = Copies.of(self.data)
        self._check_room(len(copies.rows))
        generator = np.random.default_rng(self.settings.seed)
        own_values = self.own_values(self.data)
        variables = variables.take(copies.rows)
        variants = self._scaling.varied(self.settings.draws, generator)
        parts = []
        with serial_blas(), progress(CONDITIONING) as report:
            for scaling, count in variants:
                candidates = scaling.draw(self.data, own_values, _CANDIDATES, generator)
                chosen = _chosen(candidates["people"], scaling, copies, variables, count, generator)
                parts.append({name: draws.reshape(-1, *draws.shape[2:])[chosen] for name, draws in candidates.items()})
                report(len(parts) / len(variants))
        return Draws(self, self._with_items(parts, generator), copies=copies)

    # Refits and turns.

    def aligned(self, params: Parameters, on: str) -> Parameters:
        """The items set the origin and the unit, so a resample of them is stretched and shifted to match."""
        similarity = Similarity.between(params["items"], self.params["items"])
        moved = params.moved(similarity)
        stretches = moved["stretch"][:, None] * moved["direction"]
        points = stretches if self.settings.own is None else moved["people"]
        return moved.replaced(people=points, shift=moved["shift"] - stretches @ similarity.shift)

    def agreement_with(self, other: Self) -> float:
        """By the items, since a person's few placements never fix their own position well."""
        return procrustes_r2(other.params["items"], self.params["items"][other.items.labels])

    def item_quantities(self, params: Parameters) -> dict[str, np.ndarray]:
        return {"dim": params["items"], "noise": params["noise"]}

    def turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        super().turn(parts, rotation)
        whole_rotation = self.extras["rotation"] @ rotation
        _, people = self._scaling.place(self.data, self.own_values(self.data), whole_rotation)
        errors = np.linalg.norm(whole_rotation.T @ self.extras["item_errors"][:, :-1], axis=2)
        columns = {"people": people, "items": item_columns(self.params["items"] @ rotation, errors)}
        for name in columns.keys() & parts.keys():
            self.update(
                name, parts[name], {key: values for key, values in columns[name].items() if not key.startswith("dim")}
            )
        if "extras" in parts:
            parts["extras"] = self.extras | {"rotation": whole_rotation}

    # Checks and words.

    @property
    def has_random_search(self) -> bool:
        return False

    @property
    def can_compare_people(self) -> bool:
        return self.settings.own is not None

    @property
    def ranks_items(self) -> bool:
        return False

    def cheap_checks(self) -> list[Check]:
        unsettled = "The search stopped before it settled, so the errors may be wrong. Try fewer dimensions."
        divided = (
            f"{self.stats['reversed']:.0%} of the people seem to use the scale backwards. So many suggest noise, or "
            "ratings of liking and not placements. For those, use wb.preference_map."
        )
        checks = [
            Check(self.record["converged"], np.nan, unsettled),
            Check(self.stats["reversed"] <= _MOST_REVERSED, self.stats["reversed"], divided),
        ]
        errors = self.items.original.filter(regex=r"^se\d").to_numpy()
        vague = "The answers hardly fix the items' positions, whose errors are a third of their spread or more."
        checks.append(Check(np.median(errors, axis=0).max() < _LARGEST_ERROR, errors.max(), vague))
        poor = "The map explains little of the placements. Check that codes for no answer were read as missing."
        checks += [Check(self.stats["explained"] > _LEAST_EXPLAINED, self.stats["explained"], poor), self._ends_check()]
        if self.settings.own is None:
            checks.append(cautions.own_placement(self.data, "If so, name it with own=."))
        return checks

    def _ends_check(self) -> Check:
        _, items, values = self.data.cells()
        is_at_end = (values == values.min()) | (values == values.max())
        shares = np.bincount(items, is_at_end) / np.bincount(items)
        names = listing(display_names(self.items.joined()[shares > 0.5]), 4)
        advice = (
            f"Most placements of {names} are at an end of the scale. How far beyond it such an item lies, and its "
            "noise, rest on the errors being normal. Compare the fit with censored=False."
        )
        return Check(shares.max() <= 0.5 or not self.settings.censored, shares.max(), advice)

    @property
    def caption(self) -> str:
        text = "The items stand where people see them, once each person's own use of the scale is taken out."
        if self.settings.own is None:
            return f"{text} People did not place themselves, so they have no positions on it."
        return f"{text} People stand where they place themselves, with the same correction."

    def method(self) -> str:
        source = "Aldrich and McKelvey, 1977" if self.dims == 1 else "Poole, 1998"
        text = (
            f"We took a placement for a position, shifted and stretched by the person, plus error ({source}). "
            "The items were fitted by marginal maximum likelihood, with sandwich standard errors."
        )
        if self.settings.censored:
            text += " Answers at the ends of the scale were treated as censored."
        return text if self.settings.own is None else f"{text} Each person's own position is their posterior mean."

    def facts(self) -> Facts:
        own_values = self.own_values(self.data)
        people = "not given, so a person's dim is only their stretch; name a column with own="
        if own_values is not None:
            missing = int(np.isnan(own_values).sum())
            people = f"from {show(self.settings.own)}" + (
                f"; {missing:,} gave none, and have wide intervals" if missing else ""
            )
        return [
            ("Explained", f"{self.stats['explained']:.0%} of the variance within each person's placements"),
            ("Reversed", f"{self.stats['reversed']:.0%} of the people use the scale backwards"),
            ("Own positions", people),
            ("Scale", "the items have mean 0 and standard deviation 1"),
        ]


class PerceptualFit(Fit[Rankings]):
    """Items and people on one scale, with each person's own use of it."""

    _model_class = PerceptualMap
