"""Give each printed figure its verdict, by `printed/rules.csv` and `printed/reasons.csv`."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
KEYS = ["paper", "table", "row", "column", "method"]
CONTRADICTED = "the print contradicts itself"
AMONG_SEEDS = "among the seeds"
_AT_LEAST_AS_GOOD = ["matches", "better"]
AGREEING = [*_AT_LEAST_AS_GOOD, AMONG_SEEDS]
JUDGED = [*AGREEING, "differs", "unexplained"]
VERDICTS = [*JUDGED, CONTRADICTED, "not judged", "no data"]
_PAPERS_TRIALS = {"poole-2000": 10, "poole-1997": 10, "tang": 100, "chen": 100}


def _fitting(patterns: list[dict[str, str]], cell: pd.Series) -> list[dict[str, str]]:
    """The rows whose patterns all fit the cell. An empty pattern fits anything."""
    return [row for row in patterns if all(re.fullmatch(row[key] or ".*", cell[key]) for key in KEYS)]


def _allowance(cell: pd.Series, rule: dict[str, str]) -> float:
    printed = float(cell["printed"])
    rest = (100 if printed > 1 else 1) - printed
    absolute, relative, of_rest = (float(rule[name] or 0) for name in ("absolute", "relative", "of_rest"))
    rounding = 0.5 * 10.0 ** -len(cell["printed"].partition(".")[2])
    # A printed mean has a Monte Carlo error too, where its standard deviation tells it.
    spread = float(cell.get("sd", "nan"))
    theirs = 0 if math.isnan(spread) else spread / math.sqrt(_PAPERS_TRIALS[cell["paper"]])
    return absolute + relative * abs(printed) + of_rest * rest + rounding + 3 * math.hypot(cell["se"], theirs)


def _by_seed(cell: pd.Series) -> np.ndarray:
    """A fit to real data gives a figure on each seed. It is empty for any other figure."""
    text = cell.get("by_seed")
    return np.array(text.split() if isinstance(text, str) else [], float)


def _spread(cell: pd.Series) -> float:
    """How far another run could move our figure: three deviations over the seeds, or else three standard errors."""
    values = _by_seed(cell)
    return float(3 * (values.std(ddof=1) if len(values) > 1 else cell["se"]))


def _is_among_seeds(cell: pd.Series, allowance: float, direction: int) -> bool:
    """Whether the print could be one of our runs. To lie between two distant peaks is not enough."""
    gaps = _by_seed(cell) - float(cell["printed"])
    has_agreeing_seed = ((abs(gaps) <= allowance) | (gaps * direction > 0)).any()
    return bool(has_agreeing_seed and gaps.min() <= 0 <= gaps.max())


def _verdict(cell: pd.Series, rule: dict[str, str], reasons: list[dict[str, str]]) -> tuple[str, str, float]:
    gap = cell["ours"] - float(cell["printed"])
    if rule["not_judged"]:
        return "not judged", rule["not_judged"], 0
    if isinstance(proof := cell.get("contradiction"), str):
        return CONTRADICTED, proof, 0
    if pd.isna(gap):
        absent = [reason for reason in reasons if not reason["low"]]
        return ("no data", absent[0]["reason"], gap) if absent else ("unexplained", "We have no figure.", gap)
    allowance = _allowance(cell, rule)
    direction = {"higher": 1, "lower": -1, "": 0}[rule["better"]]
    miss = abs(gap) / allowance
    if miss <= 1:
        return "matches", "", miss
    if gap * direction > 0:
        return "better", "", 0
    if _is_among_seeds(cell, allowance, direction):
        return AMONG_SEEDS, "", miss
    spread = _spread(cell)
    for reason in reasons:
        if reason["low"] and float(reason["low"]) - spread <= gap <= float(reason["high"]) + spread:
            covers = f"This covers gaps from {reason['low']} to {reason['high']}"
            return "differs", f"{reason['reason']} {covers}; see '{reason['evidence']}' in the notebooks.", miss
    if abs(gap) <= allowance + spread:
        return "differs", "It misses by so little, for its spread, that another run may match.", miss
    return "unexplained", f"No reason covers a gap of {gap:+.3g}.", miss


def _basis(cell: pd.Series) -> str:
    values = _by_seed(cell)
    if len(values) > 1:
        return f"The median of {len(values)} seeds, which give {values.min():.4g} to {values.max():.4g}."
    if cell["trials"] > 1:
        return f"{cell['trials']:.0f} trials; standard error {cell['se']:.2g}."
    return ""


def judge(cells: pd.DataFrame) -> pd.DataFrame:
    """Adds `kind`, `verdict`, `note` and `miss`: how many allowances a figure is from the print, if not better."""
    rules, reasons = (
        pd.read_csv(HERE / f"printed/{name}.csv", dtype=str).fillna("").to_dict("records")
        for name in ("rules", "reasons")
    )
    rows = []
    for _, cell in cells.iterrows():
        rule = _fitting(rules, cell)[0]
        verdict, why, miss = _verdict(cell, rule, _fitting(reasons, cell))
        rows.append((rule["kind"], verdict, f"{_basis(cell)} {why}".strip(), miss))
    return pd.concat([cells, pd.DataFrame(rows, cells.index, ["kind", "verdict", "note", "miss"])], axis=1)


def lost_matches(cells: pd.DataFrame, complete: list[str]) -> pd.DataFrame:
    """Another processor takes another random path, so a match is lost only at twice the allowance."""
    now = pd.read_csv(HERE / "results/quick_matches.csv", dtype=str).merge(cells, "left")
    return now[(now["miss"] > 2) | (now["miss"].isna() & now["paper"].isin(complete))]


def record_matches(out: Path) -> None:
    """Keep what matches in both the quick run in `out` and the stored run."""
    quick, full = (pd.read_csv(folder / "verdicts.csv", dtype=str) for folder in (out, HERE / "results"))
    cells = quick.merge(full.loc[full["verdict"].isin(_AT_LEAST_AS_GOOD), KEYS])
    # Tang's Tables 4 to 7 describe another peak than ours, so a figure that matches there does so by luck.
    lucky = (cells["paper"] == "tang") & cells["table"].str.fullmatch("Table [4-7]")
    # Many planes classify 100 cases equally well, so two trials say nothing of the tuned one's direction.
    lucky |= (cells["column"] == "plane_r") & (cells["method"] == "tuned")
    cells.loc[cells["verdict"].isin(_AT_LEAST_AS_GOOD) & ~lucky, KEYS].to_csv(
        HERE / "results/quick_matches.csv", index=False
    )
