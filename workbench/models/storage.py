"""Save and load a result: one zip file with `result.json` and numbered `.npy` arrays, and no pickle."""

import dataclasses
import io
import json
import os
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from workbench.data.filtering import Drop
from workbench.data.rankings import Rankings
from workbench.data.source import check_unpacked, naming, read_bytes, refusing_damage
from workbench.data.votes import Votes
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.models.encoding import Codec
from workbench.models.result import Fit, Result
from workbench.version import __version__

FORMAT = 1
_MARK = "unfolding-workbench"
_HOMES = (*MODELS, "maximum_score", "bootstrap", "comparison", "mixture_search")
"""A result is saved under the name of its module, and only these modules are ever imported to load one."""


def _result_class(home: str) -> type[Result]:
    if home not in _HOMES:
        raise InputError(f"It holds a result of the unknown kind {home!r}. A newer version may open it.")
    module = import_module(f"workbench.models.{home}")
    classes = (each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Result))
    return next(each for each in classes if each.__module__ == module.__name__)


class _ResultCodec(Codec):
    def encode_other(self, value: Any) -> Any:
        if isinstance(value, Result):
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}  # type: ignore[arg-type]
            return {"result": self.encode([type(value).__module__.rpartition(".")[2], fields])}
        if isinstance(value, Votes):
            return {
                "votes": self.encode([value._signs, value.people, value.items, value.coding, value.notes, value._drops])
            }
        if isinstance(value, Rankings):
            return {
                "rankings": self.encode(
                    [value._values, value.people, value.items, value.best, value.notes, value._drops]
                )
            }
        if hasattr(value, "tocsr"):
            return {"sparse": self.encode([value.data, value.indices, value.indptr, value.shape])}
        return super().encode_other(value)

    def decode_other(self, tag: str, parts: Any) -> Any:
        if tag == "result":
            result = _result_class(parts[0])(**parts[1])
            if isinstance(result, Fit) and (result.data.shape != (len(result._points), len(result.items))):
                raise ValueError("its tables disagree in size")
            return result
        if tag in ("votes", "rankings"):
            table, people, items, meaning, notes, drops = parts
            # The kernels check no bounds, so what they are given must be sound.
            if table.shape != (len(people), len(items)) or table.dtype != (np.int8 if tag == "votes" else float):
                raise ValueError("its data has the wrong shape or type")
            drops = [Drop(*each) for each in drops]
            return (
                Votes(table, people, items, meaning, notes, drops)
                if tag == "votes"
                else Rankings(table, people, items, notes, drops, best=meaning)
            )
        if tag == "sparse":
            from scipy.sparse import csr_array

            table = csr_array(tuple(parts[:3]), shape=parts[3])
            table.check_format(full_check=True)
            return table
        return super().decode_other(tag, parts)


def to_bytes(result: Result) -> bytes:
    codec, buffer = _ResultCodec([]), io.BytesIO()
    content = codec.encode(result)
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        header = {"application": _MARK, "format": FORMAT, "version": __version__, "arrays": len(codec.arrays)}
        archive.writestr("result.json", json.dumps(header | {"content": content}))
        for index, array in enumerate(codec.arrays):
            with archive.open(f"{index}.npy", "w", force_zip64=array.nbytes > 2**30) as file:
                np.lib.format.write_array(file, np.ascontiguousarray(array), allow_pickle=False)
    return buffer.getvalue()


def save(result: Result, path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save takes a path, not this {type(path).__name__}.")
    target, content = Path(path).expanduser(), to_bytes(result)
    aside = target.parent / f".{uuid4().hex}.writing"
    try:
        with aside.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        aside.replace(target)
    except OSError as problem:
        raise InputError(f"Cannot write {path}: {problem.strerror}.") from None
    finally:
        if aside.exists():
            aside.unlink()


def load(path: Any) -> Any:
    """Open a result that `save` wrote, in this or any earlier version. No code in the file is ever run."""
    with naming(path), refusing_damage("saved result"):
        content = read_bytes(path).content
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), len(content))
        header = json.loads(archive.read("result.json"))
        if header["application"] != _MARK:
            raise InputError("Another program wrote this file.")
        if header["format"] > FORMAT:
            raise InputError(
                f"A newer version ({header['version']}) saved this in format {header['format']}. Upgrade to open it."
            )
        arrays = [
            np.lib.format.read_array(io.BytesIO(archive.read(f"{index}.npy")), allow_pickle=False)
            for index in range(header["arrays"])
        ]
        result = _ResultCodec(arrays).decode(header["content"])
        result._summary()
        return result
