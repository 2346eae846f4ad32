"""The tables of real Senates: their classification, their likeness to other maps, and their order."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sheet import Sheet

import workbench as wb

_HERE = Path(__file__).parent
_LIKENESSES = ["kyst_1", "kyst_2", "nominate_1", "nominate_2"]


def recorded_map(package: str, name: str) -> pd.DataFrame:
    """The map that R's `oc` or `wnominate` made of a Senate, such as "sen85"."""
    return pd.read_csv(_HERE / f"reference/{package}_maps.csv", index_col=["data", "icpsr"]).loc[name]


def other_maps(votes: Any, name: str) -> dict[str, pd.DataFrame]:
    """The maps that a fit is compared with. R's `wnominate` is Poole and Rosenthal's own program."""
    return {
        "kyst": wb.agreement_scaling(votes).people[["dim1", "dim2"]],
        "nominate": recorded_map("wnominate", name),
        "our_nominate": wb.wnominate(votes).people[["dim1", "dim2"]],
    }


def likenesses(fit: Any, others: dict[str, pd.DataFrame], power: float = 1) -> dict[str, float]:
    """The squared correlation with each of the other maps on each dimension, raised to `power`."""
    found = {}
    for name, other in others.items():
        for axis, r2 in enumerate(wb.compare(fit, other).r2, 1):
            found[f"{name}_{axis}"] = r2**power
    return found


def _senate_row(
    senates: dict[int, Any], others: dict[int, Any], power: float, number: int, method: str, seed: int
) -> dict[str, float]:
    line = wb.optimal_classification(senates[number], 1, method=method, seed=seed)
    plane = wb.optimal_classification(senates[number], 2, method=method, seed=seed)
    sizes = {"senators": len(plane.people), "roll_calls": len(plane.items), **plane.stats[["choices", "margin"]]}
    shares = {"correct_1": 100 * line.stats["correct"], "correct_2": 100 * plane.stats["correct"]}
    return sizes | shares | likenesses(plane, others[number], power)


def senate_table(sheet: Sheet, table: str, senates: dict[int, Any], others: dict[int, Any], power: float) -> None:
    """Add and show a row for each Senate, whose `other_maps` are in `others`."""
    sheet.repeats(table, partial(_senate_row, senates, others, power), senates)
    sheet.show(table)


def gaps_by_source(sheet: Sheet, others: dict[int, Any]) -> pd.DataFrame:
    """The median distance from Table 5's squared correlations, as each map and each W-NOMINATE is changed in turn."""
    printed = sheet.figures("Table 5")[_LIKENESSES]
    rows = [str(number) for number in others]
    measured = pd.DataFrame(sheet.rows).query("table == 'Table 5'")
    maps = {
        f"our {method} map": own.pivot(index="row", columns="column", values="ours")
        for method, own in measured.groupby("method")
    }
    from_oc = [likenesses(recorded_map("oc", f"sen{number}"), others[number]) for number in others]
    maps["the map of R's oc"] = pd.DataFrame(from_oc, rows)

    gaps = {}
    for name, found in maps.items():
        with_ours = found.drop(columns=["nominate_1", "nominate_2"]).rename(columns=lambda c: c.removeprefix("our_"))
        gaps[name, "R's W-NOMINATE"] = found[_LIKENESSES] - printed
        gaps[name, "our W-NOMINATE"] = with_ours[_LIKENESSES] - printed
    draft = pd.read_csv(_HERE / "printed/poole-1997.csv", dtype=str).query("table == 'Table 9'")
    drafted = draft.pivot(index="row", columns="column", values="printed")[_LIKENESSES].astype(float)
    # The draft has only half of the 104th Senate.
    gaps["Poole's 1997 draft", ""] = drafted.drop("104") ** 2 - printed
    return pd.DataFrame({key: own.loc[rows].abs().median() for key, own in gaps.items()}).T.round(3)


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
            fit = wb.optimal_classification(votes, start=start, seed=sheet.first_seed)
            first, second = wb.compare(fit, scaled).r2 ** power
            found.append({"start": name, "kyst_1": first, "kyst_2": second, "errors": fit.stats["errors"]})
    return pd.DataFrame(found, columns=["start", "kyst_1", "kyst_2", "errors"]).groupby("start").mean().round(3)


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


def add_order(sheet: Sheet, table: str, method: str, people: pd.DataFrame, by_seed: list[pd.Series]) -> pd.Series:
    """Add each printed senator's rank, and the correlation of the two orders. Returns the printed one, by label."""
    printed = sheet.figures(table)["rank"].dropna()
    labels = find_senators(people, printed.index)
    for name, label in labels.items():
        sheet.add_seeds(table, name, method, [{"rank": ranks[label]} for ranks in by_seed])
    printed = printed[list(labels)].rename(labels)
    correlations = [{"spearman": ranks.corr(printed, method="spearman")} for ranks in by_seed]
    sheet.add_seeds(table, "whole order", method, correlations)
    return printed


def rank_table(sheet: Sheet, table: str, votes: Any) -> pd.DataFrame:
    """Add and show the ranks in one dimension. Returns how the orders compare. `votes` is None if not loaded."""
    compared = {}
    for method in sheet.methods if votes is not None else []:
        fits = [wb.optimal_classification(votes, 1, method=method, seed=seed) for seed in sheet.seeds]
        first = fits[0]
        order = add_order(sheet, table, method, first.people, [fit.people["rank"] for fit in fits])
        recount = wb.procedures.cutting_planes(first.data, (order / order.max()).to_frame("dim1"))
        bounds = wb.bootstrap(first, 100, seed=sheet.first_seed).people.loc[order.index]
        compared[method] = {
            "errors of our order": np.median([fit.stats["errors"] for fit in fits]),
            "errors of the printed order": recount.stats["errors"],
            "printed ranks inside our 90% intervals": order.between(bounds["rank_lower"], bounds["rank_upper"]).sum(),
        }
    sheet.show(table)
    return pd.DataFrame(compared)
