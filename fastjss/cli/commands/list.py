"""`fastjss list`."""

from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli.console import print_facts, print_result, print_table
from fastjss.report.text import Cell, cell_text

if TYPE_CHECKING:
    from fastjss.report.tables import Table


@click.command("list")
@click.argument("what", required=False, metavar="[methods | instances | SUITE]")
def command(what: str | None) -> None:
    """List the methods with their parameters, or the bundled instances with their sizes and best known values.

    A SUITE is ft, la, ta, la-tardiness, la-blocking, la-waits, cases, or a range such as ta01-10. With no argument,
    list the names of both.
    """
    if what is None:
        _print_overview()
    elif what == "methods":
        _print_methods()
    else:
        print_table(_instance_table("" if what == "instances" else what))


def _print_overview() -> None:
    from fastjss.formats.bundled import SUITES, names
    from fastjss.search.methods import METHODS

    print_result("Methods (for details: fastjss list methods)")
    _print_wrapped(METHODS)
    print_result("\nInstances (for details: fastjss list instances)")
    for suite in SUITES:
        _print_wrapped(names(suite))
    _print_wrapped(["factory-ORDERSxMACHINES[-uneven][-crew][-assembly][-seedN], such as factory-250x30"])


def _print_methods() -> None:
    from fastjss.search.methods import METHODS

    print_facts((name, method.summary) for name, method in METHODS.items())
    methods_by_parameters: dict[type, list[str]] = {}
    for name, method in METHODS.items():
        if fields(method.parameters):
            methods_by_parameters.setdefault(method.parameters, []).append(name)
    for parameters, methods in methods_by_parameters.items():
        print_result()
        _print_wrapped(["--param for", ", ".join(methods) + ",", "with defaults:"], indent="")
        _print_wrapped(f"{field.name}={_default(field)}" for field in fields(parameters))


def _print_wrapped(words: Iterable[str], indent: str = "  ") -> None:
    print_result(fill(" ".join(words), 100, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False))


def _default(field: Field[Any]) -> str:
    value: Any = field.default if field.default_factory is MISSING else field.default_factory()
    return "(automatic)" if value is None else cell_text(value).lower()


def _instance_table(suite: str) -> "Table":
    from fastjss.formats import bundled
    from fastjss.report.tables import Table

    rows: list[tuple[Cell, ...]] = []
    for name in bundled.names(suite):
        problem = bundled.load(name)  # not `read`, which would prefer a file of that name
        sizes = len(problem.jobs), len(problem.machines), len(problem.operations)
        rows.append((name, *sizes, *(bundled.known_bounds(problem) or (None, None)), ", ".join(problem.objective)))
    columns = "name", "jobs", "machines", "operations", "lower bound", "best known", "objective"
    return Table("Bundled instances", columns, rows)
