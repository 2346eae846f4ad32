"""Save and load a result: one zip file with `result.json` and numbered `.npy` arrays, and no pickle."""

import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from workbench.data.answers import Answers
from workbench.data.choices import Choices, store_of
from workbench.data.filtering import Drop
from workbench.data.ranking_store import RankingStore
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.models.registry import RESULTS
from workbench.reading.source import check_unpacked, naming, read_bytes, refusing_damage
from workbench.results.result import Result, restored, state_of
from workbench.storage.encoding import Codec
from workbench.storage.migration import migrated
from workbench.support.errors import InputError, warn
from workbench.support.types import File, FilePath
from workbench.version import __version__

FORMAT = 4
_APPLICATION = "unfolding-workbench"
_MIB = 2**20
_ZIP64_SIZE = 2**30  # An entry that may pass zip's limit of 2 GiB must say so before it is written.
_OTHER_SUFFIXES = ".xlsx .xls .ods .csv .tsv .txt .html .htm .pdf .docx .pptx .png .svg .json .sav .dta .rds".split()


def _result(key: str, parts: dict[str, Any], copies: dict[str, Any]) -> Result:
    if key not in RESULTS:
        raise InputError(f"It holds a result of the unknown kind {key!r}. A newer version may open it.")
    return restored(RESULTS[key].result_class, parts, copies)


def _answers(arrays: list[np.ndarray], person_count: int, item_count: int) -> Answers:
    """The kernels check no bounds, so a file's positions are checked here."""
    answers = Answers.of(*arrays)
    for positions, count in ((answers.people, person_count), (answers.items, item_count)):
        if ((positions < 0) | (positions >= count)).any():
            raise ValueError("its answers name people or items that it lacks")
    return answers


def _store_arguments(store: Store) -> dict[str, Any]:
    """The arguments that every kind of store is rebuilt from."""
    return {
        "people": store.people.joined(),
        "items": store.items.joined(),
        "name": store.name,
        "notes": store.notes,
        "drops": store.drops,
        "meanings": store.meanings,
        **store.weighting(),
    }


def _vote_arguments(votes: VoteStore) -> dict[str, Any]:
    return {
        **_store_arguments(votes),
        "signs": votes.signs,
        "gaps": votes.gaps,
        "coding": votes.coding,
        **votes.provenance(),
        "history": votes.history,
    }


def _ranking_arguments(rankings: RankingStore) -> dict[str, Any]:
    return {**_store_arguments(rankings), "values": list(rankings.given), "best": rankings.best}


def _with_drops(arguments: dict[str, Any]) -> dict[str, Any]:
    """Each `Drop` is saved as a plain tuple."""
    return arguments | {"drops": [Drop(*fields) for fields in arguments["drops"]]}


class _ResultCodec(Codec):
    """Adds results, their data and sparse tables to what can be saved."""

    def __init__(self, arrays: list[np.ndarray], saved_as: int = FORMAT) -> None:
        super().__init__(arrays)
        self.saved_as = saved_as

    def encode_other(self, value: Any) -> Any:
        if isinstance(value, Result):
            return {"result": self.encode(state_of(value))}
        if isinstance(value, Choices):
            return self.encode_other(store_of(value))
        if isinstance(value, VoteStore):
            return {"votes": self.encode(_vote_arguments(value))}
        if isinstance(value, RankingStore):
            return {"rankings": self.encode(_ranking_arguments(value))}
        if hasattr(value, "tocsr"):
            return {"sparse": self.encode([value.data, value.indices, value.indptr, value.shape])}
        return super().encode_other(value)

    def decode_other(self, tag: str, parts: Any) -> Any:
        parts = migrated(tag, parts, self.saved_as)
        if tag == "result":
            return _result(*parts)
        if tag == "votes":
            return VoteStore(**_with_drops(parts))
        if tag == "rankings":
            # Older files hold a full table in place of the list of arrays.
            if isinstance(parts["values"], list):
                parts["values"] = _answers(parts["values"], len(parts["people"]), len(parts["items"]))
            return RankingStore(**_with_drops(parts))
        if tag == "sparse":
            from scipy.sparse import csr_array

            values, columns, row_bounds, shape = parts
            return csr_array((values, columns, row_bounds), shape=shape)
        return super().decode_other(tag, parts)


def to_bytes(result: Result) -> bytes:
    """A zip file that holds `result.json`, and an .npy file for each array."""
    codec = _ResultCodec([])
    content = codec.encode(result)
    header = {"application": _APPLICATION, "format": FORMAT, "version": __version__, "arrays": len(codec.arrays)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("result.json", json.dumps(header | {"content": content}))
        for index, array in enumerate(codec.arrays):
            # Draws hardly compress, and take longer to try than to write.
            holds_draws = array.dtype == np.float32 and array.ndim > 1 and array.nbytes > _MIB
            archive.compression = zipfile.ZIP_STORED if holds_draws else zipfile.ZIP_DEFLATED
            with archive.open(f"{index}.npy", "w", force_zip64=array.nbytes > _ZIP64_SIZE) as file:
                np.lib.format.write_array(file, np.ascontiguousarray(array), allow_pickle=False)
    return buffer.getvalue()


def check_free(path: Path) -> None:
    """Windows will not replace a file that another program has open, as Excel has a CSV."""
    try:
        if path.is_file() and os.access(path, os.W_OK):
            path.open("r+b").close()
    except PermissionError:
        if not os.access(path.parent, os.W_OK | os.X_OK):
            raise InputError(f"Cannot write {path}: you may not write in the folder {path.parent}.") from None
        raise InputError(f"Cannot write {path}: another program has it open. Close it there, and try again.") from None


def save(result: Result, path: FilePath) -> None:
    write_whole(path, to_bytes(result))
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_SUFFIXES:
        warn(
            f"{Path(path).name} is a saved result that only wb.load opens, and no {suffix} file. Name it .wbfit. For a "
            'workbook or a document, use wb.report(fit, "report.xlsx") or wb.report(fit, "report.html").'
        )


def write_whole(path: FilePath, content: bytes) -> None:
    """Write to a temporary file and then rename it, so that a failure leaves any earlier file as it was."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a path to write to, not this {type(path).__name__}.")
    target = Path(path).expanduser()
    check_free(target)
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


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    return np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False)


def load(path: File) -> Result:
    """Open a result that `save` wrote, in this or any earlier version. No code in the file is ever run.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    The result, of the kind that was saved.

    Examples
    --------
    >>> wb.optimal_classification(wb.datasets.senate(109)).save("senate.wbfit")
    >>> wb.load("senate.wbfit").dims
    2
    """
    with naming(path), refusing_damage("saved result"):
        content = read_bytes(path).content
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), len(content))
        header = json.loads(archive.read("result.json"))
        if header["application"] != _APPLICATION:
            raise InputError("Another program wrote this file.")
        if header["format"] > FORMAT:
            raise InputError(
                f"A newer version ({header['version']}) saved this in format {header['format']}. Upgrade to open it."
            )
        arrays = [_read_array(archive, f"{index}.npy") for index in range(header["arrays"])]
        result: Result = _ResultCodec(arrays, header["format"]).decode(header["content"])
        return result
