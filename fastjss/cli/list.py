"""`fastjss list`."""

from dataclasses import MISSING, Field, fields
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli.console import print_table, say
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

    listing = click.HelpFormatter()
    with listing.section("Methods (details: fastjss list methods)"):
        listing.write_text(" ".join(METHODS))
    with listing.section("Instances (details: fastjss list instances)"):
        listing.write_dl([(suite, " ".join(names(suite))) for suite in ("ft", "la", "ta", "cases")])
    say(listing.getvalue().rstrip())


def _methods() -> None:
    from fastjss.search.methods import METHODS

    listing = click.HelpFormatter()
    listing.write_dl([(name, method.summary) for name, method in METHODS.items()])
    users: dict[type, list[str]] = {}
    for name, method in METHODS.items():
        if method.parameters and fields(method.parameters):
            users.setdefault(method.parameters, []).append(name)
    for parameters, methods in users.items():
        listing.write_paragraph()
        listing.write_text(f"--param for {', '.join(methods)}, with defaults:")
        with listing.indentation():
            listing.write_text("  ".join(f"{field.name}={_default(field)}" for field in fields(parameters)))
    say(listing.getvalue().rstrip())


def _default(field: Field[Any]) -> str:
    value = field.default if field.default_factory is MISSING else field.default_factory()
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
