"""Write `verdicts.csv` and the one-page report, and tidy the executed notebooks that it links to."""

import runpy
import sys
from pathlib import Path

import nbformat
import pandas as pd

HERE = Path(__file__).parent
# This file is run by its path, also from inside a wheel, so it cannot import its neighbour.
_VERDICTS = runpy.run_path(str(HERE / "verdicts.py"))
KEYS, VERDICTS, judge, lost_matches = (_VERDICTS[name] for name in ("KEYS", "VERDICTS", "judge", "lost_matches"))
CONTRADICTED, AGREEING, JUDGED = (_VERDICTS[name] for name in ("CONTRADICTED", "AGREEING", "JUDGED"))
METHODS = ["published", "tuned"]


def _markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("").astype(str).to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def outcome(cells: pd.DataFrame, agreeing: list[str] = AGREEING) -> str:
    """Of one method's fitted figures in one table."""
    fitted = cells.loc[cells["kind"] == "fitted", "verdict"]
    judged = fitted[fitted.isin(JUDGED)]
    if (fitted == CONTRADICTED).any():
        return CONTRADICTED
    if judged.empty:
        return "no data" if (fitted == "no data").any() else "not judged"
    share = judged.isin(agreeing).mean()
    return "reproduced" if share >= 0.9 else "in part" if share >= 0.5 else "not reproduced"


def _table_row(paper: str, table: str, cells: pd.DataFrame, conclusion: str) -> dict[str, str]:
    row = {"Table": f"[{paper}, {table}](runs/{paper}.ipynb)"}
    for method in METHODS:
        own = cells[cells["method"] == method]
        counts = own.loc[own["kind"] == "fitted", "verdict"].value_counts()
        detail = ", ".join(f"{name}: {counts[name]}" for name in [*JUDGED, CONTRADICTED] if name in counts)
        row[method.capitalize()] = "not run" if own.empty else f"**{outcome(own)}** {detail}".strip()
    return row | {"Remark on the stored run": conclusion}


def _origin(records: dict[str, dict], papers: list[str]) -> str:
    ran_on = " and ".join(dict.fromkeys(record["ran_on"] for record in records.values()))
    minutes = max(round(sum(record["minutes"] for record in records.values())), 1)
    text = f"It ran on {ran_on}, and took {minutes} minute{'s' * (minutes > 1)}."
    if absent := [paper for paper in papers if paper not in records]:
        text += f" It leaves out {', '.join(absent)}, for which this code has made no figures here."
    return text


def _in_words(settings: dict) -> str:
    return ", ".join(f"{key} {value}" for key, value in settings.items())


def _settings(record: dict) -> str:
    """Those of the notebook's first run, and what was asked of each later run of one table."""
    later = record.get("requests", [])[1:]
    return "; then ".join(map(_in_words, [record["settings"], *later]))


def _opening(records: dict[str, dict], remarks: pd.Series) -> str:
    """The findings were written for a full run at the default settings, so no other run opens with them."""
    lines = []
    for paper, record in records.items():
        requests = record.get("requests", [])
        if any(request.get("quick") for request in requests):
            lines.append(f"**{paper}** had a quick run, with too few trials for its outcomes to count.")
        elif any(requests):
            lines.append(f"**{paper}** ran in part or at other settings, which stand under 'This run'.")
        else:
            lines.append(remarks[paper, "Finding"])
    return "\n".join(f"- {line}" for line in lines)


def _stricter_counts(cells: pd.DataFrame) -> str:
    """What the count of reproduced tables rests on."""
    sentences = []
    for method, own in cells[cells["kind"] == "fitted"].groupby("method"):
        reproduced = [table for _, table in own.groupby(["paper", "table"]) if outcome(table) == "reproduced"]
        matching = sum(outcome(table, ["matches"]) == "reproduced" for table in reproduced)
        small = sum(table["verdict"].isin(JUDGED).sum() <= 2 for table in reproduced)
        sentences.append(
            f"The {method} methods reproduce {matching} by matches alone, "
            f"and {small} of their {len(reproduced)} have only one or two figures."
        )
    return " ".join(sentences)


