"""Schedule quality as a Markdown table, alone or beside CP-SAT at equal time and cores.

python -m benchmarks.quality SUITE... [--methods atcs,auto,cp-sat] [--instances FOLDER] [--write]
"""

import argparse
import re
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import fastjss
from benchmarks import peers
from benchmarks.suites import SUITES, Suite, instances_of, listed_values
from fastjss.campaign.results import Run
from fastjss.report.figures import new_figure, save_figure

RESULTS_PAGE = Path(__file__).parent.parent / "docs" / "results.md"
PEERS = {"cp-sat": peers.cp_sat}
PEER_GRACE_SECONDS = 5  # for its imports and to hand its schedule over; building its model heeds no limit


class Measurement(NamedTuple):
    """The runs of one suite. Methods and instances stand in the order of the table."""

    methods: list[str]
    instances: list[str]
    runs: list[Run]
    failures: list[Run]


def measure(suite: Suite, options: argparse.Namespace, folder: Path) -> Measurement:
    """Run one method after another, each in a campaign of its own so that only peers are killed at the limit."""
    methods, runs, failures = suite.methods.split(","), [], []
    listed = listed_values(suite, options.instances)
    for method in methods:
        campaign = fastjss.run_campaign(
            instances_of(suite, options.instances)[options.first :: options.every],
            {method: PEERS.get(method, method)},
            out=folder / method,
            seeds=options.seeds,
            time_limit=suite.seconds,
            timeout=suite.seconds + PEER_GRACE_SECONDS if method in PEERS else None,
            workers=1,
            cores=options.cores,
            progress=True,
        )
        runs += [replace(run, best_known=listed.get(run.instance, run.best_known)) for run in campaign.runs]
        failures += campaign.failures
    return Measurement(methods, list(dict.fromkeys(run.instance for run in runs + failures)), runs, failures)


def references(runs: list[Run], baseline: str | None) -> dict[str, float]:
    """What each instance's gaps count from: the baseline's mean, the best known value, or the best of these runs."""
    found = {}
    for instance in {run.instance for run in runs}:
        own = [run for run in runs if run.instance == instance]
        if by_baseline := [run.objective for run in own if run.method == baseline]:
            found[instance] = fmean(by_baseline)
        else:
            found[instance] = min(run.objective for run in own) if own[0].best_known is None else own[0].best_known
    return found


def gap(objective: float, reference: float) -> float:
    return 100 * (objective - reference) / (abs(reference) or 1)


def table(measured: Measurement, baseline: str | None) -> str:
    """A row per instance, with means over seeds. A method that failed on an instance gets no summary."""
    methods, reference = measured.methods, references(measured.runs, baseline)
    objectives = defaultdict(list)
    for run in measured.runs:
        objectives[run.method, run.instance].append(run.objective)
    means = {key: fmean(values) for key, values in objectives.items()}

    def cell(method: str, instance: str) -> str:
        if (mean := means.get((method, instance))) is None:
            return "none"
        return _number(mean) + ("" if method == baseline else f" ({gap(mean, reference[instance]):+.2f}%)")

    def summary(method: str) -> list[str]:
        pairs = [(means.get((method, name)), reference.get(name)) for name in measured.instances]
        if any(mean is None for mean, _ in pairs):
            return ["–"] * 3
        gaps, totals = [gap(*pair) for pair in pairs], np.sum(pairs, axis=0)
        return [f"{fmean(gaps):+.2f}%", f"{gap(*totals):+.2f}%", f"{sum(g <= 1e-9 for g in gaps)} of {len(gaps)}"]

    rows = [["Instance", *(f"`{method}`" for method in methods)], ["---", *["--:"] * len(methods)]]
    rows += [[name, *(cell(method, name) for method in methods)] for name in measured.instances]
    if baseline not in methods:
        rows += map(list, zip(["Mean gap", "Gap of the total", "At the best known or below"], *map(summary, methods)))
        known = ["Best known", "--:", *(_number(reference[n]) if n in reference else "" for n in measured.instances)]
        for row, text in zip(rows, [*known, "", "", ""]):
            row.insert(1, text)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def plot(measured: Measurement, seconds: float, path: Path) -> None:
    """The mean gap over time. A method's curve begins once it has a schedule in every run."""
    reference, times = references(measured.runs, None), np.geomspace(seconds / 300, seconds, 200)
    figure = new_figure(width=7, height=3.8)
    axes = figure.axes[0]
    for method in measured.methods:
        curves = []
        for run in (run for run in measured.runs if run.method == method):
            gaps = np.array([np.nan, *(gap(step.objective, reference[run.instance]) for step in run.trace)])
            curves.append(gaps[np.searchsorted([step.seconds for step in run.trace], times, "right")])
        if curves:
            axes.step(times, np.mean(curves, axis=0), where="post", label="fastjss" if method == "auto" else method)
    axes.set(xscale="log", yscale="log", xlabel="Seconds", ylabel="Mean gap to the best known value")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.legend()
    save_figure(figure, path)


def publish(name: str, text: str) -> None:
    """Replace what stands between a suite's two marks on the results page."""
    marked = re.compile(rf"(<!-- {name} -->\n).*(<!-- /{name} -->)", re.DOTALL)
    page, found = marked.subn(lambda marks: f"{marks[1]}\n{text}\n\n{marks[2]}", RESULTS_PAGE.read_text("utf-8"))
    if not found:
        sys.exit(f"{RESULTS_PAGE} has no table for {name}")
    RESULTS_PAGE.write_text(page, "utf-8")


def report(name: str, options: argparse.Namespace, out: Path) -> None:
    suite = SUITES[name]
    suite = suite._replace(seconds=options.seconds or suite.seconds, methods=options.methods or suite.methods)
    measured = measure(suite, options, out / f"{name}-{suite.seconds:g}s")
    text = table(measured, suite.baseline)
    print(f"\n{name}, {suite.seconds:g} s on {options.cores} cores; target: {suite.target or 'none'}\n\n{text}\n")
    for failure in measured.failures:
        print(f"{failure.instance}, {failure.method}: {failure.error}")
    for method in measured.methods:
        if own := [run for run in measured.runs if run.method == method]:
            rate = sum(run.evaluations for run in own) / (sum(run.seconds for run in own) or 1) / options.cores
            longest = max(run.seconds for run in own)
            print(f"{method}: at most {longest:.1f} s; {rate:,.0f} evaluations a second per core", flush=True)
    if options.write:
        if suite.picture:
            plot(measured, suite.seconds, RESULTS_PAGE.parent / suite.picture)
            text += f"\n\n![The mean gap over time]({suite.picture})"
        publish(name, text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="+", metavar="SUITE", choices=SUITES, help=", ".join(SUITES))
    parser.add_argument("--methods", help="instead of each suite's own: methods of solve, and cp-sat")
    parser.add_argument(
        "--instances", type=Path, help="a folder with the instances that are not bundled, and perhaps reference.csv"
    )
    parser.add_argument("--seconds", type=float, help="instead of each suite's own limit")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth instance")
    parser.add_argument("--first", type=int, default=0, help="beginning with this one, from 0")
    parser.add_argument("--out", type=Path, help="keep the runs in this folder, and do not repeat those that it holds")
    parser.add_argument("--write", action="store_true", help="renew the suite's table in docs/results.md")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        for name in options.suites:
            report(name, options, options.out or Path(scratch))


if __name__ == "__main__":
    main()
