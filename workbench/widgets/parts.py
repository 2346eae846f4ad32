"""Small pieces of the app's page."""

import base64
import codecs
from typing import Any

from workbench.support.errors import InputError
from workbench.support.summary import html_text

WRAP = {"flex_flow": "row wrap"}


def call(function: str, first: str, options: dict[str, Any]) -> str:
    return f"wb.{function}({', '.join([first, *(f'{name}={value!r}' for name, value in options.items())])})"


def block(html: str) -> str:
    return f'<div style="line-height:1.35;overflow-x:auto">{html}</div>'


def alert(text: str) -> str:
    style = "line-height:1.4;border-left:4px solid #D1381F;padding:4px 10px;white-space:pre-wrap"
    return f'<div role="alert" style="{style}">{html_text(text)}</div>' * bool(text)


def in_words(problem: Exception) -> str:
    return str(problem) if isinstance(problem, InputError) else f"{type(problem).__name__}: {problem}"


def code(lines: list[str]) -> str:
    text = html_text("\n".join(lines))
    return f'To repeat this in Python:<pre style="line-height:1.4;user-select:all;white-space:pre-wrap">{text}</pre>'


def downloads(files: dict[str, bytes]) -> str:
    """Excel takes a CSV file for UTF-8 only if it has a byte order mark."""
    link = '<a download="{0}" href="data:application/octet-stream;base64,{1}" style="color:{2}">{0}</a>'
    marked = {name: codecs.BOM_UTF8 * name.endswith(".csv") + content for name, content in files.items()}
    colour = "var(--jp-content-link-color)"
    return "Download " + ", ".join(
        link.format(name, base64.b64encode(each).decode(), colour) for name, each in marked.items()
    )
