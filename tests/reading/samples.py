"""Small made-up tables, and the forms that files give them."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb

FRUIT = ["Apple", "Berry", "Cherry", "Date", "Elder", "Fig"]


def chamber(people=24, items=30):
    yeas = np.random.default_rng(0).integers(2, size=(people, items))
    return pd.DataFrame(
        yeas, pd.Index([f"Member {k}" for k in range(people)], name="name"), [f"b_{k}" for k in range(items)]
    )


def stacked(table, names=("name", "bill", "vote"), yea="Yea", nay="Nay"):
    rows = table.map({1: yea, 0: nay}.get).stack().reset_index()
    return rows.set_axis(names, axis=1)


def ranks(people=60):
    order = np.random.default_rng(0).random((people, 6)).argsort(axis=1) + 1
    return pd.DataFrame(order, pd.RangeIndex(1, people + 1, name="id"), FRUIT)


def ratings(low=1, high=7, people=80):
    return pd.DataFrame(np.random.default_rng(1).integers(low, high + 1, (people, 6)), ranks(people).index, FRUIT)


def same(data, table):
    assert data.shape == table.shape
    np.testing.assert_array_equal(data.to_frame().loc[table.index, table.columns], table)


def saved(table, path, **options):
    table.to_csv(path, **{"index": False} | options)
    return path


def asked(reader, path, **options):
    with pytest.raises(wb.InputError) as caught:
        reader(path, **options)
    return caught.value.suggestions
