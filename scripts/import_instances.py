"""Write the FT, Lawrence and Taillard instances from job-shop-lib to fastjss/instances, with their bounds.

    python scripts/import_instances.py [--bounds FILE]

FILE is a table with the columns name, file, lower_bound and best_known, `file` being relative to it. Each instance
that is also bundled must equal its file there. The bounds of the cases are always renewed; other rows stay.
"""

import argparse
import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from job_shop_lib.benchmarking import load_benchmark_json

import fastjss
from fastjss.formats.bundled import fingerprint

INSTANCES = Path(__file__).resolve().parent.parent / "fastjss" / "instances"
COLUMNS = ["name", "lower_bound", "best_known", "operations", "fingerprint"]


def write_instances() -> None:
    for name, instance in load_benchmark_json().items():
        if re.fullmatch(r"(ft|la|ta)\d+", name):
            machines, durations = instance["machines_matrix"], instance["duration_matrix"]
            routes = [" ".join(f"{m} {d}" for m, d in zip(*job)) for job in zip(machines, durations)]
            lines = [f"{len(routes)} {len(machines[0])}", *routes, ""]
            (INSTANCES / "jobshop" / f"{name}.txt").write_text("\n".join(lines))


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def bound(name: str, lower: str, best: str, problem: fastjss.Problem) -> dict[str, object]:
    return dict(zip(COLUMNS, (name, lower, best, len(problem.operations), fingerprint(problem))))


def benchmark_bounds(table: Path) -> Iterator[dict[str, object]]:
    for row in rows_of(table):
        problem, ours = fastjss.read(table.parent / row["file"]), INSTANCES / "jobshop" / f"{row['name']}.txt"
        if ours.exists() and not np.array_equal(
            *(np.loadtxt(f, skiprows=1) for f in (ours, table.parent / row["file"]))
        ):
            raise SystemExit(f"{row['name']} differs from {row['file']}")
        yield bound(row["name"], row["lower_bound"], row["best_known"], problem)


def case_bounds() -> Iterator[dict[str, object]]:
    for row in rows_of(INSTANCES / "cases" / "reference.csv"):
        lower = row["objective"] if row["kind"] == "optimum" else ""
        yield bound(row["case"], lower, row["objective"], fastjss.read(INSTANCES / "cases" / f"{row['case']}.json"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bounds", type=Path, metavar="FILE")
    table = parser.parse_args().bounds
    write_instances()
    renewed = [*(benchmark_bounds(table) if table else ()), *case_bounds()]
    rows = {row["name"]: row for row in [*rows_of(INSTANCES / "bounds.csv"), *renewed]}
    with open(INSTANCES / "bounds.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows.values())


if __name__ == "__main__":
    main()
