"""The explorer's script as one module, and the explorer as one file."""

import base64
import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from workbench.browser.scene import packed_scene
from workbench.results.fit import Fit, model_of
from workbench.results.result import Result

_HERE = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)
_NAMED_EXPORT = re.compile(r"^export (?!default)", re.MULTILINE)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
<main>This map needs JavaScript, and a browser of 2024 or later.</main>
<script id="scene" type="application/octet-stream">{scene}</script>
<script type="module">{script}</script>
</html>
"""


@cache
def script(entry: str) -> str:
    """The module `entry`, after those that it imports, as one text.

    So no build step is needed. They share one scope, and their top-level names must differ.
    """
    bodies: dict[str, str] = {}

    def gather(name: str) -> None:
        source = (_HERE / f"script/{name}.js").read_text(encoding="utf-8")
        for imported in _IMPORT.findall(source):
            gather(imported)
        without_imports = _IMPORT.sub("", source)
        bodies.setdefault(name, _NAMED_EXPORT.sub("", without_imports))

    gather(entry)
    return "\n".join(bodies.values())


def style() -> str:
    return (_HERE / "style.css").read_text(encoding="utf-8")


def page(fit: Fit[Any], uncertainty: Result | None = None, data_name: str | None = None) -> bytes:
    """The explorer as an HTML file. The user's text is all in the packed scene, so none can be taken for markup."""
    scene = base64.b64encode(packed_scene(fit, uncertainty, data_name)).decode()
    model = model_of(fit)
    title = data_name or model.data.name or model.title
    return _PAGE.format(title=escape(str(title)), style=style(), scene=scene, script=script("page")).encode()
