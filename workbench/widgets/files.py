"""Uploaded files: read them, preview them, and save them where the app's Python can find them."""

import os
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from workbench.reading.preview import preview_as, promise
from workbench.reading.readers import READERS
from workbench.storage.export import write_files
from workbench.support.errors import InputError
from workbench.widgets.parts import call

_LARGEST_PREVIEWED = 20_000_000  # A preview reads the file again.


class Reading(NamedTuple):
    data: Any
    problem: InputError | None
    kind: str
    preview: str = ""


class Files(NamedTuple):
    contents: dict[str, bytes]

    @property
    def names(self) -> list[str]:
        """Voteview, Pol.is and MovieLens put metadata beside their votes. Any other files are parts of one table."""
        return [each for each in self.contents if each.endswith("votes.csv") or each == "u.data"][:1] or list(
            self.contents
        )

    def _paths(self, folder: Path) -> Any:
        paths = [(folder / name).as_posix() for name in self.names]
        return paths if len(paths) > 1 else paths[0]

    def read(self, kinds: list[str], options: dict[str, Any]) -> Reading:
        """As the first of these kinds of data that works, or else as the one whose question is the more promising."""
        with tempfile.TemporaryDirectory() as folder:
            write_files(self.contents, Path(folder))
            paths, found = self._paths(Path(folder)), []
            for kind in kinds:
                try:
                    found.append(Reading(READERS[kind](paths, **options), None, kind))
                    break
                except InputError as problem:
                    problem.args = (
                        str(problem).replace(folder + os.sep, "").replace(Path(folder).as_posix() + "/", ""),
                    )
                    found.append(Reading(None, problem, kind))
            best = max(found, key=lambda each: promise(*each[:2]))
            with suppress(InputError):
                if isinstance(paths, str) and sum(map(len, self.contents.values())) <= _LARGEST_PREVIEWED:
                    return best._replace(preview=preview_as(paths, [best.kind], options)._table_html())
            return best

    def code(self, kind: str, options: dict[str, Any]) -> str:
        """Saves the files first, unless they are in the working folder. Each upload has a folder of its own."""
        folder = Path()
        if not all(Path(name).is_file() and Path(name).read_bytes() == each for name, each in self.contents.items()):
            folder = Path("uploads", f"{zlib.crc32(b''.join(self.contents.values())):08x}")
            try:
                write_files(self.contents, folder)
            except InputError:
                write_files(self.contents, folder := Path(tempfile.mkdtemp()))
        return call(READERS[kind].__name__, repr(self._paths(folder)), options)
