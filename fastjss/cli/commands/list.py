"""`fastjss list`."""

from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli.console import print_facts, print_table, say
from fastjss.report.text import Cell, cell_text

if TYPE_CHECKING:
    from fastjss.report.tables import Table


@click.command("list")
@click.argument("what", required=False, metavar="[methods | instances | SUITE]")
def command(what: str | None) -> None:
    """List the methods with their parameters, or the bundled instances with their sizes and best known values.

    A SUITE is ft, la, ta, cases, or a range such as ta01-10. With no argument, list the names of both.
    """
    if what is None:
        _overview()
    elif what == "methods":
        _methods()
    else:
        print_table(_instances("" if what == "instances" else what))


def _overview() -> None:
    from fastjss.formats.bundled import names
    from fastjss.search.methods import METHODS

    say("Methods (for details: fastjss list methods)")
    _words(METHODS)
    say("\nInstances (for details: fastjss list instances)")
    for suite in "ft", "la", "ta", "cases":
        _words(names(suite))


def _methods() -> None:
    from fastjss.search.methods import METHODS

    print_facts((name, method.summary) for name, method in METHODS.items())
    users: dict[type, list[str]] = {}
    for name, method in METHODS.items():
        if fields(method.parameters):
            users.setdefault(method.parameters, []).append(name)
    for parameters, methods in users.items():
        say()
        _words(["--param for", ", ".join(methods) + ",", "with defaults:"], indent="")
        _words(f"{field.name}={_default(field)}" for field in fields(parameters))


def _words(words: Iterable[str], indent: str = "  ") -> None:
    say(fill(" ".join(words), 100, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False))


def _default(field: Field[Any]) -> str:
    value: Any = field.default if field.default_factory is MISSING else field.default_factory()
    return "(automatic)" if value is None else cell_text(value).lower()


def _instances(suite: str) -> "Table":
    from fastjss.formats import bundled, registry
    from fastjss.report.tables import Table

    rows: list[tuple[Cell, ...]] = []
    for name in bundled.names(suite):
        source = bundled.content(name)  # not `read`, which would prefer a file of that name
        assert source
        (problem,) = registry.recognise(source).read(source)
        sizes = len(problem.jobs), len(problem.machines), len(problem.operations)
        rows.append((name, *sizes, *(bundled.known_bounds(problem) or (None, None)), ", ".join(problem.objective)))
    columns = "name", "jobs", "machines", "operations", "lower bound", "best known", "objective"
    return Table("Bundled instances", columns, rows)
