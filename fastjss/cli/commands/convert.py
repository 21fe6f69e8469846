"""`fastjss convert`: a problem from one format to another."""

from pathlib import Path

import click

from fastjss.cli.console import print_note
from fastjss.formats.registry import FORMATS


@click.command("convert")
@click.argument("source", metavar="PROBLEM")
@click.argument("target", required=False, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="Another way to give TARGET.")
@click.option("--format", metavar="NAME", help="The format of PROBLEM, if its content does not show it.")
@click.option("--to", metavar="NAME", help=f"The format of TARGET, if not that of its suffix: {', '.join(FORMATS)}.")
@click.option(
    "--instance", metavar="NAME", help="Which instance of a file that holds many: a name, or a number from 1."
)
@click.option("--lossy", is_flag=True, help="Drop the fields that TARGET cannot hold, and list them.")
def command(
    source: str,
    target: Path | None,
    out: Path | None,
    format: str | None,
    to: str | None,
    instance: str | None,
    lossy: bool,
) -> None:
    """Write PROBLEM, a file or a bundled name, to TARGET in another format.

    The suffix picks the format: .json, .xlsx, .csv, .tsv, .txt (standard text), .tai (Taillard) or .fjs (flexible),
    each perhaps followed by .gz. A format that cannot hold every field of the problem is refused.
    """
    from fastjss.formats.reading import read
    from fastjss.formats.writing import write_problem

    path = target or out
    if path is None or (target and out):
        raise click.UsageError("give the file to write, either as TARGET or with --out")
    problem = read(source, format=format, instance=instance)
    if dropped := write_problem(problem, path, to, lossy=lossy):
        print_note(f"Dropped: {', '.join(dropped)}")
    sizes = f"{len(problem.jobs):,} jobs, {len(problem.machines):,} machines, {len(problem.operations):,} operations"
    click.echo(f"Wrote {path}: {sizes}")
