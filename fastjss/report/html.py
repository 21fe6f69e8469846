"""The pieces that every part of an HTML page needs: escaped text and the bundled scripts and styles."""

from html import escape
from importlib.resources import files

from fastjss.report.text import printable


class Markup(str):
    """A section that is HTML already. Any other string is text."""


def html_text(text: str) -> str:
    """HTML that shows exactly `text`."""
    return escape(printable(text))


def read_asset(name: str) -> str:
    """The content of a file in assets/."""
    return files("fastjss.report").joinpath("assets", name).read_text("utf-8")
