"""Builds the manual's site: the README is its first page, and docstrings become Markdown."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
_CARRIED = ("data/README.md", "replication/results/report.md", "replication/results/verdicts.csv")


class Sections(griffe.Extension):
    """Our docstrings name several parameters at once and repeat no types, which numpy's parser would refuse."""

    def on_module_members(self, *, mod: griffe.Module, **_: Any) -> None:
        if mod.name == "workbench":
            # Its __all__ is computed from the registry, which a static reader cannot follow.
            mod.exports = None

    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring:
            text = re.sub(r"^(\w[\w, ]*)\n {4}", r"- `\1`: ", func.docstring.value, flags=re.MULTILINE)
            text = re.sub(r"^(Examples\n-+\n)(.*)", r"\1```pycon\n\2\n```", text, flags=re.MULTILINE | re.DOTALL)
            func.docstring.value = re.sub(r"^(\w+)\n-+$", r"**\1**\n", text, flags=re.MULTILINE)


def on_files(files: Any, config: Any) -> None:
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    notebooks = (path.relative_to(ROOT).as_posix() for path in ROOT.glob("replication/results/runs/*.ipynb"))
    for name in (*_CARRIED, *notebooks):
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../", "](")
