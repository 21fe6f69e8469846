"""Options that several commands share. Each is a decorator."""

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fastjss.cli.console import note, on_terminal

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


def together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator for several options, which keep their order in the help."""

    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _pairs(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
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
    "--param", "parameters", multiple=True, callback=_pairs, metavar="NAME=VALUE", help="A parameter of the method."
)
objective = click.option("--objective", metavar="TERM[=WEIGHT],...", help="Use this objective, not the problem's.")
tightness = click.option(
    "--tightness", type=POSITIVE, metavar="FACTOR", help="Make each job due FACTOR times its work after release."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Print only errors.")
tables = click.option("--tables", is_flag=True, help="Print every table, however long.")
outputs = click.option(
    "--out",
    "outputs",
    multiple=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the plan as .json, .csv, .tsv, .xlsx, .png, .svg, .pdf or .html. May be repeated.",
)

# Passes method, time_limit, evaluations, workers and seed: the keywords of `fastjss.solve`.
search_options = together(method, time_limit, evaluations, workers, seed)

# Passes format and instance, for `load_problem`.
problem_options = together(
    click.option("--format", metavar="NAME", help="The problem file's format, if its content does not tell."),
    click.option("--instance", metavar="NAME", help="The instance to take from a file that holds many."),
)


def load_problem(source: str | Path, format: str | None = None, instance: str | None = None) -> "Problem":
    """Read a problem. Of many in one file, a user at a terminal picks one; otherwise the error lists them."""
    return load_problem_timed(source, format, instance)[0]


def load_problem_timed(source: str | Path, format: str | None, instance: str | None) -> tuple["Problem", float]:
    """The problem, and the seconds that the user took to pick it, which no time limit counts."""
    from fastjss.formats.reading import read, read_all

    if instance is not None or not (sys.stdin and sys.stdin.isatty() and on_terminal()):
        return read(source, format=format, instance=instance), 0
    problems = read_all(source, format=format)
    asked = time.monotonic()
    return problems[0] if len(problems) == 1 else _pick(problems), time.monotonic() - asked


def _pick(problems: list["Problem"]) -> "Problem":
    numbered = {str(number): problem for number, problem in enumerate(problems, 1)}
    for number, problem in numbered.items():
        note(f"{number:>4}  {problem.name}  ({len(problem.jobs)} jobs, {len(problem.machines)} machines)")
    choices = numbered | {problem.name: problem for problem in problems}
    while (answer := click.prompt("Which instance (name or number)", err=True).strip()) not in choices:
        note(f"There is no instance {answer!r}.")
    return choices[answer]
