"""Everything that the explorer shows of a fit, packed for the browser. `script/types.d.ts` describes it."""

import json
import zlib
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from workbench.analysis.bootstrap import Bootstrap, covariances
from workbench.data.lookup import display_names, item_names, person_names
from workbench.data.parties import party_column
from workbench.data.rankings import Rankings
from workbench.data.signs import count
from workbench.models.fit import Fit
from workbench.models.geometry import Paths
from workbench.plots.figures import FAINT, shortened
from workbench.plots.marks import groups_of, is_continuous
from workbench.support.errors import InputError

MOST_PEOPLE, MOST_ANSWERS = 100_000, 5_000_000
_MOST_COMPARISONS = 200_000_000  # Each answer in a ranking is judged against the person's others.


def shown_rows(fit: Fit[Any]) -> np.ndarray:
    """Everyone, or past the limits a random sample."""
    people, items = fit._data.shape
    answers = int(np.add(*count(fit._data._answered(), 1)).sum())
    most = min(MOST_ANSWERS, _MOST_COMPARISONS // items) if isinstance(fit._data, Rankings) else MOST_ANSWERS
    size = max(1, min(people, MOST_PEOPLE, people * most // answers))
    return np.sort(np.random.default_rng(0).permutation(people)[:size])


def _answers(fit: Fit[Any], rows: np.ndarray) -> dict[str, np.ndarray]:
    data = fit._fitted_answers._take(rows, np.arange(len(fit._items)))
    people, items = data._cells()
    if isinstance(data, Rankings):
        values = pd.DataFrame(data._liking("unknown")).rank(axis=1, ascending=False).to_numpy()[people, items]
    else:
        values = data._answers(people, items)
    pieces = np.array_split(np.arange(len(people)), 1 + len(people) // 500_000)
    right = [data._agreement(lambda own, at: fit._predicted(rows[own], at), people[at], items[at]) for at in pieces]
    return {
        "bounds": np.searchsorted(people, np.arange(len(rows) + 1)),
        "others": items,
        "values": values.astype(float),
        "right": np.round(100 * np.nan_to_num(np.concatenate(right), nan=1)).astype(np.uint8),
    }


def _column(values: pd.Series, given: bool) -> dict[str, Any]:
    # Only words describe a person. A bare number on a card would mean nothing.
    found = {"name": str(values.name), "given": given and values.dtype.kind == "O" and values.name != "name"}
    if is_continuous(values):
        return found | {"numbers": values.to_numpy(float, na_value=np.nan)}
    values = values.astype(str).where(values.notna()) if values.dtype == object else values
    (codes, levels), groups = pd.factorize(values), groups_of(values)
    of_level = np.full(len(levels) + 1, len(groups))
    for at, group in enumerate(groups):
        of_level[codes[group.members]] = at
    marks = [{"name": group.name, "colour": group.colour, "shape": group.shape} for group in groups]
    return found | {
        "codes": codes,
        "levels": list(map(str, levels)),
        "groupOfLevel": of_level[:-1].tolist(),
        "groups": [*marks, {"name": "no value", "colour": FAINT, "shape": "o"}],
    }


def _paths(paths: Paths, rows: np.ndarray) -> dict[str, Any]:
    kept = np.isin(paths.person, rows)
    return {
        "periods": paths.names,
        "itemPeriods": paths.item_periods,
        "bounds": np.append(np.searchsorted(paths.person[kept], rows), kept.sum()),
        "period": paths.period[kept],
        "places": paths.places[kept],
    }


def spreads(fit: Fit[Any], uncertainty: Bootstrap, rows: np.ndarray) -> np.ndarray:
    """Covariances, scaled so that their unit ellipses hold the bootstrap's level."""
    if not isinstance(uncertainty, Bootstrap) or uncertainty._of_items:
        raise InputError("uncertainty must come from wb.bootstrap(fit), which resamples the items.")
    if not np.array_equal(uncertainty._fit._points, fit._points):
        raise InputError("uncertainty is the bootstrap of another map. Run wb.bootstrap on this fit.")
    return np.asarray(
        covariances(uncertainty._draws[:, rows]) * chdtri(min(fit.dims, 2), 1 - uncertainty._settings["level"])
    )


def pack(scene: dict[str, Any]) -> bytes:
    """Deflated: the length of the JSON, the JSON, and the arrays that it points into."""
    arrays = bytearray()

    def refer(array: np.ndarray) -> dict[str, Any]:
        kind = "float32" if array.dtype.kind == "f" else "uint8" if array.dtype.itemsize == 1 else "int32"
        start = len(arrays)
        arrays.extend(array.astype(np.dtype(kind).newbyteorder("<")).tobytes())
        return {"array": kind, "from": start, "to": len(arrays)}

    text = json.dumps(scene, default=refer).encode()
    return zlib.compress(len(text).to_bytes(4, "little") + text + arrays, 3 if len(arrays) < 2**24 else 1)


def packed_scene(fit: Fit[Any], uncertainty: Bootstrap | None = None) -> bytes:
    rows, people, items, geometry = shown_rows(fit), fit._people.joined(), fit._items.joined(), fit._geometry()
    summary, party, given = fit._summary(), party_column(people), fit._metadata[0].columns
    sample = f", showing a random {len(rows):,} of {len(people):,} people" * (len(rows) < len(people))
    scene = {
        "title": summary.title + sample,
        "facts": summary.rows,
        "dims": fit.dims,
        "ranked": isinstance(fit._data, Rankings),
        "people": person_names(people.iloc[rows]),
        "items": shortened(display_names(items), 26),
        "itemTitles": item_names(items),
        "columns": [_column(column, name in given) for name, column in people.iloc[rows].items()],
        "colour": -1 if party is None else list(people.columns).index(party),
        "points": fit._drawn_points[rows],
        "frames": fit._frames[rows] - 1,
        "frameCount": int(fit._frames.max()),
        "byPerson": _answers(fit, rows),
        "planes": geometry.planes,
        "itemPoints": geometry.item_points,
        "contours": geometry.contours,
        "vectors": None if geometry.vectors is None else geometry.vectors[rows],
        "bound": geometry.bound,
        "paths": geometry.paths and _paths(geometry.paths, rows),
        "spreads": None if uncertainty is None else spreads(fit, uncertainty, rows),
        "level": 0.9 if uncertainty is None else uncertainty._settings["level"],
    }
    return pack(scene)
