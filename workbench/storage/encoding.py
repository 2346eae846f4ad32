"""Tables and values as plain JSON beside plain arrays. Decoding builds only the types named here."""

import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from workbench.support.errors import warn
from workbench.support.memory import require_memory

_FROM_TEXT: dict[str, tuple[type, Any]] = {
    "timestamp": (datetime.datetime, pd.Timestamp),
    "date": (datetime.date, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.fromisoformat),
    "timedelta": (datetime.timedelta, pd.Timedelta),
    "decimal": (Decimal, Decimal),
}


class Codec:
    """Arrays go into `arrays`, and the JSON holds their positions there."""

    def __init__(self, arrays: list[np.ndarray]) -> None:
        self.arrays = arrays

    def _column(self, values: Any) -> Any:
        if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
            return self.encode(np.asarray(values))
        if isinstance(values.dtype, pd.CategoricalDtype):
            own = values.array
            return {"categorical": self.encode([own.codes, own.categories, bool(own.ordered)])}
        return {"column": [str(values.dtype), self.encode(values.tolist())]}

    def encode(self, value: Any) -> Any:
        if value is pd.NA or value is pd.NaT:
            return {"gap": value is pd.NA}
        value = value.item() if isinstance(value, np.generic) else value
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self.encode(each) for each in value]
        if isinstance(value, tuple | dict):
            return (
                {"tuple": self.encode(list(value))}
                if isinstance(value, tuple)
                else {"dict": self.encode([list(pair) for pair in value.items()])}
            )
        if isinstance(value, np.ndarray) and value.dtype.kind != "O":
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if isinstance(value, pd.RangeIndex):
            return {"range": [value.start, value.stop, value.step, self.encode(value.name)]}
        if isinstance(value, pd.MultiIndex):
            return {"levels": [self.encode(value.get_level_values(level)) for level in range(value.nlevels)]}
        if isinstance(value, pd.Index):
            return {"index": [self._column(value), self.encode(value.name)]}
        if isinstance(value, pd.Series):
            return {"series": [self._column(value), self.encode(value.index), self.encode(value.name)]}
        if isinstance(value, pd.DataFrame):
            return {
                "frame": [
                    [self._column(column) for _, column in value.items()],
                    self.encode(value.index),
                    self.encode(value.columns),
                ]
            }
        if isinstance(value, pd.Interval):
            return {"interval": self.encode([value.left, value.right, value.closed])}
        return self.encode_other(value)

    def encode_other(self, value: Any) -> Any:
        for tag, (kind, _) in _FROM_TEXT.items():
            if isinstance(value, kind):
                return {tag: str(value)}
        if not isinstance(value, pd.Period):
            warn(f"A {type(value).__name__} in the metadata is saved as text.")
        return str(value)

    def decode(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return [self.decode(each) for each in value] if isinstance(value, list) else value
        ((tag, content),) = value.items()
        parts = self.decode(content)
        match tag:
            case "gap":
                return pd.NA if parts else pd.NaT
            case "tuple":
                return tuple(parts)
            case "dict":
                return dict(parts)
            case "array":
                return self.arrays[parts]
            case "categorical":
                return pd.Categorical.from_codes(*parts)
            case "column":
                # Before pandas 3, "str" would turn a gap into the text "nan".
                return pd.Series(
                    parts[1], dtype=object if parts[0] == "str" and pd.Series([""]).dtype == object else parts[0]
                )
            case "range":
                require_memory(16.0 * len(range(*parts[:3])), "Its labels")
                return pd.RangeIndex(*parts[:3], name=parts[3])
            case "levels":
                return pd.MultiIndex.from_arrays(parts)
            case "index":
                return pd.Index(parts[0], dtype=parts[0].dtype, name=parts[1], tupleize_cols=False)
            case "series":
                return pd.Series(parts[0], name=parts[2]).set_axis(parts[1])
            case "frame":
                if any(len(column) != len(parts[1]) for column in parts[0]):
                    raise ValueError("a table's columns differ in length")
                return (
                    pd.DataFrame(dict(enumerate(parts[0])), pd.RangeIndex(len(parts[1])))
                    .set_axis(parts[1])
                    .set_axis(parts[2], axis=1)
                )
            case "interval":
                return pd.Interval(*parts)
        return self.decode_other(tag, parts)

    def decode_other(self, tag: str, parts: Any) -> Any:
        return _FROM_TEXT[tag][1](parts)
