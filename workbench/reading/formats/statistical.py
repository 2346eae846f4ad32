"""SPSS and Stata, with the labels of their variables and values."""

import io
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.reading.source import Source, refusing_damage
from workbench.reading.table import Table


def is_stata(source: Source) -> bool:
    content = source.content
    return content.startswith(b"<stata_dta>") or (
        source.suffix == ".dta" and content[1:3] in (b"\x01\x01", b"\x02\x01")
    )


def is_spss(source: Source) -> bool:
    return source.content.startswith((b"$FL2", b"$FL3"))


def _by_readstat(source: Source, reader: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "data")).write_bytes(source.content)
        frame, described = getattr(pyreadstat, reader)(str(path), encoding=encoding)
    return frame, described


def read_spss(source: Source, encoding: str | None) -> Table:
    with refusing_damage("SPSS file"):
        frame, described = _by_readstat(source, "read_sav", encoding)
    names = pd.Series(described.column_names_to_labels, dtype=object).dropna().to_frame("name")
    note = "Values that the file declares missing were read as gaps."
    return Table(frame, [note], items=names, labels=described.variable_value_labels, label_metadata=True)


def read_stata(source: Source, encoding: str | None) -> Table:
    with refusing_damage("Stata file"), warnings.catch_warnings(action="ignore"):
        try:
            frame, described = _by_readstat(source, "read_dta", encoding)
        except Exception:
            # Each library opens a few files that the other cannot.
            return Table(pd.read_stata(io.BytesIO(source.content), convert_categoricals=False))
    return Table(frame, labels=described.variable_value_labels)