def _page(cells: pd.DataFrame, records: dict[str, dict]) -> str:
    cells = cells[cells["method"].isin(METHODS)]
    remarks = pd.read_csv(HERE / "printed/remarks.csv", index_col=[0, 1])["remark"]
    tables = cells.groupby(["paper", "table"], sort=False)
    outcomes = pd.DataFrame([(key[2], outcome(own)) for key, own in cells.groupby(["paper", "table", "method"])])
    order = ["reproduced", CONTRADICTED, "in part", "not reproduced", "not judged", "no data"]
    by_table = pd.crosstab(outcomes[0].rename("method"), outcomes[1]).reindex(columns=order, fill_value=0)
    by_kind = pd.crosstab([cells["kind"], cells["method"]], cells["verdict"]).reindex(columns=VERDICTS, fill_value=0)
    runs = [
        {"paper": paper, "minutes": record["minutes"], "skipped, for want of data": ", ".join(record["skipped"])}
        | {"settings": _settings(record)}
        for paper, record in records.items()
    ]
    versions = dict.fromkeys(f"{key} {value}" for each in records.values() for key, value in each["versions"].items())
    parts = [
        "# Replication",
        _opening(records, remarks),
        _markdown(by_table.reset_index()),
        "A fitted figure agrees with the print if it matches, if it is better, or if the printed value lies among "
        "those that our seeds give. A table is reproduced if nine in ten agree, and in part if half do. "
        "The print contradicts itself where a cell of the notebook proves that no fit could give all its figures. "
        "Each link opens the notebook with the table itself. [verdicts.csv](verdicts.csv) has every figure.",
        _stricter_counts(cells),
        "## Tables",
        _markdown(pd.DataFrame([_table_row(*key, own, remarks.get(key, "")) for key, own in tables])),
        "## Figures by kind",
        _markdown(by_kind.reset_index()),
        "## This run",
        _origin(records, sorted(remarks.index.unique("paper"))),
        _markdown(pd.DataFrame(runs)),
        ", ".join(versions),
    ]
    print(by_table.rename_axis(columns="tables").to_string())
    return "\n\n".join(parts) + "\n"


def _is_progress(output: dict) -> bool:
    return output.get("name") == "stderr" or "application/vnd.jupyter.widget-view+json" in output.get("data", {})


def tidy(path: Path, source: Path) -> None:
    """Rewrite an executed notebook as its source with the outputs, so that its prose is the present one.

    That leaves out what belongs to the machine that ran it: its paths, its clock and its progress bars.
    """
    executed = [
        cell
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    notebook = nbformat.read(source, 4)
    notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, twin in zip(code_cells, executed, strict=True):
        cell.execution_count = twin.execution_count
        cell.outputs = [output for output in twin.outputs if not _is_progress(output)]
    for cell in notebook.cells:
        cell.metadata = {}
    nbformat.write(notebook, path)


def write_report(out: Path, records: dict[str, dict], quick: bool, default: bool, no_skips: bool) -> bool:
    """Whether the run is sound. A full one must have all its data, and a reason for each difference.

    A quick one has too few trials for that. At the default settings it must keep its matches.
    """
    if not records:
        return False
    measured = [
        pd.read_csv(HERE / f"printed/{paper}.csv", dtype=str)
        .merge(pd.read_csv(out / f"measured/{paper}.csv", dtype={"row": str, "by_seed": str}))
        .assign(paper=paper)
        for paper in records
    ]
    cells = judge(pd.concat(measured, ignore_index=True))
    cells[[*KEYS, "printed", "ours", "verdict", "note", "kind"]].to_csv(out / "verdicts.csv", index=False)
    (out / "report.md").write_text(_page(cells, records), encoding="utf-8")
    for path in filter(Path.exists, (out / f"runs/{paper}.ipynb" for paper in records)):
        tidy(path, HERE / path.name)
    print(f"Wrote {out / 'report.md'}")

    if skipped := sorted({name for record in records.values() for name in record["skipped"]}):
        print(f"Skipped, for want of data: {', '.join(skipped)}")
    if quick:
        print("A quick run has too few trials for these outcomes to count. It only checks that no match was lost.")
        complete = [paper for paper, record in records.items() if not record["skipped"]]
        wrong, what = lost_matches(cells, complete) if default else [], "These matched before and no longer do:"
    else:
        wrong, what = cells[cells["verdict"] == "unexplained"], "No reason covers these differences:"
    if len(wrong):
        print(what, wrong[[*KEYS, "printed", "ours"]].to_string(index=False), sep="\n")
    return not len(wrong) and not (skipped and (no_skips or not quick))


if __name__ == "__main__":
    _VERDICTS["record_matches"](Path(sys.argv[1]))
