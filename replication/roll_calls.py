"""The measures that Poole's two papers share."""

import re
from itertools import product
from pathlib import Path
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
        return recovery(
            wb.procedures.cutting_planes(truth.data, truth.people, method=method, seed=seed, **limits), truth
        )
    if part == "points":
        return recovery(wb.procedures.legislator_points(truth.data, truth.items, method=method, seed=seed), truth)
    return recovery(wb.optimal_classification(truth.data, dims, method=method, seed=seed), truth)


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
    """Add and show a `senate_row` for each Senate and method."""
    tasks = list(product(senates, sheet.methods))
    rows = sheet.map(
        senate_row, [(number, senates[number], how, sheet.settings["seed"], power) for number, how in tasks]
    )
    for (number, how), row in zip(tasks, rows, strict=True):
        sheet.add(table, number, how, row)
    printed = sheet.printed[sheet.printed["table"] == table].set_index(["row", "column"])["printed"].astype(float)
    for method in sheet.methods if senates else []:
        own = {number: row for (number, how), row in zip(tasks, rows, strict=True) if how == method}
        gaps = [
            np.mean(
                [abs(row[f"{name}_{axis}"] - printed[str(number), f"nominate_{axis}"]) for number, row in own.items()]
            )
            for name, axis in product(["nominate", "from_r"], [1, 2])
        ]
        sheet.find(
            f"{table}, {method}: the NOMINATE columns are on average {gaps[0]:.3f} and {gaps[1]:.3f} from the print. "
            f"With the maps of R's wnominate in place of ours they are {gaps[2]:.3f} and {gaps[3]:.3f} from it."
        )
    return sheet.show(table)


def rank_table(sheet: Sheet, table: str, votes: Any) -> pd.DataFrame:
    """Add and show the printed senators' ranks in one dimension. `votes` is None if the Senate was not loaded."""
    printed = sheet.printed[sheet.printed["table"] == table].set_index("row")["printed"].astype(float)
    for how in sheet.methods if votes is not None else []:
        fit = wb.optimal_classification(votes, 1, method=how, seed=sheet.settings["seed"])
        labels = find_senators(fit.people, printed.index)
        for name, label in labels.items():
            sheet.add(table, name, how, {"rank": fit.people.loc[label, "rank"]})
        order = printed.rename(labels)
        recount = wb.procedures.cutting_planes(fit.data, (order / order.max()).to_frame("dim1"))
        sheet.find(
            f"{table}, {how}: our order makes {fit.stats['errors']:,} errors, and the printed order with its best "
            f"cutpoints {recount.stats['errors']:,}. The ranks correlate at {fit.people['rank'].corr(order):.3f}."
        )
    return sheet.show(table)
