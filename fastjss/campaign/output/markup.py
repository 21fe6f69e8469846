"""Tables as Markdown and LaTeX, in which names stay text."""

import re
from collections.abc import Callable

from fastjss.report.tables import Table
from fastjss.report.text import cell_text

_LATEX = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # at the start of a row, they would belong to the line break before it
)


def markdown(table: Table) -> str:
    """A table as a section of Markdown."""

    def escape(text: str) -> str:
        return re.sub(r"[\\`*_\[\]|<>&~$]", r"\\\g<0>", text)

    heading, *rows = (f"| {' | '.join(cells)} |" for cells in _cells(table, escape))
    rule = "|" + "".join("---:|" if numeric else "---|" for numeric in table.numeric())
    note = ["", escape(table.note)] if table.note else []
    return "\n".join([f"## {escape(table.title)}", "", heading, rule, *rows, *note, ""])


def latex(table: Table) -> str:
    """A table as LaTeX, which needs the packages booktabs and longtable."""

    def escape(text: str) -> str:
        return text.translate(_LATEX)

    heading, *rows = (" & ".join(cells) + r" \\" for cells in _cells(table, escape))
    columns = "".join("r" if numeric else "l" for numeric in table.numeric())
    caption = escape(f"{table.title}. {table.note}".strip())
    opening = [rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{caption}}} \\", r"\toprule", heading, r"\midrule"]
    repeated = [r"\endfirsthead", r"\toprule", heading, r"\midrule", r"\endhead"]
    return "\n".join([*opening, *repeated, *rows, r"\bottomrule", r"\end{longtable}", ""])


def _cells(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    return [[escape(cell_text(cell)) for cell in row] for row in (table.columns, *table.rows)]
