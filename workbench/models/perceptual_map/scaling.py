"""What a perceptual map needs in order to place people: the items, the population, and the answers' units."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from workbench.core.placements.factors import Factors
from workbench.core.placements.people import Evidence, Posterior, drawn, mixture_summary
from workbench.data.labels import BLANKS, token
from workbench.data.ranking_store import RankingStore
from workbench.results.parameters import Columns, axes_columns
from workbench.support.errors import InputError, listing, warn

LEAST_PLACEMENTS = 3
TAIL = 0.05
_FIGURES = ("dim", "se", "lower", "upper")
_VARIANTS = 10
_COARSE_SCALE = 11
_PEOPLE_AT_ONCE = 1000


def own_placements(data: RankingStore, own: Hashable, meanings: dict[Any, float] | None = None) -> np.ndarray:
    """From a column of the people, whose words and codes mean what they do for the items. A gap is NaN."""
    people = data.people.joined()
    if own is None or own not in people:
        return np.full(len(people), np.nan)
    meanings = dict.fromkeys(BLANKS, np.nan) | (data.meanings if meanings is None else meanings)
    codes, cells = pd.factorize(people[own])
    values = [meanings.get(token(cell), token(cell)) for cell in cells]
    if words := [value for value in values if isinstance(value, str)]:
        raise InputError(f"own={own!r} must hold placements on the items' scale, and holds {listing(words, 4)}.")
    return np.asarray(np.array([*values, np.nan], float)[codes])


def _stretch_and_direction(stretches: np.ndarray) -> dict[str, np.ndarray]:
    """The stretch is negative for someone who uses the first dimension backwards."""
    lengths = np.copysign(np.linalg.norm(stretches, axis=-1) + 1e-30, stretches[..., 0])
    return {"stretch": lengths, "direction": stretches / lengths[..., None]}


class Scaling(NamedTuple):
    """All else is for (placement - origin) / unit, on the axes of the first fit."""

    origin: float
    unit: float
    factors: Factors
    ends: np.ndarray
    population: np.ndarray
    population_root: np.ndarray

    def saved(self) -> dict[str, np.ndarray]:
        arrays = {name: getattr(self, name) for name in self._fields[3:]}
        return {"units": np.array([self.origin, self.unit]), **self.factors._asdict(), **arrays}

    @classmethod
    def loaded(cls, extras: dict[str, Any]) -> "Scaling":
        origin, unit = extras["units"]
        factors = Factors._make(extras[name] for name in Factors._fields)
        return cls(origin, unit, factors, *(extras[name] for name in cls._fields[3:]))

    def varied(self, draws: int, generator: np.random.Generator) -> list[tuple["Scaling", int]]:
        """Scalings whose populations differ by their errors, in opposite pairs, each with its share of the draws."""
        errors = generator.standard_normal((_VARIANTS // 2, len(self.population))) @ self.population_root.T
        variants = [self._replace(population=self.population + error) for error in (*errors, *-errors)]
        return list(zip(variants, map(len, np.array_split(range(draws), _VARIANTS)), strict=True))

    def _posteriors(self, data: RankingStore, own_values: np.ndarray | None) -> Iterator[Posterior]:
        own_column = np.full(len(data.people), np.nan) if own_values is None else own_values
        table = np.column_stack([own_column, data.given.table(data.shape)])
        for piece in np.array_split((table - self.origin) / self.unit, 1 + len(table) // _PEOPLE_AT_ONCE):
            evidence = Evidence.of(piece[:, 1:], piece[:, 0], self.factors, self.ends)
            yield Posterior(evidence.in_single_precision(), self.population)

    def _summary(self, posterior: Posterior, has_own: bool, rotation: np.ndarray) -> dict[str, np.ndarray]:
        """Arrays with a row for each person. With no own placements, stretches stand for positions."""
        dims = len(rotation)
        shares = posterior.shares
        means, covariances = posterior.moments()
        stretches = float(self.unit) * posterior.evidence.stretches
        points = np.tensordot(rotation.T, means[:dims] if has_own else stretches, 1)
        variances = np.einsum("kl,kmin,ml->lin", rotation, covariances[:dims, :dims], rotation)
        figures = mixture_summary(shares, points, has_own * variances.clip(0) + 1e-6, TAIL)
        return dict(zip(_FIGURES, figures.mT, strict=True)) | {
            "shift": self.origin + self.unit * (shares * means[-1]).sum(axis=1),
            "reversed": (shares * posterior.is_reversed).sum(axis=1),
            "stretches": (shares * stretches).sum(axis=2).T,
        }

    def place(
        self, data: RankingStore, own_values: np.ndarray | None, rotation: np.ndarray
    ) -> tuple[dict[str, np.ndarray], Columns]:
        """The people's parameters, and their other columns."""
        pieces = [
            self._summary(piece, own_values is not None, rotation) for piece in self._posteriors(data, own_values)
        ]
        summary = {name: np.concatenate([piece[name] for piece in pieces], dtype=float) for name in pieces[0]}
        values = {"people": summary["dim"], "shift": summary["shift"], **_stretch_and_direction(summary["stretches"])}
        values["direction"] = values["direction"] @ rotation
        columns: Columns = {}
        for name in _FIGURES:
            columns |= axes_columns(name, summary[name])
        return values, columns | {"reversed": summary["reversed"]}

    def draw(
        self, data: RankingStore, own_values: np.ndarray | None, count: int, generator: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """The people's parameters, as people by draws, on the first fit's axes."""
        pieces = [drawn(posterior, count, generator) for posterior in self._posteriors(data, own_values)]
        positions, stretches = map(np.concatenate, zip(*pieces, strict=True))
        stretches *= self.unit
        points = stretches if own_values is None else positions[..., :-1]
        shifts = positions[..., -1] * np.float32(self.unit) + np.float32(self.origin)
        return {"people": points, "shift": shifts, **_stretch_and_direction(stretches)}


def item_columns(positions: np.ndarray, errors: np.ndarray) -> Columns:
    half_widths = ndtri(1 - TAIL) * errors
    ends = axes_columns("lower", positions - half_widths) | axes_columns("upper", positions + half_widths)
    return axes_columns("dim", positions) | axes_columns("se", errors) | ends


def check_on_scale(values: np.ndarray, fitted: RankingStore, what: str) -> None:
    low = fitted.given.values.min()
    high = fitted.given.values.max()
    # A scale with few steps has ends that people reach. On a finer one, someone may well go past the rest.
    margin = 0 if len(pd.unique(fitted.given.values)) <= _COARSE_SCALE else (high - low) / 2
    if len(outside := np.unique(values[(values < low - margin) | (values > high + margin)])):
        warn(
            f"{what} include {listing(outside.tolist(), 4)}, but the scale runs from {low:g} to {high:g}. Is it a code?"
        )
