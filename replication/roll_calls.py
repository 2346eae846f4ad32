"""The measures that Poole's two papers share."""

import re
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist, pdist
from sheet import Sheet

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


def senate_row(number: int, votes: Any, method: str, seed: int, power: float) -> dict[str, float]:
    """A row of the table of Senates, with squared correlations raised to `power`."""
    line, plane = (wb.optimal_classification(votes, dims, method=method, seed=seed) for dims in (1, 2))
    row = {"senators": len(plane.people), "roll_calls": len(plane.items), **plane.stats[["choices", "margin"]]}
    row |= {"correct_1": 100 * line.stats["correct"], "correct_2": 100 * plane.stats["correct"]}
    from_r = pd.read_csv(Path(__file__).parent / "reference/wnominate_maps.csv", index_col=["data", "icpsr"])
    maps = {"kyst": wb.agreement_scaling(votes), "nominate": wb.wnominate(votes), "from_r": from_r.loc[f"sen{number}"]}
    for name, other in maps.items():
        row |= {f"{name}_{axis}": r2**power for axis, r2 in enumerate(wb.compare(plane, other).r2, 1)}
    return row


def find_senators(people: pd.DataFrame, names: Any) -> dict[str, int]:
    """The label of each senator printed like "Simon (D-IL)", found by surname, then party, then state."""
    known, found = people["name"].str.replace("[^A-Z]", "", regex=True), {}
    for printed in names:
        surname, party, state = re.fullmatch(r"(.+) \((.)-(..)\)", printed).groups()
        rows = people[known.str.startswith(re.sub("[^A-Z]", "", surname.upper())[:7])]
        for test in (rows["party"].str[0] == party, rows["state"] == state):
            rows = rows[test[rows.index]] if test[rows.index].any() else rows
        if len(rows) == 1:
            found[printed] = rows.index[0]
    return found


def senate_table(sheet: Sheet, table: str, senates: dict[int, Any], power: float) -> pd.DataFrame:
    """Add and show a `senate_row` for each Senate and method. Returns the mean squared correlations."""
    tasks = list(product(senates, sheet.methods))
    rows = sheet.map(
        senate_row, [(number, senates[number], how, sheet.settings["seed"], power) for number, how in tasks]
    )
    for (number, how), row in zip(tasks, rows, strict=True):
        sheet.add(table, number, how, row)
    sheet.show(table)
    if not senates:
        return pd.DataFrame()
    ours = pd.DataFrame(rows, [how for _, how in tasks])
    printed = sheet.figures(table).loc[list(map(str, senates))].set_axis(["printed"] * len(senates))
    alike = pd.concat([printed, ours]).filter(regex="kyst|nominate|from_r")
    return alike.groupby(level=0, sort=False).agg(["mean", "std"]).round(3)


def margins(sheet: Sheet, table: str, senates: dict[int, Any]) -> pd.DataFrame:
    """The mean majority of the two Senates whose printed margin differs though their counts agree."""
    found = {}
    for number in sorted({81, 99} & set(senates)):
        votes = senates[number].filter().to_frame()
        majority = 0.5 + abs(votes.mean() - 0.5)
        found[number] = {
            "printed": sheet.figures(table).loc[str(number), "margin"],
            "by roll call": majority.mean(),
            "by choice": np.average(majority, weights=votes.count()),
        }
    return pd.DataFrame(found).T.round(3)


def start_matters(sheet: Sheet, table: str, senates: dict[int, Any], power: float) -> pd.DataFrame:
    """The tuned map's errors and correlation with the agreement map, from its own start and from that map."""
    found = []
    for number, votes in senates.items():
        scaled = wb.agreement_scaling(votes)
        found.append({"start": "printed", **sheet.figures(table).loc[str(number), ["kyst_1", "kyst_2"]]})
        for name, start in (("its own", None), ("the agreement map", scaled)):
            fit = wb.optimal_classification(votes, start=start, seed=sheet.settings["seed"])
            first, second = wb.compare(fit, scaled).r2 ** power
            found.append({"start": name, "kyst_1": first, "kyst_2": second, "errors": fit.stats["errors"]})
    return pd.DataFrame(found, columns=["start", "kyst_1", "kyst_2", "errors"]).groupby("start").mean().round(3)


def add_ranks(sheet: Sheet, table: str, method: str, people: pd.DataFrame, ranks: pd.Series) -> pd.Series:
    """Add each printed senator's rank, and the correlation of the two orders. Returns the printed one, by label."""
    printed = sheet.figures(table)["rank"].dropna()
    labels = find_senators(people, printed.index)
    for name, label in labels.items():
        sheet.add(table, name, method, {"rank": ranks[label]})
    printed = printed[list(labels)].rename(labels)
    sheet.add(table, "whole order", method, {"spearman": ranks.corr(printed, method="spearman")})
    return printed


def rank_table(sheet: Sheet, table: str, votes: Any) -> pd.DataFrame:
    """Add and show the ranks in one dimension. Returns how the orders compare. `votes` is None if not loaded."""
    compared, seed = {}, sheet.settings["seed"]
    for how in sheet.methods if votes is not None else []:
        fit = wb.optimal_classification(votes, 1, method=how, seed=seed)
        order = add_ranks(sheet, table, how, fit.people, fit.people["rank"])
        recount = wb.procedures.cutting_planes(fit.data, (order / order.max()).to_frame("dim1"))
        bounds = wb.bootstrap(fit, 100, seed=seed).people.loc[order.index]
        compared[how] = {
            "errors of our order": fit.stats["errors"],
            "errors of the printed order": recount.stats["errors"],
            "printed ranks inside our 90% intervals": order.between(bounds["rank_lower"], bounds["rank_upper"]).sum(),
        }
    sheet.show(table)
    return pd.DataFrame(compared)
