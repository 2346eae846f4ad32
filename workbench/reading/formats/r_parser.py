"""rdata's parser and converter, made quick on the long columns of text that tidy data has."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import rdata
from rdata.parser import RObjectType

try:
    from rdata.parser._xdr import ParserXDR
except ImportError:
    ParserXDR = object  # type: ignore[assignment,misc]

_LONG = 1000


class _Texts(list[Any]):
    """The distinct strings of a character vector, and in `codes` which is at each place."""

    codes: np.ndarray


class _Parser(ParserXDR):
    def __init__(self, content: bytes) -> None:
        super().__init__(
            memoryview(content), expand_altrep=True, altrep_constructor_dict=rdata.parser.DEFAULT_ALTREP_MAP
        )
        self.content = content

    def _parse_vector_value(self, *context: Any) -> Any:
        content, begin = self.content, self.file.tell()
        flags, length = struct.unpack_from(">ii", content, begin - 4)
        if flags & 255 != RObjectType.STR.value or length < _LONG:
            return super()._parse_vector_value(*context)
        size_at, at, seen, codes, texts = struct.Struct(">i").unpack_from, begin + 4, dict[bytes, int](), [], _Texts()
        for _ in range(length):
            size = size_at(content, at + 4)[0]
            end = at + 8 + (size if size > 0 else 0)
            if (code := seen.get(content[at:end])) is None:
                self.file.seek(at)
                texts.append(self.parse_R_object(*context))
                code = seen[content[at:end]] = len(seen)
            codes.append(code)
            at = end
        self.file.seek(at)
        texts.codes = np.array(codes)
        return texts


class _Converter(rdata.conversion.SimpleConverter):
    def _convert_next(self, data: Any) -> Any:
        value = getattr(data, "value", None)
        if isinstance(value, _Texts) and data.attributes is None:
            return np.array([self._convert_next(each) for each in value], object)[value.codes]
        if isinstance(value, _Texts):
            data.value = [value[code] for code in value.codes]
        return super()._convert_next(data)


def _factor(codes: Any, attributes: Any, ordered: bool = False) -> pd.Categorical:
    merged, levels = pd.factorize(np.asarray(attributes["levels"], object))
    return pd.Categorical.from_codes(np.append(-1, merged)[np.ma.filled(codes, 0).astype(int).ravel()], levels, ordered)


def _frame(columns: Any, attributes: Any) -> pd.DataFrame:
    """A matrix that is a column of a data frame becomes several columns."""
    flat: dict[Any, Any] = {}
    for name, column in columns.items() if isinstance(columns, dict) else enumerate(columns, 1):
        if getattr(column, "ndim", 1) == 2:
            inner = (
                column.to_pandas()
                if hasattr(column, "to_pandas")
                else pd.DataFrame(column).rename(columns=lambda at: at if isinstance(at, str) else at + 1)
            )
            flat |= {f"{name}.{label}": each.to_numpy() for label, each in inner.items()}
        elif not isinstance(column, list):
            flat[name] = np.asarray(column) if hasattr(column, "to_pandas") else column
    return pd.DataFrame(rdata.conversion.dataframe_constructor(flat, attributes))


def parse(content: bytes, workspace: bool) -> Any:
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _frame,
        "factor": _factor,
        "ordered": lambda codes, attributes: _factor(codes, attributes, True),
        "Date": lambda days, _: pd.to_datetime(
            np.ma.filled(np.ma.array(days, float), np.nan), unit="D", errors="coerce"
        ),
    }
    body = content[5:] if workspace else content
    parsed = None
    # Both subclasses rest on rdata's private names. Without any of them, its public parser does the same more slowly.
    if body.startswith(b"X\n") and hasattr(rdata.conversion.SimpleConverter, "_convert_next"):
        with suppress(AttributeError, TypeError):
            parsed = _Parser(body[2:]).parse_all()
    if parsed is None:
        parsed = rdata.parser.parse_data(content, extension=".rda" if workspace else ".rds")
    # Files from before R 3.5 do not say their encoding.
    try:
        return _Converter(classes, default_encoding=parsed.extra.encoding or "utf-8").convert(parsed)
    except UnicodeError:
        return _Converter(classes, default_encoding="latin-1").convert(parsed)
