"""`fastjss pareto`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, SHORT_TABLE, print_facts, print_note, print_table
from fastjss.cli.monitor import SearchMonitor, seconds_left

if TYPE_CHECKING:
    from fastjss.fronts.front import Front


@click.command("pareto")
@click.argument("file", metavar="PROBLEM")
@click.option("--terms", required=True, metavar="TERM,TERM[,TERM]", help="The objective terms to trade off.")
@click.option(
    "--out",
    "folder",
    required=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="FOLDER",
    help="For a schedule file per point, front.csv and front.png. An earlier front there is replaced.",
)
@options.time_limit
@options.evaluations
@options.workers
@options.seed
@options.tightness
@click.option("--points", type=click.IntRange(min=2), metavar="N", help="Keep at most N points. Default: up to 500.")
@options.reading_options
@options.tables
@options.quiet
def command(file: str, terms: str, folder: Path, tables: bool, quiet: bool, **given: Any) -> None:
    """Find the trade-offs between two or three objective terms: the schedules that no other beats in all of them.

    The time limit includes reading, but not first-time compilation or writing. Ctrl-C ends the search early, and the
    front so far is written.
    """
    began = time.monotonic()
    from fastjss.formats.spec.objective import restated
    from fastjss.fronts.files import ensure_folder, write_front
    from fastjss.fronts.terms import checked_terms, missing_for

    reader = options.reader_of(given, quiet)
    problem, waited = reader.read_timed(file)
    names = checked_terms(terms, problem)
    reader.explain(file, problem, ",".join(names), given["tightness"])
    shown = restated(problem, names[0], given["tightness"])
    for name in names:
        if missing := missing_for(name, shown):
            print_note(f"Warning: {name} is always 0, as the problem has no {missing}.")
    ensure_folder(folder)
    read = time.monotonic()
    from fastjss.fronts.front import pareto  # imports Numba

    given["time_limit"] = seconds_left(given["time_limit"], given["evaluations"], read - began - waited, read)
    monitor = SearchMonitor(seconds=given["time_limit"], evaluations=given["evaluations"], quiet=quiet, problem=shown)
    with monitor.catching_signals():
        front = monitor.run(lambda: pareto(problem, names, callback=monitor.callback, **given))
        files = write_front(folder, names, front.schedules, front.plot())
        if not quiet:
            _print(front, files, folder, None if tables else SHORT_TABLE)
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _print(front: "Front", files: list[str], folder: Path, limit: int | None) -> None:
    """A long front is shown by evenly spaced points, as its first rows would all lie at one end."""
    import numpy as np

    from fastjss.report.summary import problem_text
    from fastjss.report.tables import Table, term_cell
    from fastjss.report.text import count

    search = f"{count(front.evaluations, 'evaluation')} in {front.seconds:.2f} s"
    problem, values = front[0].problem, front.values.tolist()
    print_facts(
        [("Problem", problem_text(problem)), ("Search", search), ("Points", len(front)), ("Folder", str(folder))]
    )
    shown = np.linspace(0, len(front) - 1, min(len(front), limit or len(front))).round().astype(int).tolist()
    rows = [
        [files[n], *(term_cell(problem, [term], value) for term, value in zip(front.terms, values[n]))] for n in shown
    ]
    note = f"{len(shown)} of {len(front)} points. front.csv and --tables give all." if len(shown) < len(front) else ""
    print_table(Table("Front", ["file", *front.terms], rows, note))
