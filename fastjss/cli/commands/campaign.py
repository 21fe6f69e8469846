"""`fastjss campaign`, and what it shares with `fastjss sweep`."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli import options
from fastjss.cli.console import print_note, print_result, print_table
from fastjss.cli.reading import explain_tables

if TYPE_CHECKING:
    from fastjss.campaign.results import Campaign

SOME_FAILED = 4  # the exit status

_COUNT = click.IntRange(min=1)
_SHOWN_ROWS = 60  # of each table; the folder has them all
_SHOWN_FAILURES = 10


def parse_values(text: str) -> list[Any]:
    """The values in "1,2.5,true,word"."""
    return [_value(part.strip()) for part in text.split(",")]


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # TOML does not take .5
        except ValueError:
            return text


def _parameters(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any] | None:
    grids: dict[str, dict[str, Any]] = {}
    for text in texts:
        target, equals, given = text.partition("=")
        method, _, name = target.strip().rpartition(".")
        if not (method and name and equals):
            raise click.BadParameter(f"{text!r} is not METHOD.NAME=VALUE,...")
        grids.setdefault(method, {})[name.replace("-", "_")] = parse_values(given)
    return grids or None


# No option has a default of its own, so that one left out does not override the TOML file.
run_options = options.combined(
    click.option(
        "--methods",
        "--method",
        metavar="A,B",
        help="Those of `fastjss list methods`, cp-sat, or your own as MODULE:FUNCTION. Default: auto.",
    ),
    click.option("--seeds", type=_COUNT, metavar="COUNT", help="Run seeds 0 to COUNT-1. Default: 1."),
    options.time_limit,
    options.evaluations,
    click.option("--out", type=click.Path(), metavar="FOLDER", help="Where results go. The same command resumes."),
    click.option(
        "--param",
        "parameters",
        multiple=True,
        callback=_parameters,
        metavar="METHOD.NAME=A,B",
        help="Run the method with each value. Several make a grid.",
    ),
    options.objective,
    options.table_options,
    click.option("--workers", type=_COUNT, metavar="N", help="Runs at once. Default: as many as there are cores for."),
    click.option("--cores", type=_COUNT, metavar="N", help="Cores for each run. Default: 1."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
    click.option(
        "--timeout",
        type=options.POSITIVE,
        metavar="SECONDS",
        help="Kill a run after this. Default: 2 x time limit + 20.",
    ),
    options.quiet,
)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@run_options
@click.option("--bounds", type=click.Path(), metavar="CSV", help="Known bounds: name, lower_bound, best_known.")
def command(files: tuple[str, ...], quiet: bool, **given: Any) -> None:
    """Compare methods over many instances and seeds.

    FILE is an instance file, a folder, a pattern, a bundled instance or suite (ft, la, ta, ta01-50), or a TOML file
    that describes the campaign; options override it. Each run is stored as it ends. The same command does only the
    runs that are missing or have failed.
    """
    from fastjss.campaign.comparison import run_campaign

    toml_files = [file for file in files if is_toml(file)]
    if len(toml_files) > 1:
        raise click.UsageError("Give one TOML file at most.")
    instances = [file for file in files if not is_toml(file)]
    arguments = merge_arguments(
        run_campaign, toml_files[0] if toml_files else None, given | {"instances": instances or None}
    )
    explain_tables(instances, arguments, quiet=True)
    print_campaign(run_campaign(**{"instances": [], **arguments}, progress=not quiet), quiet)


def is_toml(file: str) -> bool:
    """Whether an argument describes the campaign, rather than an instance."""
    return file.lower().endswith(".toml")


def merge_arguments(function: Callable[..., Any], toml_file: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """The TOML file's arguments, overridden by the options that were given."""
    from fastjss.campaign.settings_file import read_settings

    arguments = {} if toml_file is None else read_settings(Path(toml_file), function)
    given = given | {"columns": given["columns"] or None, "settings": dict(given["file_settings"]) or None}
    del given["file_settings"]
    arguments |= {name: value for name, value in given.items() if value is not None}
    if given["methods"] and not given["parameters"] and isinstance(arguments.get("parameters"), dict):
        chosen = [name.strip() for name in given["methods"].split(",")]
        arguments["parameters"] = {name: sets for name, sets in arguments["parameters"].items() if name in chosen}
    if not arguments.get("out"):
        raise click.UsageError("Missing option '--out'.")
    return arguments


def print_campaign(campaign: "Campaign", quiet: bool) -> None:
    """Print the results, and exit with the status that they call for."""
    if not quiet:
        for table in campaign.tables():
            print_table(table, _SHOWN_ROWS)
        print_result(
            "\n".join(["", *campaign.notes, f"Results are in {campaign.folder}: results.csv, report.html and more."])
        )
    if failures := campaign.failures:
        for run in failures[:_SHOWN_FAILURES]:
            print_note(f"Failed: {run.instance}, {run.method}, seed {run.seed}: {run.error}")
        runs = "1 run" if len(failures) == 1 else f"{len(failures):,} runs"
        print_note(f"Error: {runs} failed; see {campaign.folder / 'failures.csv'}. The same command tries again.")
        raise click.exceptions.Exit(SOME_FAILED)
