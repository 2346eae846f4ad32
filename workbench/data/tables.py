"""Any file of rows and columns as a DataFrame, known by its content and not by its name."""

import io
import warnings

import pandas as pd

from workbench.data.grid import table_of_rows
from workbench.data.source import Source, check_unpacked, refusing_damage
from workbench.errors import InputError, listing, show


def _workbook(source: Source, sheet: str | None, header: bool | None, notes: list[str]) -> pd.DataFrame:
    from openpyxl import load_workbook

    with refusing_damage("Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
        names = [name for name in book.sheetnames if sheet in (None, name)]
        if not names:
            raise InputError(f"sheet={show(sheet)} is not among {listing(book.sheetnames)}.")
        for name in names:
            book[name].reset_dimensions()
            numbered = enumerate(book[name].iter_rows(values_only=True), 1)
            rows = [
                (number, row) for number, row in numbered if any(str(cell).strip() for cell in row if cell is not None)
            ]
            if rows:
                break
    if len(names) > 1:
        notes.append(f"Read the sheet {show(name)} of {listing(names)}; sheet= picks another.")
    width = max((len(row) for _, row in rows), default=0)
    check_unpacked(width * len(rows), len(source.content))
    padded = [
        (number, ["" if cell is None else cell for cell in row] + [""] * (width - len(row))) for number, row in rows
    ]
    return table_of_rows(padded, header)


def _parquet(source: Source) -> pd.DataFrame:
    from pyarrow import parquet

    with refusing_damage("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(source.content))
        check_unpacked(file.metadata.num_rows * file.metadata.num_columns, 100 * len(source.content))
        return pd.DataFrame(file.read().to_pandas())


def _stata(source: Source) -> pd.DataFrame:
    with refusing_damage("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.read_stata(io.BytesIO(source.content), convert_categoricals=False)


def binary_table(source: Source, sheet: str | None, header: bool | None, notes: list[str]) -> pd.DataFrame | None:
    """None if the file is not a workbook, Parquet or Stata."""
    content = source.content
    if content.startswith(b"PK\x03\x04"):
        return _workbook(source, sheet, header, notes)
    if content.startswith(b"PAR1"):
        return _parquet(source)
    if content.startswith(b"<stata_dta>") or (source.suffix == ".dta" and content[1:3] in (b"\x01\x01", b"\x02\x01")):
        return _stata(source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old Excel file (.xls), or one with a password. Save it as .xlsx or CSV.")
    return None
