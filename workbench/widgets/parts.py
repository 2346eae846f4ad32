"""Small pieces of the app's page."""

import base64
import codecs
from typing import Any

import ipywidgets as widgets

from workbench.browser.plain_words import advice_without_code, without_code
from workbench.support.errors import InputError
from workbench.support.summary import Summary, html_text

WRAP = {"flex_flow": "row wrap"}


def replace_children(box: widgets.Box, children: list[widgets.Widget]) -> None:
    """The old children are closed, so that neither the kernel nor the page keeps them."""
    old_children = box.children
    box.children = children
    for child in old_children:
        if child not in children:
            child.close()


def choose(control: widgets.Dropdown, choices: list[tuple[str, Any]], value: Any) -> None:
    """Give a menu its choices, if they have changed, and its value. That may be None."""
    if list(control.options) != choices:
        control.options = choices
    control.index = [choice for _, choice in choices].index(value)


def call(function: str, first: str, options: dict[str, Any]) -> str:
    """The Python that calls one of the package's functions. `first` is the Python for its first argument."""
    keywords = [f"{name}={value!r}" for name, value in options.items()]
    return f"wb.{function}({', '.join([first, *keywords])})"


def block(html: str) -> str:
    return f'<div style="line-height:1.35;overflow-x:auto">{html}</div>'


def alert(text: str) -> str:
    if not text:
        return ""
    style = "line-height:1.4;border-left:4px solid #D1381F;padding:4px 10px;white-space:pre-wrap"
    return f'<div role="alert" style="{style}">{html_text(text)}</div>'


def error_text(problem: Exception) -> str:
    if isinstance(problem, InputError):
        return without_code(str(problem))
    return f"The workbench met a fault of its own, and nothing was changed. The details to report: {problem!r}"


def summary_html(summary: Summary) -> str:
    """A summary whose advice needs no Python."""
    return block(Summary(summary.title, advice_without_code(summary.rows)).html())


def still(class_name: str, html: str) -> str:
    """What a saved notebook shows in place of a widget. While the widget lives, it hides this class."""
    return f'<div class="{class_name}">{html}</div>'


def picture(png: bytes) -> str:
    return f'<img alt="The map" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def code(lines: list[str]) -> str:
    text = html_text("\n".join(lines))
    return f'To repeat this in Python:<pre style="line-height:1.4;user-select:all;white-space:pre-wrap">{text}</pre>'


def _download_link(name: str, content: bytes) -> str:
    # Excel takes a CSV file for UTF-8 only if it has a byte order mark.
    if name.endswith(".csv"):
        content = codecs.BOM_UTF8 + content
    address = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
    return f'<a download="{name}" href="{address}" style="color:var(--jp-content-link-color)">{name}</a>'


def downloads(files: dict[str, bytes]) -> str:
    return "Download " + ", ".join(_download_link(name, content) for name, content in files.items())
