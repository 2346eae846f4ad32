"""The kernels that each model's default fit calls, with their argument types, so that they can be compiled ahead.

`python -m tests.signatures` writes the list. An entry that is out of date only wastes time.
"""

import json
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from numba import types

LIST = Path(__file__).with_name("signatures.json")
LISTED_DIMS = (1, 2, 3)


class Entry(NamedTuple):
    path: str
    dims: list[int]
    arguments: list[Any]

    @property
    def kernel(self) -> Any:
        return resolve_name(f"workbench.core.{self.path}")

    @property
    def signature(self) -> tuple[Any, ...]:
        return tuple(map(_type_of, self.arguments))


def described(kind: Any) -> Any:
    """A numba type as JSON. A tuple is a list that begins with its class."""
    if hasattr(kind, "types"):
        own = getattr(kind, "instance_class", tuple)
        return [f"{own.__module__}:{own.__name__}", *map(described, kind.types)]
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    return str(kind)


def _type_of(description: Any) -> Any:
    if isinstance(description, list):
        own = resolve_name(description[0])
        return types.BaseTuple.from_types(list(map(_type_of, description[1:])), None if own is tuple else own)
    name, *shape = description.split()
    scalar = getattr(types, "boolean" if name == "bool" else name)
    return types.Array(scalar, int(shape[0]), shape[1], readonly=len(shape) > 2) if shape else scalar


@cache
def listed() -> dict[str, list[Entry]]:
    """By model, with the slowest to compile first."""
    return {model: [Entry(*each) for each in own] for model, own in json.loads(LIST.read_bytes()).items()}


def entries(model: str, dims: object) -> list[Entry]:
    """For a number of dimensions that is not listed, those that do not depend on it."""
    wanted = {dims} if dims in LISTED_DIMS else set(LISTED_DIMS)
    return [each for each in listed().get(model, []) if wanted <= set(each.dims)]
