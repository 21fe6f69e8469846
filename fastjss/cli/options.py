"""Options that several commands share. Each is a decorator."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fastjss.cli.console import on_terminal, print_note

if TYPE_CHECKING:
    from fastjss.model.problem import Problem

F = TypeVar("F", bound=Callable[..., Any])


class Number(click.FloatRange):
    """A finite number in a range. Click's own range lets "nan" through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a finite number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        return "" if self.min is None and self.max is None else super()._describe_range()


def combined(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator for several options, which keep their order in the help."""

    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _parse_parameters(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in values:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals):
            raise click.BadParameter(f"{text!r} is not NAME=VALUE.")
        pairs[name.strip().replace("-", "_")] = value.strip()
    return pairs


POSITIVE = Number(min=0, min_open=True)

method = click.option("--method", default="auto", metavar="NAME", help="Default: auto. See `fastjss list methods`.")
time_limit = click.option(
    "--time-limit", type=Number(min=0), metavar="SECONDS", help="Stop after this long. With no limit at all: 10."
)
evaluations = click.option(
    "--evaluations", type=click.IntRange(min=1), metavar="N", help="Stop after N evaluations: a repeatable run."
)
workers = click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Cores to use. Default: all.")
seed = click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Random seed. Default: 0.")
parameters = click.option(
    "--param",
    "parameters",
    multiple=True,
    callback=_parse_parameters,
    metavar="NAME=VALUE",
    help="A parameter of the method.",
)
objective = click.option("--objective", metavar="TERM[=WEIGHT],...", help="Use this objective, not the problem's.")
tightness = click.option(
    "--tightness", type=POSITIVE, metavar="FACTOR", help="Make each job due FACTOR times its work after release."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Print only errors.")
outputs = click.option(
    "--out",
    "outputs",
    multiple=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the plan as .json, .csv, .tsv, .xlsx, .png, .svg, .pdf or .html. May be repeated.",
)

# Passes method, time_limit, evaluations, workers and seed: the keywords of `fastjss.solve`.
search_options = combined(method, time_limit, evaluations, workers, seed)


@dataclass(frozen=True)
class Output:
    """What to write and print: the values of --out, --tables and --quiet."""

    paths: tuple[Path, ...]
    all_tables: bool
    quiet: bool


@dataclass(frozen=True)
class Reader:
    """How to read the problem's file: the values of --format and --instance."""

    format: str | None
    instance: str | None

    def read(self, source: str | Path) -> "Problem":
        """Read a problem. Of many in one file, a user at a terminal picks one; otherwise the error lists them."""
        return self.read_timed(source)[0]

    def read_timed(self, source: str | Path) -> tuple["Problem", float]:
        """The problem, and the seconds that the user took to pick it, which no time limit counts."""
        from fastjss.formats.reading import read, read_all

        if self.instance is not None or not (sys.stdin and sys.stdin.isatty() and on_terminal()):
            return read(source, format=self.format, instance=self.instance), 0
        problems = read_all(source, format=self.format)
        asked = time.monotonic()
        return problems[0] if len(problems) == 1 else _pick(problems), time.monotonic() - asked


def reader_and_output(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options that end every command on one problem, and pass them, with --out, as `reader` and `output`."""

    @combined(
        click.option("--format", metavar="NAME", help="The problem file's format, if its content does not tell."),
        click.option("--instance", metavar="NAME", help="The instance to take from a file that holds many."),
        click.option("--tables", is_flag=True, help="Print every table, however long."),
        quiet,
    )
    @wraps(function)
    def command(**given: Any) -> None:
        reader = Reader(given.pop("format"), given.pop("instance"))
        output = Output(given.pop("outputs"), given.pop("tables"), given.pop("quiet"))
        function(reader=reader, output=output, **given)

    return command


def _pick(problems: list["Problem"]) -> "Problem":
    numbered = {str(number): problem for number, problem in enumerate(problems, 1)}
    for number, problem in numbered.items():
        print_note(f"{number:>4}  {problem.name}  ({len(problem.jobs)} jobs, {len(problem.machines)} machines)")
    choices = numbered | {problem.name: problem for problem in problems}
    while (answer := click.prompt("Which instance (name or number)", err=True).strip()) not in choices:
        print_note(f"There is no instance {answer!r}.")
    return choices[answer]
