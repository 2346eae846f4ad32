"""Data sets by the names that the command line and the app accept."""

import re
from typing import Any

from workbench import datasets

NAMES = [name for name in datasets.__all__ if name not in ("catalog", "senate", "house", "spector_mazzeo")]


def load_named(name: str) -> Any:
    """The data for a name such as "senate90" or "breakfast", or None if it is no such name."""
    key = re.sub(r"[-_:() ]", "", name.lower())
    for known in NAMES:
        if key == known.replace("_", ""):
            return getattr(datasets, known)()
    chamber = re.fullmatch(r"(senate|house)(\d{1,4})", key)
    return getattr(datasets, chamber[1])(int(chamber[2])) if chamber else None
