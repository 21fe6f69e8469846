"""The labels of bars: which text fits, and a way to draw thousands of them quickly."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import IdentityTransform, Transform

from fastjss.report.style import INK

SMALLEST_FONT = 5  # points
CAPITAL = 0.73  # a capital letter's height, as a share of the font size
_LINE = 1.2  # from one line to the next, likewise
_FEW_LABELS = 300  # so many may be Matplotlib's own texts, each of which takes two milliseconds
_LAST_LATIN = "ɏ"  # other scripts may need another font, or letters that join
_FADED = 0.44  # the opacity of labels beside a highlighted job


class Label(NamedTuple):
    """Text around a point. `size` is in points, and `angle` 0 or 90."""

    text: str
    angle: int
    size: float
    is_bold: bool = False
    is_faded: bool = False

    def extent(self) -> tuple[float, float]:
        """The width and height in points."""
        lines = self.text.split("\n")
        length = max(text_width(line, self.size, self.is_bold) for line in lines)
        depth = (CAPITAL + _LINE * (len(lines) - 1)) * self.size
        return (depth, length) if self.angle else (length, depth)


def text_width(line: str, size: float, is_bold: bool = False) -> float:
    """The width of a line in points, without kerning."""
    return size * sum(_advance(letter, is_bold) for letter in line)


def clipped(line: str, width: float, size: float, is_bold: bool = False) -> str:
    """The line, cut to so many points."""
    if text_width(line, size, is_bold) <= width:
        return line
    ends = size * np.cumsum([_advance(letter, is_bold) for letter in "…" + line])
    return line[: max(ends.searchsorted(width) - 1, 0)].rstrip() + "…"


def add_labels(axes: Axes, transform: Transform, points: np.ndarray, labels: Sequence[Label]) -> None:
    """Write each label at its point."""
    is_plain = np.array([len(labels) > _FEW_LABELS and max(each.text) <= _LAST_LATIN for each in labels], dtype=bool)
    if is_plain.any():
        axes.add_artist(
            _ManyLabels(transform, points[is_plain], [labels[i] for i in np.flatnonzero(is_plain).tolist()])
        )
    for place in np.flatnonzero(~is_plain).tolist():
        text, angle, size, is_bold, is_faded = labels[place]
        style: dict[str, Any] = {"rotation": angle, "size": size, "weight": "bold" if is_bold else "normal"}
        style |= {"ha": "center", "va": "center_baseline", "rotation_mode": "anchor", "in_layout": False}
        x, y = points[place]
        axes.text(x, y, text, color=INK, alpha=_FADED if is_faded else None, transform=transform, **style)


class _ManyLabels(Artist):
    """Labels without Matplotlib's layout. A picture gets their letters as one shape; vector formats keep them text."""

    zorder = 3

    def __init__(self, transform: Transform, points: np.ndarray, labels: Sequence[Label]) -> None:
        super().__init__()
        self._to_pixels, self._points, self._labels = transform, points, labels
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        anchors, pixels = self._to_pixels.transform(self._points), renderer.points_to_pixels(1.0)
        for is_faded in {label.is_faded for label in self._labels}:
            colour, pen = to_rgba(INK, _FADED if is_faded else 1), renderer.new_gc()
            pen.set_foreground(colour)
            pen.set_linewidth(0)
            pen.set_snap(False)
            chosen = [(at, label) for at, label in zip(anchors, self._labels) if label.is_faded == is_faded]
            if isinstance(renderer, RendererAgg):
                shapes = [_shape(label) for _, label in chosen]
                corners = np.concatenate([at + pixels * shape[0] for (at, _), shape in zip(chosen, shapes)])
                path = Path(corners, np.concatenate([codes for _, codes in shapes]))
                renderer.draw_path(pen, path, IdentityTransform(), colour)
            else:
                height = renderer.get_canvas_width_height()[1]
                for at, label in chosen:
                    for line, origin in _lines(label):
                        x, y = at + pixels * _turned(origin, label)
                        font = _font(label.size, label.is_bold)
                        renderer.draw_text(pen, x, height - y if renderer.flipy() else y, line, font, label.angle)
            pen.restore()


def _lines(label: Label) -> list[tuple[str, np.ndarray]]:
    """Each line with the left end of its baseline, in font sizes from the label's middle."""
    lines = label.text.split("\n")
    top = (_LINE * (len(lines) - 1) - CAPITAL) / 2
    return [
        (line, np.array([-text_width(line, 1, label.is_bold) / 2, top - _LINE * number]))
        for number, line in enumerate(lines)
    ]


def _turned(points: np.ndarray, label: Label) -> np.ndarray:
    return label.size * (points[..., ::-1] * (-1, 1) if label.angle else points)


def _shape(label: Label) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a label's letters, in points from its middle, and how they are joined."""
    corners, codes = [], []
    for line, origin in _lines(label):
        for letter in line:
            outline, joins = _outline(letter, label.is_bold)
            corners.append(outline + origin)
            codes.append(joins)
            origin[0] += _advance(letter, label.is_bold)
    return _turned(np.concatenate(corners), label), np.concatenate(codes)


@cache
def _font(size: float, is_bold: bool) -> FontProperties:
    return FontProperties(size=size, weight="bold" if is_bold else "normal")


@cache
def _outline(letter: str, is_bold: bool) -> tuple[Any, Any]:
    if letter.isspace():
        return np.empty((0, 2)), np.empty(0, Path.code_type)
    path = TextPath((0, 0), letter, size=1, prop=_font(1, is_bold))
    return path.vertices, path.codes


@cache
def _advance(letter: str, is_bold: bool) -> float:
    """How far a letter moves the pen, as a share of the font size."""
    if letter > _LAST_LATIN:
        return 1 if east_asian_width(letter) in "WF" or letter == "…" else 0.7
    # Between two bars, the blank beside a letter counts too.
    around, bare = (
        text_to_path.get_text_width_height_descent(text, _font(100, is_bold), False)[0]
        for text in (f"|{letter}|", "||")
    )
    return (around - bare) / 100
