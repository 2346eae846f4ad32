"""A table in memory that holds nothing but 1, 0 and NaN under numbered headings. It needs no profile and no plan."""

import re

import numpy as np
import pandas as pd

from workbench.data.labels import made_unique, plain_name
from workbench.data.signs import of_plain_array
from workbench.data.vote_store import USUAL_CODING, VoteStore
from workbench.reading.words import headings

_DIGITS = re.compile(r"\d+")


def _are_numbered(columns: pd.Index) -> bool:
    """Whether the headings are whole numbers, or one series such as V1 and V2 that names no metadata."""
    if columns.dtype.kind in "iu":
        return True
    if columns.inferred_type != "string":
        return False
    patterns = set(_DIGITS.sub("#", "\n".join(columns.tolist())).split("\n"))
    name = plain_name(columns[0])
    is_of_items = not (headings.is_metadata(name) or headings.is_tally_or_date(name) or headings.is_weight(name))
    return len(patterns) == 1 and is_of_items


def plain_votes(frame: pd.DataFrame) -> VoteStore | None:
    """The votes that the reader would give, or None if the table leaves it anything to decide."""
    if min(frame.shape) < 2 or not (frame.columns.is_unique and _are_numbered(frame.columns)):
        return None
    if not all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in set(frame.dtypes.tolist())):
        return None
    signs = of_plain_array(frame.to_numpy())
    # An empty edge may be a margin.
    if signs is None or not all(edge.any() for edge in (signs[0], signs[-1], signs[:, 0], signs[:, -1])):
        return None
    if signs.min() > -1 or signs.max() < 1:
        return None
    has_gaps = not signs.all()
    return VoteStore(
        signs,
        pd.DataFrame(index=made_unique(frame.index)),
        pd.DataFrame(index=frame.columns),
        USUAL_CODING + "; missing: blank" * has_gaps,
        meanings={1.0: 1.0, 0.0: -1.0} | ({"": 0.0} if has_gaps else {}),
        presumed=has_gaps,
        name=str(frame.attrs.get("dataset", "")),
    )
