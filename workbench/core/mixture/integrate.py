"""The mixture's likelihood to a stated accuracy, by a lattice rule centred on each person's own posterior.

The lattice is mapped through logistic quantiles, whose tails are heavier than any posterior's here, and
is shifted at random for each integral. So errors cancel across people, and two shifts measure them.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.mixture.parameters import Mixture, Patterns, normalise
from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import absolute, add_to, exp_negative, log, minimum
from workbench.core.runtime.lanes import LANES, floats, ints, load, store, total, where
from workbench.core.shared.blocks import to_columns

_LATTICE = np.array([1, 182667, 469891, 498753])
"""The first components of Cools, Kuo and Nuyens's rule, which is good at every power of two."""

_WIDTH, _MOST_NODES = 1.6, 2**15
"""A steep item makes a posterior far wider than its curvature at the mode suggests, so the width is generous."""


@helper
def _log_joint(
    signs: np.ndarray, columns: np.ndarray, variance: float, traits: np.ndarray, system: np.ndarray, work: np.ndarray
) -> float:
    """At `traits`, less the prior's constant. `system` gets minus the Hessian, and the gradient as its last column."""
    dims, items, logs = len(traits), columns.shape[1], floats(0)
    for first in range(0, items, LANES):
        sign, margin = floats(load(signs, first)), load(columns, first)
        for k in range(dims):
            margin = margin + load(columns, (k + 1) * items + first) * traits[k]
        fall = exp_negative(absolute(margin))
        logs = logs + (minimum(margin * sign, floats(0)) - log(fall + 1)) * sign * sign
        against = where(margin * sign < 0, floats(1), fall) / (fall + 1) * sign * sign
        store(work, first, against * sign)
        store(work, items + first, against * (floats(1) - against))
    value = np.float64(total(logs))
    for k in range(dims):
        for other in range(-1, k + 1):
            inner = floats(0)
            for first in range(0, items, LANES):
                weight = load(work, items + first) * load(columns, (other + 1) * items + first)
                inner = inner + (load(work, first) if other < 0 else weight) * load(columns, (k + 1) * items + first)
            system[k, other] = total(inner) + (-traits[k] if other < 0 else k == other) / variance
        value -= traits[k] * traits[k] / (2 * variance)
    return float(value)


@kernel
def find_modes(
    signs: np.ndarray,
    columns: np.ndarray,
    variance: float,
    modes: np.ndarray,
    roots: np.ndarray,
    peaks: np.ndarray,
) -> None:
    """Each pattern's posterior mode, a root of the covariance there, and the log joint at the mode.

    The items are in whole blocks, and their coefficients in `columns`.
    """
    keep_loops_rolled()
    dims, work = modes.shape[1], np.empty((2, columns.shape[1]), np.float32)
    system, trial, step = np.empty((dims, dims + 1)), np.empty(dims), np.empty(dims)
    for row in range(len(signs)):
        best, root = -np.inf, roots[row]
        for k in range(dims):
            trial[k] = 0
        for _ in range(60):
            value, promised = _log_joint(signs[row], columns, variance, trial, system, work), 0.0
            if value < best:
                for k in range(dims):
                    trial[k] = (trial[k] + modes[row, k]) / 2
                continue
            best = value
            # Gram-Schmidt in the Hessian's inner product gives columns R with R R' its inverse.
            for k in range(dims):
                modes[row, k], step[k] = trial[k], 0
                for other in range(dims):
                    root[other, k] = other == k
                for earlier in range(k + 1):
                    inner = 0.0
                    for a in range(k + 1):
                        for b in range(earlier + 1):
                            inner += root[a, k] * system[max(a, b), min(a, b)] * root[b, earlier]
                    for a in range(k + 1):
                        root[a, k] = (
                            root[a, k] / np.sqrt(inner) if earlier == k else root[a, k] - inner * root[a, earlier]
                        )
                along = 0.0
                for a in range(k + 1):
                    along += root[a, k] * system[a, dims]
                for a in range(k + 1):
                    step[a] += along * root[a, k]
                promised += along * along
            if promised < 0.01:
                break
            for k in range(dims):
                trial[k] += step[k]
        peaks[row] = best


