"""The measures that Poole's two papers share."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist
from sheet import Sheet

import workbench as wb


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
        # The draft allows 100 iterations and has no other stopping rule.
        limits = {"iterations": 100, "tolerance": 0} if design == "1997" else {}
        return recovery(wb.procedures.cutting_planes(truth.data, truth.people, **limits), truth)
    if part == "points":
        return recovery(wb.procedures.legislator_points(truth.data, truth.items, seed=seed), truth)
    return recovery(wb.optimal_classification(truth.data, dims, method=method, seed=seed), truth)


def senate_row(votes: Any, method: str, seed: int, power: float) -> dict[str, float]:
    """A row of the table of Senates, with squared correlations raised to `power`."""
    line, plane = (wb.optimal_classification(votes, dims, method=method, seed=seed) for dims in (1, 2))
    row = {"senators": len(plane.people), "roll_calls": len(plane.items), **plane.stats[["choices", "margin"]]}
    row |= {"correct_1": 100 * line.stats["correct"], "correct_2": 100 * plane.stats["correct"]}
    for name, model in (("kyst", wb.agreement_scaling), ("nominate", wb.wnominate)):
        row |= {f"{name}_{axis}": r2**power for axis, r2 in enumerate(wb.compare(plane, model(votes)).r2, 1)}
    return row


def printed_ranks(people: pd.DataFrame, ranks: pd.Series, names: Any) -> dict[str, float]:
    """The rank of each senator printed like "Simon (D-IL)", found by surname, then party, then state."""
    known, found = people["name"].str.replace("[^A-Z]", "", regex=True), {}
    for printed in names:
        surname, party, state = re.fullmatch(r"(.+) \((.)-(..)\)", printed).groups()
        rows = people[known.str.startswith(re.sub("[^A-Z]", "", surname.upper())[:7])]
        for test in (rows["party"].str[0] == party, rows["state"] == state):
            rows = rows[test[rows.index]] if test[rows.index].any() else rows
        if len(rows) == 1:
            found[printed] = ranks[rows.index[0]]
    return found


def senate_table(sheet: Sheet, table: str, senates: dict[int, Any], power: float) -> pd.DataFrame:
    """Add and show a `senate_row` for each Senate and method."""
    tasks = list(product(senates, sheet.methods))
    rows = sheet.map(senate_row, [(senates[number], how, sheet.settings["seed"], power) for number, how in tasks])
    for (number, how), row in zip(tasks, rows, strict=True):
        sheet.add(table, number, how, row)
    return sheet.show(table)


def rank_table(sheet: Sheet, table: str, votes: Any) -> pd.DataFrame:
    """Add and show the printed senators' ranks in one dimension. `votes` is None if the Senate was not loaded."""
    names = sheet.printed.loc[sheet.printed["table"] == table, "row"]
    for how in sheet.methods if votes is not None else []:
        people = wb.optimal_classification(votes, 1, method=how, seed=sheet.settings["seed"]).people
        for name, rank in printed_ranks(people, people["rank"], names).items():
            sheet.add(table, name, how, {"rank": rank})
    return sheet.show(table)
