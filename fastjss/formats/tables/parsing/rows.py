"""The rows of a report that hold no data: second lines of the header, totals, page footers and rules."""

import re
from collections.abc import Sequence
from typing import Any

from fastjss.formats.sheets.grid import Grid
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import parse_header
from fastjss.formats.tables.parsing.layouts import LENGTHS, Layout
from fastjss.formats.words.labels import TOTALS
from fastjss.formats.words.spelling import unaccented, words_of

_FOOTER = re.compile(
    r"[-=_*+~` ]{3,}|\W*(?:(?:page|seite|pagina|pag|blad)\W{0,3}\d.*|end of .*|ende der .*|fin del? .*"
    r"|(?:printed|generated|exported|created|run (?:date|by|on)|report (?:date|run)|source|filters?|applied filters?"
    r"|gedruckt|erstellt|stand|imprime|edite|impreso|generado|stampato|impresso|afgedrukt)[ :].*"
    r"|\d[\d,. ]* (?:rows?|records?|lines?|orders|operations"
    r"|zeilen|datensatze|lignes|filas|registros|righe|regels)\b.*)",
    re.DOTALL,
)
_MOST_WORDS = 8  # of a total's label, as in "Total for order WO-27-1001"


def header_rows(grid: Grid, layout: Layout) -> tuple[int, int, list[Any]]:
    """The first and the last row of the header, and a header for each column.

    A second row may name the units, or divide a merged header, as "Setup" and "Run" divide "Time (h)".
    """
    top = layout.find_header(grid)[0]
    upper, lower = (list(grid.rows[row]) if row < len(grid.rows) else [] for row in (top, top + 1))
    new = {at: cell for at, cell in enumerate(lower) if cells.text(cell) and cell != grid.cell(top, at)}
    if not new or not all(isinstance(cell, str) for cell in new.values()):
        return top, top, upper
    upper += [""] * (len(lower) - len(upper))
    if all(_is_unit_of(upper[at], cell, layout) for at, cell in new.items()):
        new = {at: cell for at, cell in new.items() if _is_unit(cell)}
        return (
            top,
            top + 1,
            [f"{cell} ({new[at].strip('()[] ')})" if at in new else cell for at, cell in enumerate(upper)],
        )
    is_merged = any(not cells.text(upper[at]) for at in new)
    if is_merged and all(layout.meanings(cell) for cell in new.values()):
        headers, above = upper.copy(), ""
        for at, cell in enumerate(upper):
            above = cell if cells.text(cell) else above
            unit = parse_header(above).unit
            if at in new:
                headers[at] = f"{new[at]} ({unit})" if unit and not parse_header(new[at]).unit else new[at]
        if layout.required_in(headers) == len(layout.required):
            return top, top + 1, headers
    return top, top, upper


def is_total(cell: Any) -> bool:
    """Whether a cell reads like "Total", "Grand total", "Summe A" or "A Total"."""
    words = words_of(cell[:100]) if isinstance(cell, str) else []
    if not words:
        return cell in ("*", "**", "∑")  # SAP marks its sums with stars
    return len(words) <= _MOST_WORDS and bool(TOTALS.intersection((*words[:2], words[-1])))


def is_bare_total(cell: Any) -> bool:
    """Whether a cell says "Total" or "Grand total", and names nothing."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return False
    words = words_of(cell[:100])
    return bool(TOTALS.intersection(words)) and set(words) - TOTALS <= {"grand", "sub", "general", "geral", "generale"}


def is_footer(filled: Sequence[str]) -> bool:
    """Whether these are all the cells of a row such as "Page 2 of 5", or of a rule of dashes."""
    return bool(_FOOTER.fullmatch(unaccented(" ".join(filled)[:300])))


def _is_unit_of(header: Any, text: str, layout: Layout) -> bool:
    """Under a header of names, "H" is a name."""
    names = {meaning.name for meaning in layout.meanings(header)}
    is_measured = names <= LENGTHS | {"quantity", "release", "due", "deadline"} and bool(cells.text(header))
    return is_measured and (_is_unit(text) or text.strip("()[] ") == "-")


def _is_unit(text: str) -> bool:
    header = parse_header(f"({text.strip('()[] ')})")
    return bool(header.unit or header.colon) or text.strip("()[]. ").lower() in ("pcs", "stk", "st", "kg", "ea")
