"""Self-contained HTML pages in the shared style."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, TypeAlias

from fastjss.model.schedule import Schedule
from fastjss.report.charts.canvas import canvas_gantt, has_side
from fastjss.report.html import Markup, html_text, read_asset
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.tables import Table
from fastjss.report.text import Cell, Length, cell_text
from fastjss.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A page must work offline, so the browser is told to fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_GANTT_SCRIPTS = ["gantt-time.js", "gantt-plan.js", "gantt-draw.js", "gantt.js"]
_SIDE_SCRIPTS = ["gantt-side-plan.js", "gantt-side-draw.js", "gantt-side.js"]
MAX_ROWS = 2000  # of a table: a browser lays out every row before it shows the page


Section: TypeAlias = "Table | Figure | Schedule | str"


def page(title: str, sections: Iterable[Section], period: Period = WHOLE_PLAN) -> str:
    """One HTML file that needs nothing else. A string is a paragraph, and a schedule an interactive Gantt chart."""
    parts = list(sections)
    sides = [has_side(part.problem) for part in parts if isinstance(part, Schedule)]
    scripts = ["tables.js", *_GANTT_SCRIPTS, *_SIDE_SCRIPTS * any(sides), "gantt-start.js"] if sides else ["tables.js"]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{html_text(title)}</title>\n<style>\n{read_asset('page.css')}</style>\n</head>\n<body>\n<main>",
            f"<h1>{html_text(title)}</h1>",
            *(section_html(part, period) for part in parts),
            f"<footer>fastjss {__version__}</footer>\n</main>",
            *(f"<script>\n{read_asset(name)}</script>" for name in scripts),
            "</body>\n</html>\n",
        ]
    )


def section_html(section: Section, period: Period = WHOLE_PLAN) -> str:
    """One section of a page as HTML, whatever its type. A schedule's chart is limited to the period."""
    if isinstance(section, Markup):
        return section
    if isinstance(section, str):
        return f"<p>{html_text(section)}</p>"
    if isinstance(section, Table):
        return _table(section)
    if isinstance(section, Schedule):
        return canvas_gantt(section, period)
    return _figure(section)


def _table(table: Table) -> str:
    return f"<section><h2>{html_text(table.title)}</h2>{table_html(table)}</section>"


def table_html(table: Table) -> str:
    """A table and its note, without its title."""
    styles = [' class="number"' if numeric else "" for numeric in table.numeric()]
    heading = "".join(f'<th scope="col"{style}>{html_text(name)}</th>' for name, style in zip(table.columns, styles))
    rows = ("".join(_cell_html(cell, style) for cell, style in zip(row, styles)) for row in table.rows)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    note = f'<p class="note">{html_text(table.note)}</p>' if table.note else ""
    return f'<div class="scroll"><table><thead><tr>{heading}</tr></thead><tbody>\n{body}\n</tbody></table></div>{note}'


def _cell_html(cell: Cell, style: str) -> str:
    value = f' data-value="{float(cell)}"' if isinstance(cell, Length) else ""  # "2 d" sorts after "5 h"
    return f"<td{style}{value}>{escape(cell_text(cell))}</td>"


def _figure(figure: "Figure") -> str:
    from fastjss.report.figures import figure_bytes

    # As an image, a chart's ids and styles cannot clash with another's.
    source = "data:image/svg+xml;base64," + b64encode(figure_bytes(figure, "svg")).decode()
    return f'<section><img src="{source}" alt="{html_text(figure.get_suptitle() or "Chart")}"></section>'
