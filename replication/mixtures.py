"""What Tang's notebook needs beyond the package: the MCLT model, other starts, and the paper's tables of a fit."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp
from sklearn.metrics import adjusted_rand_score

import workbench as wb
from workbench.core.mixture.parameters import Mixture, Patterns, Structure
from workbench.core.mixture.variational import variational_ecm


def described(fit: Any) -> dict[str, float]:
    stats = fit.stats
    return {
        "bic": stats["bic"],
        "bic from the bound": stats["bic"] + 2 * (stats["log_likelihood"] - stats["bound"]),
        "ari": adjusted_rand_score(fit.people["party"], fit.people["group"]),
        "extreme": fit.people["extreme"].sum(),
    }


def tables_5_to_7(fit: Any) -> dict[tuple[str, str], dict[str, float]]:
    """By table and row. Group 1 is the more Democratic."""
    people, found = fit.people, {}
    democrats = (people["party"] == "democrat").groupby(people["group"]).mean().reindex([1, 2])
    for number, group in enumerate(democrats.sort_values(ascending=False).index, 1):
        for party in ("republican", "democrat"):
            extreme = people.loc[(people["party"] == party) & (people["group"] == group), "extreme"]
            counts = {f"normal_{number}": (~extreme).sum(), f"extreme_{number}": extreme.sum()}
            found.setdefault(("Table 5", party), {}).update(counts)
        for at, (_, row) in enumerate(fit.parameters.loc[group].iterrows()):
            found[f"Table {5 + number}", f"{at // 2 + 1}{'AB'[at % 2]}"] = row[["p_normal", "p_extreme"]].to_dict()
    return found


def from_random_slopes(deviation: float, eta: float, seed: int, people: int = 500) -> dict[str, float]:
    """The published method on simulated blocs, from random coefficients."""
    yeas = wb.simulate.voting_blocs(people, seed=seed).data.to_frame().to_numpy()
    coefficients = np.random.default_rng([seed, 1]).normal(0, [1, deviation, deviation], (2, yeas.shape[1], 3))
    start = Mixture(np.full(2, 0.5), coefficients, np.full(2, 0.85), np.full(2, float(eta)))
    patterns = Patterns(np.ascontiguousarray(2 * yeas - 1, np.int8), np.ones(len(yeas)))
    found = variational_ecm(patterns, start, Structure(2, 2, True, False, 10.0))[0]
    return {f"{name}_{k}": value for name in ("eta", "tau") for k, value in enumerate(getattr(found, name), 1)}


def least_deviations(people: int, tau: float = 0.8, eta: float = 2.5) -> dict[str, float]:
    """The Cramér-Rao bound for one group of `people`, if their two traits were seen and not only their answers."""
    squares = np.linspace(0, 200, 200_001)
    # In two dimensions the squared length of the traits is exponential, and is sufficient.
    normal, extreme = np.exp(-squares / 2) / 2, np.exp(-squares / (2 * eta)) / (2 * eta)
    slopes = np.array([(1 - tau) * extreme * (squares / (2 * eta**2) - 1 / eta), normal - extreme])
    information = np.trapezoid(slopes[:, None] * slopes / (tau * normal + (1 - tau) * extreme), squares)
    return dict(zip(["eta", "tau"], np.sqrt(np.diag(np.linalg.inv(people * information))), strict=True))


def common_slopes(votes: wb.Votes, seed: int, groups: int = 2, dims: int = 5) -> dict[str, float]:
    """MCLT by its variational bound, from one random start.

    Every group has the logits `slopes @ y`. Its traits y are normal with a mean of its own and a diagonal
    covariance, whose volume all groups share (the paper's EVI).
    """
    halves, generator = votes.to_frame().to_numpy() - 0.5, np.random.default_rng(seed)
    people, items = halves.shape
    slopes, means = generator.normal(size=(items, dims)), generator.normal(size=(groups, dims))
    variances, weights = np.ones((groups, dims)), np.full(groups, 1 / groups)
    xi, previous = np.ones((groups, people, items)), -np.inf
    for _ in range(2000):
        bend, outer = np.tanh(xi / 2) / (2 * xi), np.einsum("mj,mk->mjk", slopes, slopes)
        covariances = np.linalg.inv(np.tensordot(bend, outer, 1) + np.eye(dims) / variances[:, None, None])
        pull = halves @ slopes + (means / variances)[:, None]
        traits = np.einsum("gijk,gik->gij", covariances, pull)
        prior = np.log(weights) - (means**2 / variances + np.log(variances)).sum(axis=1) / 2
        own = ((pull * traits).sum(axis=2) + np.linalg.slogdet(covariances)[1]) / 2
        joint = prior[:, None] + own + (log_expit(xi) - xi / 2 + bend * xi**2 / 2).sum(axis=2)
        bound, shares = logsumexp(joint, axis=0).sum(), np.exp(joint - logsumexp(joint, axis=0))
        if bound - previous < 0.01:
            break
        previous, sizes = bound, shares.sum(axis=1) + 1e-9
        moments = covariances + traits[..., None] * traits[..., None, :]
        xi = np.sqrt(np.tensordot(moments, outer, ([2, 3], [1, 2])))
        curvature = np.tensordot(shares[..., None] * np.tanh(xi / 2) / (2 * xi), moments, ([0, 1], [0, 1]))
        slopes = np.linalg.solve(curvature, (halves.T @ np.einsum("gi,gij->ij", shares, traits))[..., None])[..., 0]
        weights, means = sizes / people, np.einsum("gi,gij->gj", shares, traits) / sizes[:, None]
        scatter = np.einsum("gi,gijj->gj", shares, moments) - sizes[:, None] * means**2
        volumes = np.exp(np.log(scatter).mean(axis=1))
        variances = scatter / volumes[:, None] * volumes.sum() / people
    free = groups - 1 + dims * (items + groups) + 1 + groups * (dims - 1) - dims**2
    agreement = adjusted_rand_score(pd.factorize(votes.people["party"])[0], shares.argmax(axis=0))
    return {"bic": free * np.log(people) - 2 * bound, "ari": agreement}
