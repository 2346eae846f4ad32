"""A result's tables: its columns beside the data's metadata."""

from collections.abc import Hashable
from functools import lru_cache

import pandas as pd

from workbench.results.parameters import Columns


@lru_cache(typed=True)
def headings(*names: Hashable) -> pd.Index:
    """Making an index of text, and then searching it, takes pandas longer than making the rest of a small table."""
    return pd.Index(names, tupleize_cols=False)


def labelled(metadata: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Results beside the metadata. A metadata column whose name is taken gets the suffix `_input`."""
    given, names = metadata.columns.to_numpy(object).tolist(), []
    for name in given:
        if name in columns:
            while (name := f"{name}_input") in given:
                pass
        names.append(name)
    table = pd.DataFrame(dict(enumerate(columns.values())), metadata.index)
    table = pd.concat([metadata, table], axis=1, ignore_index=True) if given else table
    table.columns = headings(*names, *columns).view()
    return table
