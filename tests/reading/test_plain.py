"""The short way for a table of 1, 0 and NaN gives what the whole reader gives."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.data.choices import store_of
from workbench.reading import readers
from workbench.reading.plain import plain_votes

HEADINGS = ["{}", "V{}", "vote {}", "2005-{}", "weight{}", "party{}", "id{}", "date_{}"]


def table_of(seed):
    generator = np.random.default_rng(seed)
    rows, columns = generator.integers(2, 30, 2)
    values = (generator.random((rows, columns)) < generator.random(columns)).astype(generator.choice(["?", "i", "d"]))
    if values.dtype == float:
        values[generator.random(values.shape) < generator.choice([0, 0.1, 0.6])] = np.nan
    table = pd.DataFrame(values, generator.integers(40, size=rows) if seed % 3 else None)
    return table.rename(columns=generator.choice(HEADINGS).format) if seed % 4 else table


def test_it_agrees_with_the_reader(monkeypatch):
    monkeypatch.setattr(readers, "plain_votes", lambda frame: None)
    compared = 0
    for table in map(table_of, range(200)):
        if (short := plain_votes(table)) is None:
            continue
        long = store_of(wb.Votes.from_wide(table))
        np.testing.assert_array_equal(short.signs, long.signs)
        assert short.people.joined().equals(long.people.joined()) and short.items.joined().equals(long.items.joined())
        for name in ("coding", "notes", "meanings", "presumed", "gaps"):
            assert getattr(short, name) == getattr(long, name), name
        compared += 1
    assert compared > 100


@pytest.mark.parametrize("change", [{"party": 1}, {"V9": 2}, {"V9": "yes"}, {"V9": np.nan}])
def test_anything_else_is_left_to_the_reader(change):
    table = pd.DataFrame({"V1": [1, 0, 1], "V2": [0, 0, 1]})
    assert plain_votes(table) is not None and plain_votes(table.assign(**change)) is None
