"""Tables as files: the entries of the registry for CSV, TSV and workbooks."""

from dataclasses import replace

from fastjss.formats.io.source import Source
from fastjss.formats.sheets import delimited, workbook
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.sheets.writing import csv_bytes, xlsx_bytes
from fastjss.formats.tables.orders.problem import named_columns, problem_from_grids
from fastjss.formats.tables.orders.settings import layouts_with
from fastjss.formats.tables.parsing.sheet import Log
from fastjss.formats.tables.writing import all_sheets, single_table
from fastjss.model.problem import Problem


def read(source: Source, delimiter: str | None = None) -> list[Problem]:
    """The problem in a workbook or, given a `delimiter`, in text. That counts only where the header shows no other."""

    def header_score(top: Grid) -> int:
        return layouts_with(named_columns([top], source.instructions), Log())["operations"].find_header(top)[1]

    grids = [delimited.grid(source, header_score, delimiter)] if delimiter else workbook.grids(source)
    problem = problem_from_grids(grids, source.label, source.name, source.instructions)
    if delimiter and not source.given_encoding and not source.encoding.startswith("utf"):
        guess = f"The text is read as {source.encoding}. If names look wrong, give --setting encoding=NAME."
        problem = replace(problem, reading=replace(problem.reading, facts=(*problem.reading.facts, guess)))
    return [problem]


def dump(problem: Problem, delimiter: str | None = None) -> bytes:
    """A whole problem as a workbook or, given a `delimiter`, its operations as text."""
    return csv_bytes(single_table(problem), delimiter) if delimiter else xlsx_bytes(all_sheets(problem))
