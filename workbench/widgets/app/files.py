"""Uploaded files: read them, preview them, and save them where the app's Python can find them."""

import os
import tempfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from workbench.reading.preview import preview_as, promise
from workbench.reading.readers import READERS
from workbench.storage.export import write_files
from workbench.support.errors import InputError
from workbench.widgets.parts import call

_LARGEST_PREVIEWED = 20_000_000  # A preview reads the file again.


class Reading(NamedTuple):
    """An attempt to read files as one `kind` of data, which gave either the `data` or a `problem`."""

    data: Any
    problem: InputError | None
    kind: str
    preview: str = ""


def _read_as(kind: str, paths: str | list[str], options: dict[str, Any], folder: str) -> Reading:
    """A problem's message names the files as the user knows them, without the temporary `folder`."""
    try:
        return Reading(READERS[kind](paths, **options), None, kind)
    except InputError as problem:
        message = str(problem).replace(folder + os.sep, "").replace(Path(folder).as_posix() + "/", "")
        problem.args = (message,)
        return Reading(None, problem, kind)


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

    def _paths(self, folder: Path) -> str | list[str]:
        paths = [(folder / name).as_posix() for name in self.names]
        return paths if len(paths) > 1 else paths[0]

    def _preview(self, paths: str | list[str], kind: str, options: dict[str, Any]) -> str:
        """The table as the reader sees it, in HTML. There is none for several files or for a large one."""
        size = sum(len(content) for content in self.contents.values())
        if not isinstance(paths, str) or size > _LARGEST_PREVIEWED:
            return ""
        try:
            return preview_as(paths, [kind], options)._table_html()
        except InputError:
            return ""

    def read(self, kinds: list[str], options: dict[str, Any]) -> Reading:
        """Read as the first of these kinds of data that works, or else return the most promising failure."""
        with tempfile.TemporaryDirectory() as folder:
            write_files(self.contents, Path(folder))
            paths = self._paths(Path(folder))
            readings = []
            for kind in kinds:
                reading = _read_as(kind, paths, options, folder)
                readings.append(reading)
                if reading.problem is None:
                    break
            best = max(readings, key=lambda reading: promise(reading.data, reading.problem))
            return best._replace(preview=self._preview(paths, best.kind, options))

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

    def code(self, kind: str, options: dict[str, Any]) -> str:
        """The Python that reads the files. They are saved first, unless they are in the working folder."""
        folder = Path() if self._are_in_working_folder() else self._save()
        return call(READERS[kind].__name__, repr(self._paths(folder)), options)
