"""`fastjss convert`: a problem from one format to another."""

from pathlib import Path
from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import print_note
from fastjss.formats.registry import FORMATS

_WRITTEN = ", ".join(name for name, format in FORMATS.items() if format.suffixes)


@click.command("convert")
@click.argument("source", metavar="PROBLEM")
@click.argument("target", required=False, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="Another way to give TARGET.")
@click.option("--to", metavar="NAME", help=f"The format of TARGET, if not that of its suffix: {_WRITTEN}.")
@click.option("--lossy", is_flag=True, help="Drop the fields that TARGET cannot hold, and list them.")
@options.reading_options
def command(source: str, target: Path | None, out: Path | None, to: str | None, lossy: bool, **given: Any) -> None:
    """Write PROBLEM, a file or a bundled name, to TARGET in another format.

    The suffix picks the format: .json, .xlsx, .csv, .tsv, .txt (standard text), .tai (Taillard) or .fjs (flexible),
    each perhaps followed by .gz. A format that cannot hold every field of the problem is refused.
    """
    from fastjss.formats.writing import write_problem

    path = target or out
    if path is None or (target and out):
        raise click.UsageError("give the file to write, either as TARGET or with --out")
    reader = options.reader_of(given)
    reader.explain(source, problem := reader.read(source))
    if dropped := write_problem(problem, path, to, lossy=lossy):
        print_note(f"Dropped: {', '.join(dropped)}")
    if problem.options.labels and not {".xlsx", ".csv", ".tsv"} & {*map(str.lower, path.suffixes), f".{to}"}:
        print_note("Only tables keep your own columns and step numbers.")
    sizes = f"{len(problem.jobs):,} jobs, {len(problem.machines):,} machines, {len(problem.operations):,} operations"
    click.echo(f"Wrote {path}: {sizes}")
