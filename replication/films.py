"""Chen's three rank correlations on MovieLens, and how they change with the peak and the rotation."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kendalltau

import workbench as wb

FIGURES = ["popularity", "release date", "activity"]
_DEGREES = range(-90, 90, 2)
_ABOVE_THE_AXES = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 2, "frameon": False}


def tau(first: Any, second: Any) -> float:
    """Kendall's correlation in size, since an axis's direction is arbitrary."""
    return float(abs(kendalltau(first, second).statistic))


def by_rotation(fit: Any) -> pd.DataFrame:
    """The `FIGURES` with the map turned by so many degrees. At 0 the films vary most along the first axis."""
    rated = fit.data.to_frame().to_numpy()
    ratings_of_films = rated.sum(axis=0)
    ratings_of_users = rated.sum(axis=1)
    is_dated = fit.items["released"].notna().to_numpy()
    dates = fit.items["released"].dropna().astype("int64").to_numpy()
    films = fit.items[["dim1", "dim2"]].to_numpy()
    users = fit.people[["dim1", "dim2"]].to_numpy()
    rows = []
    for angle in np.radians(_DEGREES):
        across = np.array([np.cos(angle), np.sin(angle)])
        up = np.array([-np.sin(angle), np.cos(angle)])
        popularity = tau(films @ up, ratings_of_films)
        release_date = tau(films[is_dated] @ across, dates)
        activity = tau(users @ up, ratings_of_users)
        rows.append([popularity, release_date, activity])
    return pd.DataFrame(rows, _DEGREES, FIGURES)


def peak(films: wb.Votes, printed: pd.Series, seed: int) -> dict[str, float]:
    """The peak that the published method reaches from one start, and how near any rotation brings it to the print."""
    fit = wb.binary_unfolding(films, method="published", starts=1, n_jobs=1, seed=seed)
    turned = by_rotation(fit)
    worst_gaps = (turned - printed[FIGURES]).abs().max(axis=1)
    return {
        "negative log-likelihood": -fit.stats["log_likelihood"],
        **turned.loc[0],
        "worst gap": worst_gaps[0],
        "worst gap, at the nearest rotation": worst_gaps.min(),
        **turned.max().add_suffix(", at its best rotation"),
    }


def draw_peaks(axes: Any, peaks: pd.DataFrame, printed: pd.Series) -> Any:
    """Each figure against the peak's height, and then the two that share the second axis against each other."""
    for name, ax in zip(FIGURES, axes, strict=False):
        ax.scatter(peaks["negative log-likelihood"], peaks[name], s=10, label="a peak")
        ax.axhline(printed[name], color="black", linestyle="--", label="printed")
        ax.set(xlabel="Negative log-likelihood (lower is better)", ylabel=f"Correlation with {name}")
        ax.locator_params("x", nbins=4)
        ax.legend(**_ABOVE_THE_AXES)
    ax = axes[len(FIGURES)]
    ax.scatter(peaks["popularity"], peaks["activity"], s=10, label="a peak")
    ax.scatter(printed["popularity"], printed["activity"], color="black", marker="*", s=90, label="printed")
    ax.set(xlabel="Correlation with popularity", ylabel="Correlation with activity")
    ax.legend(**_ABOVE_THE_AXES)
    return ax
