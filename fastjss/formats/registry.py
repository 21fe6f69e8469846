"""The problem file formats. A new one is a module with `read(source)` and `dump(problem)`, and a row in FORMATS."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from fastjss.formats.io.limits import MAX_COLUMNS, MAX_HEADER_ROW
from fastjss.formats.io.source import Source
from fastjss.formats.text.text_blocks import is_numeric
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem

_HEAD = 4096  # characters that show what kind of text a file is
_TOP = 100_000  # characters that hold the lines in which a table's header may stand
_TEXT_FIELDS = frozenset({"unused machines"})
_TABLE_FIELDS = frozenset(
    {"job names", "machine names", "operation names", "objective", "timing", "start and time_unit", "family"}
    | {"release", "due", "deadline", "weight", "earliness_cost", "tardiness_cost"}
    | {"fixed_start", "cost", "penalty", "idle_setup", "compression"}
    | {"resources", "needs", "setup_needs", "min_wait", "max_wait", "after", "blocking"}
)


class Format(NamedTuple):
    """`module` loads on first use, and its functions also get `options`.

    `holds` names the fields (see `fields_used`) that the format keeps; None is all of them.
    """

    module: str
    suffixes: tuple[str, ...] = ()
    recognises: Callable[[Source], bool] | None = None
    holds: frozenset[str] | None = None
    options: Mapping[str, Any] = {}

    def read(self, source: Source) -> list[Problem]:
        """The problems in a file."""
        return import_module(f"fastjss.formats.{self.module}").read(source, **self.options)

    def dump(self, problem: Problem) -> bytes:
        """A problem as a file's content."""
        module = import_module(f"fastjss.formats.{self.module}")
        if not hasattr(module, "dump"):
            raise InputError("this format is read, but not written")
        return module.dump(problem, **self.options)


def _is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"\d]|$))', source.text[:_HEAD]))


def _is_benchmark_text(source: Source) -> bool:
    """Whether lines of numbers stand where a table would have its header. If neither does, the suffix decides."""
    lines = [line.partition("#")[0].strip() for line in source.text[:_TOP].splitlines()[:MAX_HEADER_ROW]]
    rows = [re.split("[,;\t|]", line, maxsplit=MAX_COLUMNS) for line in lines if re.search(r"[^\W\d]", line)]
    if source.instructions.columns or any(_is_table_header(cells) for cells in rows if len(cells) > 1):
        return False
    if source.suffix in (".csv", ".tsv", ".json", ".xlsx", ".xls"):
        return any(" " in line and is_numeric(line) for line in list(filter(None, lines))[:3])
    return True


def _is_table_header(cells: list[str]) -> bool:
    from fastjss.formats.tables.parsing.layouts import LAYOUTS

    return (
        len({each.name for cell in cells for each in LAYOUTS["operations"].meanings(cell.strip('"0123456789'))[:1]}) > 1
    )


def _is_minizinc(source: Source) -> bool:
    """Whether the first thing after any comments is an assignment that ends in a semicolon."""
    text = re.sub(r"%.*|/\*(?s:.*?)(?:\*/|$)", "", source.text[:_HEAD])
    is_assignment = re.match(r"\s*[A-Za-z]\w*\s*=\s*(?:\d+\s*;|\[|array\dd)", text)
    return bool(is_assignment) or (source.suffix == ".dzn" and "=" in text)


def _is_job_shop_lib(source: Source) -> bool:
    return _is_json(source) and '"duration_matrix"' in source.text and '"machines_matrix"' in source.text


# In the order in which they are tried on a file's content.
FORMATS = {
    "xlsx": Format("tables.files", (".xlsx",), lambda source: source.is_workbook),
    "npy": Format("matrices.npy", (), lambda source: source.data.startswith(b"\x93NUMPY")),
    "job-shop-lib": Format("matrices.job_shop_lib", (), _is_job_shop_lib),
    "dzn": Format("matrices.minizinc", (), _is_minizinc),
    "json": Format("json.problem_json", (".json",), _is_json),
    "text": Format("text.benchmark_text", (), _is_benchmark_text, _TEXT_FIELDS),
    "standard": Format("text.benchmark_text", (".txt", ".jss"), None, _TEXT_FIELDS, {"layout": "standard"}),
    "taillard": Format("text.benchmark_text", (".tai",), None, _TEXT_FIELDS, {"layout": "taillard"}),
    "flexible": Format("text.benchmark_text", (".fjs",), None, _TEXT_FIELDS, {"layout": "flexible"}),
    "graph": Format("text.side_layouts", options={"layout": "graph"}),
    "workers": Format("text.side_layouts", options={"layout": "workers"}),
    "csv": Format(
        "tables.files", (".csv",), lambda source: source.suffix != ".json", _TABLE_FIELDS, {"delimiter": ","}
    ),
    "tsv": Format("tables.files", (".tsv",), None, _TABLE_FIELDS, {"delimiter": "\t"}),
}
_OTHER_NAMES = {"xls": "xlsx", "ods": "xlsx", "xlsm": "xlsx", "minizinc": "dzn"}  # one reader takes every workbook


def named(name: str) -> Format:
    """The format of that name, or with that suffix."""
    key = _OTHER_NAMES.get(str(name).lower(), str(name).lower())
    for known, format in FORMATS.items():
        if key == known or f".{key}" in format.suffixes:
            return format
    raise InputError(f"{unknown('format', name, FORMATS)}; choose from {', '.join(FORMATS)}")


def recognise(source: Source) -> Format:
    """The format of a file's content."""
    fits = (format for format in FORMATS.values() if format.recognises and format.recognises(source))
    return next(fits, FORMATS["json"])
