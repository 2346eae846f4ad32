"""Give each printed figure its verdict, by the rules in printed/rules.csv, and write the report."""

import json
import math
import re
import sys
from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent
KEYS = ["paper", "table", "row", "column", "method"]
VERDICTS = ["matches", "better", "differs", "no data"]


def _first_fit(patterns: list[dict[str, str]], cell: pd.Series) -> dict[str, str] | None:
    """The first row whose patterns all fit the cell. An empty pattern fits anything."""
    return next((row for row in patterns if all(re.fullmatch(row.get(key) or ".*", cell[key]) for key in KEYS)), None)


def judge(cells: pd.DataFrame) -> pd.DataFrame:
    """Adds `verdict`, `note` and `miss`: how many times its allowance a figure is from the print, if not better."""
    rules, reasons = (
        pd.read_csv(HERE / f"printed/{name}.csv", dtype=str).fillna("").to_dict("records")
        for name in ("rules", "reasons")
    )
    rows = []
    for _, cell in cells.iterrows():
        rule, printed = _first_fit(rules, cell), float(cell["printed"])
        rounding = 0.5 * 10.0 ** -len(cell["printed"].partition(".")[2])
        allowance = (
            float(rule["absolute"] or 0) + float(rule["relative"] or 0) * abs(printed) + rounding + 3 * cell["se"]
        )
        gap = (cell["ours"] - printed) / allowance
        better = gap * {"higher": 1, "lower": -1, "": 0}[rule["better"]] > 0
        verdict = "no data" if pd.isna(gap) else "matches" if abs(gap) <= 1 else "better" if better else "differs"
        note = f"{cell['trials']:.0f} trials; standard error {cell['se']:.2g}. " * (cell["trials"] > 1)
        if verdict in ("differs", "no data"):
            own = [reason for reason in reasons if reason["verdict"] == verdict]
            note += (_first_fit(own, cell) or {"reason": "Not looked into."})["reason"]
        rows.append({"verdict": verdict, "note": note.strip(), "miss": 0 if better else abs(gap)})
    return pd.concat([cells, pd.DataFrame(rows, cells.index, ["verdict", "note", "miss"])], axis=1)


def with_errors(cells: pd.DataFrame) -> list[str]:
    """Each figure, to the second digit of its standard error if it has one."""
    texts = []
    for value, error in zip(cells["ours"], cells["se"], strict=True):
        places = max(0, 1 - math.floor(math.log10(error))) if error > 1e-9 else None
        plain = f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        texts.append(plain if places is None else f"{value:.{places}f} ± {error:.{places}f}")
    return texts


def _markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("").astype(str).to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def _section(out: Path, paper: str, cells: pd.DataFrame, record: dict) -> list[str]:
    parts = [
        f"## {paper}",
        *(
            ", ".join(f"{key} {value}" for key, value in record[part].items()) + "."
            for part in ("settings", "versions")
        ),
    ]
    parts += [f"It took {record['minutes']} minutes.", *record["findings"]]
    parts += [f"**Skipped, for want of data:** {', '.join(record['skipped'])}."] * bool(record["skipped"])
    for table, own in cells.groupby("table", sort=False):
        marks = own["verdict"].map({"matches": "", "better": " (better)", "differs": " **(differs)**"})
        ours = own.assign(text=(with_errors(own) + marks).fillna("no data"))
        both = pd.concat([own.drop_duplicates(["row", "column"]).assign(method="printed", text=own["printed"]), ours])
        wide = both.pivot(index=["row", "method"], columns="column", values="text")[own["column"].unique()]
        wide = wide.loc[own["row"].unique()].reset_index()
        reasons = (
            own["note"].str.replace(r"^\d+ trials.*?\d\.( |$)", "", regex=True).loc[lambda notes: notes != ""].unique()
        )
        parts += [f"### {table}", _markdown(wide), "\n".join(f"- {reason}" for reason in reasons)]
    for path in sorted((out / "figures" / paper).glob("*.png")):
        title = path.stem.replace("-", " ").capitalize()
        parts += [f"### {title}", f"![{title}](figures/{paper}/{path.name})"]
    return parts


def write_report(out: Path, check: bool, no_skips: bool) -> bool:
    """False if `check` finds that a quick match is lost, or if data was skipped where that is forbidden."""
    records = {
        path.stem: json.loads(path.with_suffix(".json").read_text()) for path in sorted(out.glob("measured/*.csv"))
    }
    if not records:
        return False
    measured = [
        pd.read_csv(HERE / f"printed/{paper}.csv", dtype=str)
        .merge(pd.read_csv(out / f"measured/{paper}.csv", dtype={"row": str}))
        .assign(paper=paper)
        for paper in records
    ]
    cells = judge(pd.concat(measured, ignore_index=True))
    cells[[*KEYS, "printed", "ours", "verdict", "note"]].to_csv(out / "verdicts.csv", index=False)
    counts = pd.crosstab([cells["paper"], cells["method"]], cells["verdict"]).reindex(columns=VERDICTS, fill_value=0)
    parts = [
        "# Replication",
        "Each figure beside the printed one. An unmarked figure matches; ± is a Monte Carlo standard error.",
        _markdown(counts.reset_index()),
    ]
    for paper, record in records.items():
        parts += _section(out, paper, cells[cells["paper"] == paper], record)
    (out / "report.md").write_text("\n\n".join(filter(None, parts)) + "\n", encoding="utf-8")

    skipped = sorted({name for record in records.values() for name in record["skipped"]})
    print(
        counts,
        *[f"Skipped, for want of data: {', '.join(skipped)}"] * bool(skipped),
        f"Wrote {out / 'report.md'}",
        sep="\n",
    )
    lost = lost_matches(cells, [paper for paper, record in records.items() if not record["skipped"]]) if check else []
    if len(lost):
        print(
            "These matched before and no longer do:", lost[[*KEYS, "printed", "ours"]].to_string(index=False), sep="\n"
        )
    return not len(lost) and not (skipped and no_skips)


def lost_matches(cells: pd.DataFrame, complete: list[str]) -> pd.DataFrame:
    """Another processor takes another random path, so a match is lost only at twice the allowance."""
    now = pd.read_csv(HERE / "results/quick_matches.csv", dtype=str).merge(cells, "left")
    return now[(now["miss"] > 2) | (now["miss"].isna() & now["paper"].isin(complete))]


def record_matches(out: Path) -> None:
    """Keep what matches in both the quick run in `out` and the stored run. Chen's times are no test."""
    quick, full = (pd.read_csv(folder / "verdicts.csv", dtype=str) for folder in (out, HERE / "results"))
    cells = quick.merge(full.loc[full["verdict"].isin(VERDICTS[:2]), KEYS])
    timed = (cells["paper"] == "chen") & cells["table"].isin(["Table 3", "Table 6"])
    cells.loc[cells["verdict"].isin(VERDICTS[:2]) & ~timed, KEYS].to_csv(
        HERE / "results/quick_matches.csv", index=False
    )


if __name__ == "__main__":
    record_matches(Path(sys.argv[1]))
