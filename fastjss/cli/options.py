"""Options that several commands share. Each is a decorator."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fastjss.cli.reading import Reader as Reader

if TYPE_CHECKING:
    from fastjss.model.problem import Problem
    from fastjss.report.period import Period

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
tables = click.option("--tables", is_flag=True, help="Print every table, however long.")
optional_now = click.option(
    "--now", metavar="TIME", help="Work that starts earlier stays. Default: when the plan was last rescheduled, or 0."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Print only errors and warnings.")
outputs = click.option(
    "--out",
    "outputs",
    multiple=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the plan as .json, .csv, .tsv, .xlsx, .png, .svg, .pdf or .html. May be repeated.",
)

# These reach the command as part of `output`.
period_and_paper = combined(
    click.option("--from", "since", metavar="TIME", help="Show only the work from this date or time on."),
    click.option(
        "--to", "until", metavar="TIME", help="Show only the work up to this time, or to the end of this day."
    ),
    click.option(
        "--paper",
        type=click.Choice(["A4", "A3"], case_sensitive=False),
        default="A4",
        metavar="A4|A3",
        help="For a PDF's pages and a workbook's sheets. Default: A4.",
    ),
)

# Passes method, time_limit, evaluations, workers and seed: the keywords of `fastjss.solve`.
search_options = combined(method, time_limit, evaluations, workers, seed)


@dataclass(frozen=True)
class Output:
    """What to write and print: the values of --out, --tables, --quiet, --from, --to and --paper."""

    paths: tuple[Path, ...]
    all_tables: bool
    quiet: bool
    since: str | None = None
    until: str | None = None
    paper: str = "A4"

    def period(self, problem: "Problem", plan_file: str | None = None) -> "Period":
        """The period of --from and --to. Its work lists may not replace `plan_file`, which holds the whole plan."""
        from fastjss.cli.plan_files import refuse_clashes
        from fastjss.report.period import Period

        period = Period.read(problem, self.since, self.until, ("--from", "--to"))
        if period and plan_file:
            lists = [path for path in self.paths if path.suffix.lower() != ".json"]
            refuse_clashes(lists, [plan_file], "with --from or --to, a part would replace the whole plan")
        return period


def _parse_pairs(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    parts = [[part.strip() for part in text.split("=", 1)] for text in values]
    for text, pair in zip(values, parts):
        if len(pair) < 2 or not all(pair):
            raise click.BadParameter(f"{text!r} is not {param.metavar}.")
    return tuple((name, value) for name, value in parts)


# Passes columns and file_settings.
table_options = combined(
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_parse_pairs,
        metavar="OURS=THEIRS",
        help="Read the table's column THEIRS as OURS, such as duration=Zeit. May be repeated.",
    ),
    click.option(
        "--setting",
        "file_settings",
        multiple=True,
        callback=_parse_pairs,
        metavar="NAME=VALUE",
        help="Give or override a setting of the file, such as start=2027-03-01. May be repeated.",
    ),
)

# Passes format, instance and overtime too.
reading_options = combined(
    click.option("--format", metavar="NAME", help="The problem file's format, if its content does not tell."),
    click.option("--instance", metavar="NAME", help="The instance to take from a file that holds many."),
    table_options,
    click.option(
        "--overtime",
        multiple=True,
        metavar="[NAME:]FROM-TO",
        help="An extra shift for a machine, work centre or resource, or for all, such as Saw:2027-03-06T06:00-14:00. "
        "May be repeated.",
    ),
)


def reader_of(given: dict[str, Any], quiet: bool = False) -> Reader:
    """Take the values of `reading_options` out of a command's arguments."""
    tables = given.pop("columns"), given.pop("file_settings")
    return Reader(given.pop("format"), given.pop("instance"), *tables, quiet, given.pop("overtime"))


def reader_and_output(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options that end every command on one problem, and pass them, with --out, as `reader` and `output`."""

    @combined(
        reading_options,
        tables,
        quiet,
    )
    @wraps(function)
    def command(**given: Any) -> None:
        reader = reader_of(given, given["quiet"])
        shown = {name: given.pop(name) for name in ("since", "until", "paper") if name in given}
        output = Output(given.pop("outputs"), given.pop("tables"), given.pop("quiet"), **shown)
        function(reader=reader, output=output, **given)

    return command
