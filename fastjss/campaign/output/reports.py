"""The files that are made from the store when a campaign ends."""

import zlib
from pathlib import Path
from typing import Any

from fastjss.campaign import layout
from fastjss.campaign.output import markup
from fastjss.campaign.output.overruns import overrun_notes
from fastjss.campaign.output.summary import Summary
from fastjss.campaign.output.sweep_summary import SweepSummary
from fastjss.campaign.store import TOLERANCE, Store
from fastjss.formats.io.atomic import write_atomically
from fastjss.report.tables import Table
from fastjss.report.text import cell_text, count

_PAGE_ROWS = 5000  # of each table: a browser is slow with more, and the other files have them all
_PAGE_FAILURES = 100


def summary(store: Store) -> Summary | SweepSummary:
    """The summary that suits the folder's kind."""
    return SweepSummary(store) if store.settings().get("kind") == "sweep" else Summary(store)


def write_schedules(store: Store) -> None:
    """Write each instance's best schedule of any budget; in a sweep also its problem, which is no other file."""
    folder, taken = store.folder / layout.BEST, set()
    folder.mkdir(exist_ok=True)
    for instance in store.instances():
        name = layout.file_name(instance["name"])
        if name.casefold() in taken:  # some file systems ignore case
            name += f"-{instance['position']}"
        taken.add(name.casefold())
        if (run := store.best_ever(instance)) and (schedule := store.schedule(run["id"])):
            _update(folder / f"{name}.json", zlib.decompress(schedule))
            if instance["point"]:
                _update(folder / f"{name}.problem.json", zlib.decompress(store.problem(instance["hash"])))
        else:
            (folder / f"{name}.json").unlink(missing_ok=True)  # it is of the instance's earlier content


def _update(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)


def write_reports(store: Store) -> None:
    """Write the tables as Markdown and LaTeX, the charts as PDF, and the page that holds both."""
    from fastjss.campaign.output.plots import campaign_figures
    from fastjss.campaign.output.sweep_plots import sweep_figures
    from fastjss.report.figures import save_figure
    from fastjss.report.page import page

    results, settings = summary(store), store.settings()
    tables = results.tables()
    figures = campaign_figures(results) if isinstance(results, Summary) else sweep_figures(results)
    write_atomically(store.folder / layout.MARKDOWN, "\n".join(map(markup.markdown, tables)).encode())
    latex = ["% Needs \\usepackage{booktabs,longtable}", *map(markup.latex, tables)]
    write_atomically(store.folder / layout.LATEX, "\n".join(latex).encode())
    (store.folder / layout.PLOTS).mkdir(exist_ok=True)
    for name, figure in figures.items():
        save_figure(figure, store.folder / layout.PLOTS / f"{layout.file_name(name)}.pdf")
    first, rest = tables[:1], tables[1:]
    sections: list[Any] = [_description(store), *notes(store), *_failures(store), *first, *figures.values(), *rest]
    title = f"Sweep of {settings['problem']}" if "problem" in settings else f"Campaign {store.folder.resolve().name}"
    html = page(title, (part.head(_PAGE_ROWS) if isinstance(part, Table) else part for part in sections))
    write_atomically(store.folder / layout.PAGE, html.encode())


def notes(store: Store) -> list[str]:
    """Sentences on overruns, new best values, runs that are left out, and mixed versions."""
    found, kept = overrun_notes(store), 0
    for instance in store.instances():
        known, run, ever = instance["best_known"], store.best(instance["name"]), store.best_ever(instance)
        kept += bool(run and ever and run["id"] != ever["id"])
        if known is not None and run and run["objective"] < known - TOLERANCE:
            found.append(
                f"New best known value for {run['instance']}: {cell_text(run['objective'])}, was {cell_text(known)} "
                f"({run['method']}, seed {run['seed']})."
            )
    if superseded := store.superseded():
        found.append(f"Kept in the store but left out: {count(superseded, 'run')} with other instances or settings.")
    if kept:
        found.append(f"For {count(kept, 'instance')}, {layout.BEST}/ keeps a better schedule from one of those runs.")
    if len(versions := store.versions()) > 1:
        found.append(f"The runs come from several versions of fastjss: {', '.join(versions)}.")
    return found


def _description(store: Store) -> str:
    settings = store.settings()
    limits = [f"{cell_text(settings['time_limit'])} s"] if settings["time_limit"] is not None else []
    limits += [count(settings["evaluations"], "evaluation")] if settings["evaluations"] else []
    instances = count(len(store.instances()), "point" if settings["kind"] == "sweep" else "instance")
    runs = count(sum(1 for _ in store.finished()), "run")
    budget = f"at most {' or '.join(limits)} on {count(settings['cores'], 'core')}"
    return f"{runs} of {', '.join(store.methods())} on {instances}, each of {budget}."


def _failures(store: Store) -> list[Table]:
    rows = [(run["instance"], run["method"], run["seed"], run["failure"]) for run in store.failed()]
    return [Table("Failed runs", ("instance", "method", "seed", "reason"), rows).head(_PAGE_FAILURES)] if rows else []
