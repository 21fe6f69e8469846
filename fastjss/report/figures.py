"""Matplotlib figures in the shared style. Pyplot is never imported, so no window opens and no global state changes."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from fastjss.formats.io.atomic import write_atomically
from fastjss.model.errors import InputError
from fastjss.report.style import GRID, INK, MUTED, PALETTE
from fastjss.report.text import printable

# Without dates and random ids, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SAVING: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "fastjss", "pdf.fonttype": 42}
_CJK_FONTS = ("Noto Sans CJK", "WenQuanYi", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS")


class Chart(Figure):
    """A figure that shows its text as given, `$x$` included, and displays itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        axes = [axis for panel in self.axes for axis in (panel.xaxis, panel.yaxis)]
        labels = {label: axis for axis in axes for label in axis.get_ticklabels(which="both")}
        for text in self.findobj(Text):
            powers_of_ten = text in labels and labels[text].get_scale() not in ("linear", "function")
            text.set_parse_math(powers_of_ten)
            text.set_text("\n".join(map(printable, text.get_text().split("\n"))))
            if not text.get_text().isascii() and (more := _cjk_fonts()):
                text.set_fontfamily(["DejaVu Sans", *more])
        with _no_glyph_warnings():
            super().draw(renderer)

    def _repr_svg_(self) -> str:
        return figure_bytes(self, "svg").decode()


@cache
def _cjk_fonts() -> list[str]:
    """Installed fonts with the East Asian scripts that Matplotlib's own font lacks."""
    return sorted(name for name in fontManager.get_font_names() if name.startswith(_CJK_FONTS))


@contextmanager
def _no_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_figure(
    title: str = "", *, width: float = 9, height: float = 4.5, panels: int = 1, stacked: bool = False
) -> Figure:
    """A figure, sized in inches, with `panels` styled axes in `figure.axes`, side by side unless `stacked`."""
    figure = Chart(figsize=(width, height), layout="constrained", facecolor="white")
    for axes in figure.subplots(*((panels, 1) if stacked else (1, panels)), squeeze=False).flat:
        _style(axes)
    if title:
        figure.suptitle(title, x=0.01, ha="left", color=INK, fontsize=12, fontweight="bold")
    return figure


def _style(axes: Axes) -> None:
    axes.set_prop_cycle(color=PALETTE)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(color=MUTED, labelcolor=INK, labelsize=9)
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)


def figure_bytes(figure: Figure, format: str, dpi: int = 150) -> bytes:
    """The figure as "png", "svg" or "pdf"."""
    buffer = io.BytesIO()
    with rc_context(_SAVING), _no_glyph_warnings():
        figure.savefig(buffer, format=format, dpi=dpi, metadata=_METADATA[format])
    return buffer.getvalue()


def pdf_bytes(pages: Iterable[Figure]) -> bytes:
    """A PDF with a page for each figure."""
    from matplotlib.backends.backend_pdf import PdfPages

    buffer = io.BytesIO()
    with rc_context(_SAVING), _no_glyph_warnings(), PdfPages(buffer, metadata=_METADATA["pdf"]) as document:
        for page in pages:
            document.savefig(page, dpi=200)
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    """Write the figure atomically, in the format of the path's suffix."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in _METADATA:
        raise InputError(f"{path}: a chart is written as .png, .svg or .pdf")
    write_atomically(path, figure_bytes(figure, format))
