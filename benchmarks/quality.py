"""Schedule quality, alone or beside peers at equal time and cores. Runs are campaigns, so they resume.

python -m benchmarks.quality [SUITE]... [--methods auto,yardstick,cp-sat] [--tools FOLDER] [--instances FOLDER]

Without a suite, this runs fastjss beside its peers, and writes the table and the gap-over-time plot of the manual.
--tools holds yardstick.py and check_schedule.py; with it, that judge sees every schedule. --instances is a copy of
the ScheduleOpt instances, with their bounds.csv.
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import fastjss
from benchmarks import peers
from benchmarks.suites import SUITES, instances_of, references
from fastjss.report.figures import new_figure, save_figure

DOCS = Path(__file__).parent.parent / "docs"


def measure(name: str, methods: dict[str, Any], given: argparse.Namespace) -> list[Any]:
    suite = SUITES[name]
    seconds = given.seconds or suite.seconds
    campaign = fastjss.run_campaign(
        instances_of(suite, given.instances)[given.first :: given.every],
        methods,
        out=given.out / f"{name}-{seconds:g}s",
        seeds=given.seeds,
        time_limit=seconds,
        bounds=given.instances and given.instances / "bounds.csv",
        workers=1,
        cores=given.cores,
        progress=True,
    )
    for failure in campaign.failures:
        print(f"{failure.instance}, {failure.method} failed: {failure.error}")
    for run in campaign.runs if given.tools and not given.no_judge else ():
        peers.judge(given.tools, run.schedule)
    return [run for run in campaign.runs if run.method in methods]


def best_known(runs: list[Any]) -> dict[str, float]:
    """The published value or the case's reference; failing both, the best of these runs."""
    known, found = references(), {}
    for run in sorted(runs, key=lambda run: -run.objective):
        found[run.instance] = known.get(run.instance, run.best_known or run.objective)
    return found


def gap(objective: float, best: float) -> float:
    return 100 * (objective - best) / (abs(best) or 1)


def table(runs: list[Any], methods: list[str]) -> str:
    best, cells = best_known(runs), defaultdict(list)
    for run in runs:
        cells[run.instance, run.method].append(run.objective)

    def cell(instance: str, method: str) -> str:
        mean = fmean(cells[instance, method]) if cells[instance, method] else None
        return "none" if mean is None else f"{mean:.10g} ({gap(mean, best[instance]):.2f}%)"

    by_method = [[run for run in runs if run.method == method] for method in methods]
    rows = [["Instance", "Best known", *methods], ["---"] * (2 + len(methods))]
    rows += [[name, f"{best[name]:.10g}", *(cell(name, method) for method in methods)] for name in sorted(best)]
    gaps = [[gap(run.objective, best[run.instance]) for run in own] for own in by_method]
    rows.append(["Mean gap", "", *(f"{np.mean(own):.2f}%" for own in gaps)])
    rows.append(["At the best known or below", "", *(f"{sum(g <= 1e-9 for g in own)} of {len(own)}" for own in gaps)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(runs: list[Any], methods: list[str], seconds: float, path: Path) -> None:
    """A method's curve begins once it has a schedule for every run."""
    best, times = best_known(runs), np.geomspace(seconds / 300, seconds, 200)
    figure = new_figure(width=7, height=3.8)
    axes = figure.axes[0]
    for method in methods:
        curves = []
        for run in (run for run in runs if run.method == method):
            found = np.array([np.nan, *(gap(step.objective, best[run.instance]) for step in run.trace)])
            curves.append(found[np.searchsorted([step.seconds for step in run.trace], times, "right")])
        axes.step(times, np.mean(curves, axis=0), where="post", label="fastjss" if method == "auto" else method)
    axes.set(xscale="log", yscale="log", xlabel="Seconds", ylabel="Mean gap to the best known makespan")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.legend()
    save_figure(figure, path)


def publish(text: str) -> None:
    page = DOCS / "results.md"
    marked = re.compile(r"(<!-- peers -->\n).*(<!-- /peers -->)", re.DOTALL)
    page.write_text(marked.sub(lambda match: f"{match[1]}{text}\n{match[2]}", page.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--methods", help="default: auto, and without a suite the peers too")
    parser.add_argument("--tools", type=Path)
    parser.add_argument("--instances", type=Path)
    parser.add_argument("--no-judge", action="store_true", help="leave the schedules to fastjss's own check")
    parser.add_argument("--seconds", type=float, help="instead of each suite's own limit")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="take only every so-manyth instance")
    parser.add_argument("--first", type=int, default=0, help="beginning with this one, from 0")
    parser.add_argument("--out", type=Path, default=Path("runs"))
    given = parser.parse_args()

    rivals = {"cp-sat": peers.cp_sat} | ({"yardstick": peers.Yardstick(given.tools.resolve())} if given.tools else {})
    listed = given.methods.split(",") if given.methods else ["auto", *(() if given.suites else reversed(rivals))]
    methods = {name: rivals.get(name, name) for name in listed}
    for name in given.suites or ["peers"]:
        runs = measure(name, methods, given)
        print(f"\n{name}; target: {SUITES[name].target or 'none'}\n{table(runs, listed)}")
        for method in listed:
            own = [run for run in runs if run.method == method]
            rate = sum(run.evaluations for run in own) / (sum(run.seconds for run in own) or 1) / given.cores
            print(f"{method}: {rate:,.0f} evaluations a second per core", flush=True)
        if not given.suites:
            publish(table(runs, listed))
            plot(runs, listed, given.seconds or SUITES[name].seconds, DOCS / "images" / "gap-over-time.png")


if __name__ == "__main__":
    main()
