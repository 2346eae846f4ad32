"""Uploaded files: read them, preview them, and save them where the app's Python can find them."""

import os
import tempfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from workbench.data.choices import store_of
from workbench.reading.pipeline import Reading
from workbench.reading.preview import preview_of, promise
from workbench.reading.questions import with_arguments
from workbench.reading.readers import READERS, read_file
from workbench.reading.source import read_bytes
from workbench.reading.table import Request
from workbench.storage.export import write_files
from workbench.support.errors import InputError, collected_warnings
from workbench.widgets.app.form import Form, Settings, form_of
from workbench.widgets.parts import call, error_text

_LARGEST_PREVIEWED = 20_000_000  # A preview reads the file's rows again.


class Attempt(NamedTuple):
    """One reading of some files. Unless there is a `problem`, it gave the `data`."""

    files: "Files"
    settings: Settings
    data: Any
    problem: str
    suggestions: list[tuple[dict[str, Any], str]]
    """Further options that were tried, each with the size of the data that it gave."""
    form: Form | None
    """There is none if the file has no table to show."""
    preview: str
    earlier: tuple[Settings, ...]
    """The settings that were tried before, from the first."""


def _reading(paths: list[str], settings: Settings) -> Reading:
    """The plan is that of the first file, and the data or the problem is that of them all."""
    arguments = settings.arguments()
    reading = Reading(with_arguments(Request(settings.kind), arguments))
    try:
        if len(paths) == 1:
            return read_file(paths[0], reading.request)
        reading = read_file(paths[0], with_arguments(reading.request, {"one_of_several": True}))
        reading.data = READERS[settings.kind](paths, **arguments)
    except InputError as problem:
        if reading.problem is None:
            reading.problem = problem
            reading.data = None
    return reading


def _problem_in_words(reading: Reading, folder: Path) -> str:
    """The form shows the columns, so the facts that follow a question are left off. So is the temporary folder."""
    if reading.problem is None:
        is_mappable = min(reading.data.shape) > 1
        return "" if is_mappable else f"That gives {store_of(reading.data).size_in_words()}, which cannot be mapped."
    text = error_text(InputError(reading.question or reading.problem))
    return text.replace(f"{folder}{os.sep}", "").replace(f"{folder.as_posix()}/", "")


class Files(NamedTuple):
    contents: dict[str, bytes]

    @property
    def names(self) -> list[str]:
        """The files to give the reader.

        Voteview, Pol.is and MovieLens put metadata beside their votes. Any other files are parts of one table.
        """
        for name in self.contents:
            if name.endswith("votes.csv") or name == "u.data":
                return [name]
        return list(self.contents)

    @property
    def title(self) -> str:
        return ", ".join(self.names)

    def _paths(self, folder: Path) -> list[str]:
        return [(folder / name).as_posix() for name in self.names]

    def _preview(self, path: str, reading: Reading) -> str:
        """The table as the reader sees it, in HTML."""
        if sum(map(len, self.contents.values())) <= _LARGEST_PREVIEWED:
            with suppress(InputError):
                return preview_of(read_bytes(path), reading, {})._table_html()
        return ""

    def read(self, candidates: Sequence[Settings], earlier: tuple[Settings, ...] = ()) -> Attempt:
        """Read with the first of these settings that works, or else return the most promising failure."""
        # The data's summary repeats the warnings.
        with tempfile.TemporaryDirectory() as name, collected_warnings():
            folder = Path(name)
            write_files(self.contents, folder)
            paths = self._paths(folder)
            tried = []
            for settings in candidates:
                reading = _reading(paths, settings)
                tried.append((settings, reading))
                if reading.problem is None:
                    break
            settings, reading = max(tried, key=lambda pair: promise(pair[1].data, pair[1].problem))
            preview = self._preview(paths[0], reading)
        problem = _problem_in_words(reading, folder)
        offers = reading.problem.suggestions if reading.problem else []
        suggestions = list(zip(offers, reading.sizes or [""] * len(offers), strict=True))
        return Attempt(self, settings, reading.data, problem, suggestions, form_of(reading, settings), preview, earlier)

    def _are_in_working_folder(self) -> bool:
        return all(
            Path(name).is_file() and Path(name).read_bytes() == content for name, content in self.contents.items()
        )

    def _save(self) -> Path:
        """Write the files to a folder of their own under "uploads", or else to a temporary one. Returns the folder."""
        checksum = zlib.crc32(b"".join(self.contents.values()))
        folder = Path("uploads", f"{checksum:08x}")
        try:
            write_files(self.contents, folder)
        except InputError:
            folder = Path(tempfile.mkdtemp())
            write_files(self.contents, folder)
        return folder

    def code(self, settings: Settings) -> str:
        """The Python that reads the files. They are saved first, unless they are in the working folder."""
        paths = self._paths(Path() if self._are_in_working_folder() else self._save())
        return call(READERS[settings.kind].__name__, repr(paths if len(paths) > 1 else paths[0]), settings.arguments())
