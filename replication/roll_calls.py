"""The simulations that Poole's two papers share."""

from typing import Any

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist, pdist

import workbench as wb

BEYOND_THE_TEXT = {"iterations": 100, "tolerance": 0, "focus_from": 1}
"""The draft's limit of 100 iterations, no stopping rule, and a step that neither paper describes."""


def recovery(fit: Any, truth: Any) -> dict[str, float]:
    """A fit against the simulation behind it, after rotation."""
    points, true = fit.people.filter(regex=r"^dim\d+$"), truth.people.loc[fit.people.index]
    if points.shape[1] == 1:
        points, true = points.rank(), true.rank()
    points, true = (each.to_numpy() - each.to_numpy().mean(axis=0) for each in (points, true))
    rotation = orthogonal_procrustes(points, true)[0]
    r = np.array([np.corrcoef(own, real)[0, 1] for own, real in zip((points @ rotation).T, true.T, strict=True)])
    normals = fit.items.filter(regex=r"^normal\d+$").to_numpy() @ rotation
    cosines = (normals * truth.items.loc[fit.items.index].filter(like="normal").to_numpy()).sum(axis=1)
    divided = fit.data.to_frame().mean().between(0.1, 0.9).to_numpy()
    return {
        "margin": 100 * fit.stats["margin"],
        "errors": fit.stats["errors"],
        "correct": 100 * fit.stats["correct"],
        "cosine": cosines.mean(),
        "cosine_10": cosines[divided].mean(),
        "worst_r2": (r**2).min(),
        "best_r2": (r**2).max(),
        "distance_r": r[0] if len(r) == 1 else np.corrcoef(pdist(points), pdist(true))[0, 1],
        "region_mean": fit.people["region"].mean(),
        "region_sd": fit.people["region"].std(),
    } | {f"r_{axis}": value for axis, value in enumerate(r, 1)}


def clean_trial(design: str, part: str, dims: int, method: str, seed: int) -> dict[str, float]:
    """Error-free votes, fitted by one procedure ("planes" or "points") or as a "whole"."""
    truth = wb.simulate.roll_calls(dims=dims, design=design, seed=seed)
    if part == "planes":
        limits = BEYOND_THE_TEXT if method == "published" else {}
        return recovery(
            wb.procedures.cutting_planes(truth.data, truth.people, method=method, seed=seed, **limits), truth
        )
    if part == "points":
        return recovery(wb.procedures.legislator_points(truth.data, truth.items, method=method, seed=seed), truth)
    return recovery(wb.optimal_classification(truth.data, dims, method=method, seed=seed), truth)


def _drawn(generator: np.random.Generator, count: int, dims: int, how: str) -> np.ndarray:
    cube, normal = generator.uniform(-1, 1, (count, dims)), generator.normal(size=(count, dims))
    if how == "cube":
        return cube / np.sqrt(dims)
    radii = generator.random((count, 1)) ** {"ball": 1 / dims, "uniform radius": 1, "sphere": 0}[how]
    return normal / np.linalg.norm(normal, axis=1, keepdims=True) * radii


READINGS = {
    "policy points in the ball, margin not adjusted": ("ball", "ball"),
    "policy points on the sphere": ("ball", "sphere"),
    "policy points at a uniform radius": ("ball", "uniform radius"),
    "people and policy points at a uniform radius": ("uniform radius", "uniform radius"),
    "people and policy points in a cube": ("cube", "cube"),
}
"""Other ways in which the 2000 paper's people and policy points might have been drawn."""


def reading_trial(reading: str, dims: int, seed: int) -> dict[str, float]:
    """The published method on error-free votes. As in Table 4, a roll call needs three people in its minority."""
    generator, (of_people, of_policies) = np.random.default_rng(seed), READINGS[reading]
    people, (yea, nay) = (
        _drawn(generator, 100, dims, of_people),
        _drawn(generator, 4000, dims, of_policies).reshape(2, -1, dims),
    )
    yeas = cdist(people, yea) < cdist(people, nay)
    fit = wb.optimal_classification(
        yeas[:, abs(yeas.sum(axis=0) - 50) <= 47][:, :500], dims, method="published", seed=seed
    )
    return {"margin": 100 * fit.stats["margin"], "errors": fit.stats["errors"], "region": fit.people["region"].mean()}
