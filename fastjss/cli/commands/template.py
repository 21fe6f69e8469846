"""`fastjss template`: an example to fill in."""

from datetime import date
from pathlib import Path

import click

from fastjss.model.errors import InputError


@click.command("template")
@click.argument("path", required=False, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="Another way to give PATH.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(path: Path | None, out: Path | None, force: bool) -> None:
    """Write an example workbook to PATH (default: shop.xlsx), to fill in and solve.

    A .json file holds the same shop; a .csv or .tsv file holds its operations alone.
    """
    from fastjss.formats.io.atomic import write_atomically
    from fastjss.formats.tables.template import example

    if path and out:
        raise click.UsageError("give PATH or --out, not both")
    path = path or out or Path("shop.xlsx")
    data = example(path.suffix.lower(), date.today())
    if path.is_file() and path.stat().st_size and not force:
        raise InputError(f"{path}: the file exists; choose another name, or replace it with --force")
    write_atomically(path, data)
    click.echo(f"Wrote {path}. Edit it, then run: fastjss solve {path} --out plan.html")
