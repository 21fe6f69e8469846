"""What the campaign machinery costs, and what it survives.

    python -m benchmarks.campaigns [busy] [tiny] [kills] [same] [--scale 0.1]

Each row drives the real command, start-up and reports included, with the kernels compiled beforehand.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

import fastjss

Row = tuple[str, str, str]  # what, target, measured


def start(arguments: str, out: Path) -> psutil.Popen:
    return psutil.Popen([sys.executable, "-m", "fastjss", "campaign", *arguments.split(), "--out", out, "--quiet"])


def run(arguments: str, out: Path) -> tuple[float, float]:
    """The command's wall seconds, and the peak megabytes of all its processes together."""
    began, peak = time.monotonic(), 0
    process = start(arguments, out)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
        with suppress(psutil.TimeoutExpired):
            if status := process.wait(0.25):
                sys.exit(f"campaign {arguments} ended with status {status}")
            return time.monotonic() - began, peak / 1e6


def searching(out: Path) -> float:
    return sum(run.seconds for run in fastjss.Campaign(out).runs)


def outcomes(out: Path) -> list[tuple]:
    runs = fastjss.Campaign(out).runs
    return [(r.instance, r.method, r.seed, r.objective, r.evaluations, r.schedule.start.tobytes()) for r in runs]


def busy(folder: Path, scale: float) -> Iterator[Row]:
    """Open instances, so that no run ends early."""
    seeds = max(round(12 * scale), 1)
    run("ta41 --time-limit 1", folder / "warm")
    wall, _ = run(f"ta41-50 --time-limit 1 --workers 2 --seeds {seeds}", folder / "out")
    share = searching(folder / "out") / (2 * wall)
    yield f"{10 * seeds} runs of 1 s on two workers: time spent searching", "90%", f"{share:.1%} of {wall:.1f} s"


def tiny(folder: Path, scale: float) -> Iterator[Row]:
    """Overhead is the time of both workers outside `solve`."""
    many, peaks = max(round(10_000 * scale), 10), []
    run("ft06 --methods spt", folder / "warm")
    for count in many // 10, many:
        wall, peak = run(f"ft06 --methods spt --workers 2 --seeds {count}", folder / str(count))
        peaks.append(peak)
    overhead = 1000 * (2 * wall - searching(folder / str(many))) / many
    yield f"{many:,} tiny runs: overhead each", "under 20 ms", f"{overhead:.1f} ms ({wall:.1f} s in all)"
    yield f"peak memory against {many // 10:,} runs", "flat", f"{peaks[1]:.0f} MB against {peaks[0]:.0f} MB"


def kills(folder: Path, scale: float) -> Iterator[Row]:
    """A run that was made again would show other seconds."""
    plan, out, rounds = "la21 --methods tabu --evaluations 30000 --workers 2", folder / "out", round(20 * scale)
    span, _ = run(f"{plan} --seeds 2", folder / "warm")
    seen: set[tuple] = set()
    orphans = harmed = 0
    for _ in range(rounds):
        process = start(f"{plan} --seeds 10000", out)
        time.sleep(random.uniform(0, span))
        family = process.children(recursive=True)
        process.kill()
        process.wait()
        orphans += survivors(family)
        seen |= listed(out) | stored(out)
        harmed += len(seen - stored(out))
    seeds = max((seed for _, seed, *_ in seen), default=0) + 2
    for place in out, folder / "calm":
        run(f"{plan} --seeds {seeds}", place)
    harmed += len(seen - stored(out)) + len(stored(out) ^ listed(out))
    same = "equal" if outcomes(out) == outcomes(folder / "calm") else "DIFFERENT"
    measured = f"{harmed} of {len(seen)}; {orphans} orphans; {same} to a campaign left in peace"
    yield f"kill -9 at {rounds} random moments: runs lost, repeated or changed", "0", measured


def survivors(family: list[psutil.Process]) -> int:
    def lives(member: psutil.Process) -> bool:
        try:
            return member.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 5
    while any(map(lives, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return sum(map(lives, family))


def listed(out: Path) -> set[tuple]:
    text = (out / "results.csv").read_text() if (out / "results.csv").exists() else ""
    rows = csv.DictReader(text.splitlines())
    return {(row["instance"], int(row["seed"]), float(row["objective"]), float(row["seconds"])) for row in rows}


def stored(out: Path) -> set[tuple]:
    runs = fastjss.Campaign(out).runs if (out / "campaign.sqlite").exists() else []
    return {(run.instance, run.seed, run.objective, run.seconds) for run in runs}


def same(folder: Path, scale: float) -> Iterator[Row]:
    plan = f"ft10 la21 ta01 plant-15x10 --methods auto,ga,pso --evaluations 20000 --seeds {max(round(3 * scale), 1)}"
    run(f"{plan} --workers 1", folder / "one")
    run(f"{plan} --workers 2", folder / "two")
    with dask_cluster(folder) as address:
        run(f"{plan} --scheduler {address}", folder / "dask")
    one, two, dask = (outcomes(folder / name) for name in ("one", "two", "dask"))
    equal = sum(a == b == c for a, b, c in zip(one, two, dask, strict=True))
    yield "one worker, two workers, Dask: identical runs", "all", f"{equal} of {len(one)}"


@contextmanager
def dask_cluster(folder: Path) -> Iterator[str]:
    """A scheduler and two workers on loopback."""
    file = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder]
    with ExitStack() as stack:
        for part in ["scheduler", "--port", "0"], worker, worker:
            process = subprocess.Popen([sys.executable, "-m", "dask", *part, *common], stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            while not (file.exists() and file.read_text()):
                if process.poll() is not None:
                    sys.exit("the Dask scheduler did not start; is fastjss[dask] installed?")
                time.sleep(0.1)
        yield json.loads(file.read_text())["address"]


ROWS = {row.__name__: row for row in (busy, tiny, kills, same)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; each takes about a minute (default: all)")
    parser.add_argument("--scale", type=float, default=1, help="share of the full size")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(unknown)}")
    for name in arguments.rows or ROWS:
        with tempfile.TemporaryDirectory() as folder:
            for what, target, measured in ROWS[name](Path(folder), arguments.scale):
                print(f"{what:<64} target {target:<12} measured {measured}", flush=True)


if __name__ == "__main__":
    main()
