"""The density of the population: a normal one, or one whose logarithm departs from that by smooth bumps.

A normal density would bend the scale to make skewed people look normal, and so misplace the items (Woods and
Thissen, 2006).
"""

import numpy as np

_CENTRES = np.linspace(-3, 3, 7)
_BUMP_WIDTH = 1.0
_BUMP_SD = 3.0
"""That of the normal prior on each bump's height."""
MOMENTS = 2
"""The first coefficients are those of x and x², which give the density a mean of 0 and a variance of 1."""
NORMAL = np.array([0, -0.5])
FLEXIBLE = np.append(NORMAL, np.zeros(len(_CENTRES)))
"""The coefficients of the standard normal density, without bumps and with them."""
_LONGEST_STEP = 2.0


def basis(nodes: np.ndarray, size: int) -> np.ndarray:
    """So many functions by nodes: x, x², and then the bumps."""
    bumps = np.exp(-(((nodes - _CENTRES[: size - MOMENTS, None]) / _BUMP_WIDTH) ** 2) / 2)
    return np.vstack([nodes, nodes * nodes, bumps]).astype(float)


def log_shares(coefficients: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The log of the population's share at each node."""
    logs = coefficients @ basis(nodes, len(coefficients))
    logs -= logs.max()
    return np.asarray(logs - np.log(np.exp(logs).sum()))


def reflected(coefficients: np.ndarray) -> np.ndarray:
    return np.concatenate([coefficients[:MOMENTS] * [-1, 1], coefficients[MOMENTS:][::-1]])


def prior_precisions(size: int) -> np.ndarray:
    return np.where(np.arange(size) < MOMENTS, 0, _BUMP_SD**-2)


def log_prior(coefficients: np.ndarray) -> float:
    return float(-prior_precisions(len(coefficients)) @ coefficients**2 / 2)


def improved(coefficients: np.ndarray, nodes: np.ndarray, positions: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """One of Newton's steps toward the density of people who have these `masses` at these `positions`."""
    size = len(coefficients)
    if size == MOMENTS:
        return coefficients
    functions = basis(nodes, size)
    shares = np.exp(log_shares(coefficients, nodes))
    centred = functions - (functions @ shares)[:, None]
    people = masses.sum()
    precisions = prior_precisions(size)
    gradient = basis(positions, size) @ masses - people * (functions @ shares) - precisions * coefficients
    step = np.linalg.solve(people * (centred * shares) @ centred.T + np.diag(precisions), gradient)
    return np.asarray(coefficients + step / max(abs(step).max() / _LONGEST_STEP, 1))
