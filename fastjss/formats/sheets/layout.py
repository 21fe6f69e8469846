"""How a written sheet looks on the screen and on paper: styles, widths and the page."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape
from itertools import count
from typing import Any

PAPER_CODES = {"A4": 9, "A3": 8}

# A cell's style is its look plus its format.
GENERAL, MINUTES, SECONDS, DATE, HOURS, HOURS_SECONDS, DAYS, WEEKDAY, WEEKDAY_SECONDS = range(9)
_FORMATS = (
    *("yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd", '[h]:mm" h"', '[h]:mm:ss" h"', '0.0#" days"'),
    *("ddd dd mmm hh:mm", "ddd dd mmm hh:mm:ss"),
)
PLAIN, BOLD, PROSE, RULED, SHADED, RULED_FIRST, SHADED_FIRST, HEADING = range(0, 8 * 9, 9)
_LOOKS = (0, 0, 0), (1, 0, 0), (0, 0, 0), (0, 0, 1), (0, 2, 1), (0, 0, 2), (0, 2, 2), (1, 3, 1)  # font, fill and border

_WIDTH_ROWS = 200  # the rows that decide a column's width
_WIDEST, _WIDEST_RULED, _ROOM_TO_WRITE = 100, 32, 13  # in letters
_LINE_HEIGHT, _ROW_PADDING = 13, 7  # in points
_LONGEST_MARGIN_TEXT = 100  # Excel refuses a header of more than 255 characters, and each & counts twice


class Days(timedelta):
    """A length of time that a sheet shows in days. Any other is shown in hours and minutes."""


@dataclass(frozen=True)
class Form:
    """Rows with more to them than their cells.

    `heading` and `footer` stand on every page. The `hidden` columns go by their headers. Rows with `groups`, one for
    each below the header, are ruled for filling in by hand, and set apart where the group changes.
    """

    rows: Sequence[Sequence[Any]]
    heading: str = ""
    footer: str = ""
    hidden: Collection[str] = ()
    groups: Sequence[Any] | None = None
    is_prose: bool = False  # sentences among the figures: cells align left, and long ones wrap

    def looks(self) -> list[int]:
        """The look of each row."""
        if self.groups is None:
            has_header = bool(self.rows) and all(isinstance(cell, str) for cell in self.rows[0])
            return [BOLD if has_header else PLAIN] + [PROSE if self.is_prose else PLAIN] * (len(self.rows) - 1)
        looks, is_shaded = [HEADING], True
        for at, group in enumerate(self.groups):
            is_first = at == 0 or group != self.groups[at - 1]
            is_shaded ^= is_first
            looks.append(((RULED, SHADED), (RULED_FIRST, SHADED_FIRST))[is_first][is_shaded])
        return looks

    def widths(self) -> list[int]:
        """The width of each column."""
        is_ruled, widths = self.groups is not None, []
        rows = self.rows if is_ruled else self.rows[:_WIDTH_ROWS]
        for at in range(max(map(len, self.rows), default=1) or 1):
            letters = [_letters(row[at], is_ruled) for row in rows if at < len(row) and row[at] is not None]
            width = min(max(letters, default=0) + 3 - is_ruled, _WIDEST_RULED if is_ruled else _WIDEST)
            widths.append(max(width, _ROOM_TO_WRITE) if is_ruled and len(letters) == 1 else width)
        return widths


def _letters(cell: Any, is_ruled: bool) -> int:
    if isinstance(cell, datetime):
        return 15 + 3 * bool(cell.second)
    if isinstance(cell, timedelta):
        return len(str(cell // timedelta(hours=1))) + (8 if cell.seconds % 60 or isinstance(cell, Days) else 5)
    return len(str(cell).removesuffix(".0"))


def row_height(row: Sequence[Any], is_ruled: bool) -> int:
    """The height of a row whose text wraps in the widest column. A ruled one has room to write by hand."""
    longest = max((len(cell) for cell in row if isinstance(cell, str)), default=0)
    widest = _WIDEST_RULED if is_ruled else _WIDEST
    lines = 1 if longest <= widest - 2 else -(-longest * 5 // (4 * widest))  # words leave lines short
    return min(lines, 20) * _LINE_HEIGHT + _ROW_PADDING * is_ruled


def columns_xml(form: Form, widths: Sequence[int]) -> str:
    """The widths of the columns, and which are hidden."""
    hidden = {at for at, header in enumerate(form.rows[0]) if header in form.hidden} if form.hidden else ()
    columns = (
        f'<col min="{at + 1}" max="{at + 1}" width="{width}" customWidth="1"' + ' hidden="1"' * (at in hidden) + "/>"
        for at, width in enumerate(widths)
    )
    return f"<cols>{''.join(columns)}</cols>"


def page_xml(form: Form, title: str, paper: str) -> str:
    """A sheet's page: across, one page wide, under its heading or else its title."""
    header = f'&L&"Arial,Bold"&18 {_margin_text(form.heading or title)}'
    footer = f"&L&9 {_margin_text(form.footer)}&R&9Page &P of &N"
    return (
        '<pageMargins left="0.4" right="0.4" top="0.85" bottom="0.65" header="0.4" footer="0.35"/>'
        f'<pageSetup paperSize="{PAPER_CODES[paper]}" orientation="landscape" fitToWidth="1" fitToHeight="0"/>'
        f'<headerFooter scaleWithDoc="0"><oddHeader>{escape(header)}</oddHeader>'
        f"<oddFooter>{escape(footer)}</oddFooter></headerFooter>"
    )


def _margin_text(text: str) -> str:
    """Text for a page's header or footer, where & begins a command."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text[:_LONGEST_MARGIN_TEXT]).replace("&", "&&")


def styles_xml() -> str:
    """The content of a workbook's style sheet: each format in each look."""
    formats = (f'<numFmt numFmtId="{163 + n}" formatCode="{escape(code)}"/>' for n, code in enumerate(_FORMATS, 1))
    fonts = [f'<font>{bold}<sz val="10"/><name val="Arial"/></font>' for bold in ("", "<b/>")]
    fills = [f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")]
    fills += [
        f'<fill><patternFill patternType="solid"><fgColor rgb="FF{grey * 3}"/></patternFill></fill>'
        for grey in ("EE", "D4")
    ]
    left, right, top, bottom = (
        f'<{side} style="thin"><color rgb="FF999999"/></{side}>' for side in ("left", "right", "top", "bottom")
    )
    heavy = '<top style="medium"><color rgb="FF000000"/></top>'
    borders = ["<border/>", *(f"<border>{left}{right}{above}{bottom}</border>" for above in (top, heavy))]
    left_aligned = '<alignment horizontal="left" vertical="center" wrapText="1"/>'
    styles = [
        f'<xf numFmtId="{number and 163 + number}" fontId="{font}" fillId="{fill}" borderId="{border}" xfId="0" '
        'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
        f"{left_aligned * (look >= PROSE)}</xf>"
        for look, (font, fill, border) in zip(count(0, len(_FORMATS) + 1), _LOOKS)
        for number in range(len(_FORMATS) + 1)
    ]
    parts = {
        "numFmts": list(formats),
        "fonts": fonts,
        "fills": fills,
        "borders": borders,
        "cellStyleXfs": ['<xf fontId="0"/>'],
    }
    parts |= {"cellXfs": styles, "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']}
    return "".join(f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' for tag, items in parts.items())