@kernel
def lattice_sums(
    signs: np.ndarray,
    coefficients: np.ndarray,
    variance: float,
    modes: np.ndarray,
    roots: np.ndarray,
    peaks: np.ndarray,
    lattice: np.ndarray,
    shifts: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Per pattern, the mean over the lattice of the joint over its peak and the proposal's density, and of
    that times each trait.
    """
    (dims, nodes), items = lattice.shape, signs.shape[1]
    traits = np.zeros((dims, LANES), np.float32)
    for row in range(len(signs)):
        for first in range(0, nodes, LANES):
            density = floats(1)
            for k in range(dims):
                store(traits, k * LANES, floats(modes[row, k]))
            for k in range(dims):
                share = load(lattice, k * nodes + first) + shifts[row, k]
                share = (share - floats(ints(share))) * 0.999998 + 1e-6
                density, quantile = density * share * (floats(1) - share), log(share / (floats(1) - share)) * _WIDTH
                for other in range(k + 1):
                    add_to(traits, other * LANES, quantile * roots[row, other, k])
            value, product = floats(-peaks[row]) - log(density), floats(1)
            for k in range(dims):
                value = value - load(traits, k * LANES) * load(traits, k * LANES) * (0.5 / variance)
            for item in range(items):
                if signs[row, item]:
                    margin = floats(coefficients[item, 0])
                    for k in range(dims):
                        margin = margin + load(traits, k * LANES) * coefficients[item, k + 1]
                    value = value + minimum(margin * signs[row, item], floats(0))
                    product = product * (exp_negative(absolute(margin)) + 1)
                if item % 100 == 99:
                    value, product = value - log(product), floats(1)
            weight = exp_negative(absolute(minimum(value - log(product), floats(20)) - 20)) * (np.exp(20.0) / nodes)
            sums[row, 0] += total(weight)
            for k in range(dims):
                sums[row, k + 1] += total(weight * load(traits, k * LANES))


class Integral(NamedTuple):
    log_likelihoods: np.ndarray
    """Of each pattern."""
    error: float
    """The standard error of their counted sum."""
    shares: np.ndarray
    """By group, kind and pattern."""
    traits: np.ndarray
    """The posterior means, by group, kind and pattern."""


def integrate(patterns: Patterns, mixture: Mixture, accuracy: float) -> Integral:
    """Refine the patterns that add most to the error, until its standard error is under `accuracy`."""
    spreads, dims = mixture.variances, mixture.coefficients.shape[2] - 1
    shape = (*spreads.shape, len(patterns.counts))
    modes, roots, peaks = np.zeros((*shape, dims)), np.zeros((*shape, dims, dims)), np.zeros(shape)
    coefficients, generator = np.ascontiguousarray(mixture.coefficients), np.random.default_rng(0)
    padded = to_columns(patterns.signs.T, np.int8)
    for group, kind in np.ndindex(shape[:2]):
        own = modes[group, kind], roots[group, kind], peaks[group, kind]
        find_modes(padded, to_columns(coefficients[group]), float(spreads[group, kind]), *own)
    laplace = peaks + np.log(np.diagonal(roots, axis1=3, axis2=4)).sum(axis=3)
    laplace += (mixture.log_priors - dims / 2 * np.log(spreads))[..., None]
    matters = laplace > laplace.max(axis=(0, 1)) - 14
    sums = np.tile(np.concatenate([np.ones((*shape, 1)), modes], axis=3), (2, 1, 1, 1, 1))
    nodes, rough = 16 * 2**dims, np.ones(shape[2], bool)
    while True:
        lattice = (np.outer(_LATTICE[:dims], np.arange(nodes)) % nodes / nodes).astype(np.float32)
        for repeat, group, kind in np.ndindex(2, *shape[:2]):
            rows = np.flatnonzero(matters[group, kind] & rough)
            found, shifts = np.zeros((len(rows), dims + 1)), generator.random((len(rows), dims))
            own = modes[group, kind, rows], roots[group, kind, rows], peaks[group, kind, rows]
            single, variance = coefficients[group].astype(np.float32), float(spreads[group, kind])
            lattice_sums(patterns.signs[rows], single, variance, *own, lattice, shifts, found)
            sums[repeat, group, kind, rows] = found * (_WIDTH / np.sqrt(2 * np.pi)) ** dims
        first, second = (normalise(laplace + np.log(each[..., 0]))[0] for each in sums)
        variances = (patterns.counts * (first - second) / 2) ** 2
        if variances.sum() <= accuracy**2 or nodes >= _MOST_NODES:
            break
        nodes, rough = 4 * nodes, variances > accuracy**2 / (4 * len(variances))
    mean = sums.mean(axis=0)
    totals, shares = normalise(laplace + np.log(mean[..., 0]))
    return Integral(totals, float(np.sqrt(variances.sum())), shares, mean[..., 1:] / mean[..., :1])
