"""The command line against its targets: start-up, time limits, Ctrl-C, and a million operations.

python -m benchmarks.commands [--million FILE] [--only PART]...

Each figure is the wall-clock time of a whole process. It needs a POSIX system.
"""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np

FASTJSS = (sys.executable, "-m", "fastjss")
ORDER_BOOK = Path(__file__).parent.parent / "examples" / "erp_export.xlsx"


def timed(*command: object, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The seconds and the peak megabytes of a command, which must succeed."""
    began = time.perf_counter()
    words = list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, env={**os.environ, **(environment or {})}) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(words)}")
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def show(what: str, measured: str, target: str) -> None:
    print(f"{what:<62}{measured:>28}   target {target}", flush=True)


def write_shop(path: Path, jobs: int, machines: int) -> Path:
    """A shop in Taillard's manner, as standard text."""
    generator = np.random.default_rng(1)
    routes = generator.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    pairs = np.stack([routes, generator.integers(1, 100, routes.shape)], axis=2)
    np.savetxt(path, pairs.reshape(jobs, -1), fmt="%d", header=f"{jobs} {machines}", comments="")
    return path


def warm_start() -> None:
    timed(*FASTJSS, "solve", "la01", "-q")
    rounds = [(timed(*FASTJSS, "solve", "la01")[0], timed(sys.executable, "-c", "import numba")[0]) for _ in range(7)]
    solve, numba = map(statistics.median, zip(*rounds))
    show("warm `solve la01` against `import numba`", f"{solve:.2f} s / {numba:.2f} s = {solve / numba:.1f}x", "3x")


def first_run(folder: Path) -> None:
    seconds, _ = timed(*FASTJSS, "solve", "la01", "-q", environment={"FASTJSS_CACHE": str(folder / "cache")})
    show("`solve la01` with an empty compile cache", f"{seconds:.1f} s", "30 s")


def time_limit(shop: Path) -> None:
    timed(*FASTJSS, "solve", shop, "--time-limit", 2, "-q")
    for limit in 1, 3:
        seconds, _ = timed(*FASTJSS, "solve", shop, "--time-limit", limit)
        show(f"100,000 operations: time beyond --time-limit {limit}", f"{seconds - limit:+.2f} s", "0.5 s")


def interrupt(shop: Path | str, label: str, plan: Path) -> None:
    timed(*FASTJSS, "solve", shop, "--time-limit", 2, "-q")
    for number in signal.SIGINT, signal.SIGTERM:
        plan.unlink(missing_ok=True)
        with subprocess.Popen([*FASTJSS, "solve", shop, "--time-limit", "60", "--out", plan, "-q"]) as process:
            time.sleep(2.5)
            process.send_signal(number)
            sent = time.perf_counter()
        seconds = time.perf_counter() - sent
        written = process.returncode == 130 and plan.exists()
        show(f"{label}: {number.name} to exit, plan written", f"{seconds:.2f} s" if written else "no plan", "1 s")


def million(shop: Path) -> None:
    timed(*FASTJSS, "solve", shop, "--method", "spt", "-q")
    seconds, megabytes = timed(*FASTJSS, "solve", shop, "--method", "spt")
    show(f"{shop.name}: read, dispatch, check", f"{seconds:.1f} s, {megabytes:.0f} MB", "10 s, 1000 MB")


def crew_factory(folder: Path) -> None:
    shop, plan = folder / "factory.json", folder / "plan.json"
    timed(*FASTJSS, "convert", "factory-2500x100-crew-assembly", shop)
    timed(*FASTJSS, "solve", shop, "--time-limit", 3, "-q")
    seconds, _ = timed(*FASTJSS, "solve", shop, "--time-limit", 1.5, "--out", plan)
    show("20,000 operations with crews and assembly: a plan, written", f"{seconds:.1f} s", "2 s")


def promise(folder: Path) -> None:
    plan, order = folder / "plan.json", folder / "order.csv"
    order.write_text("job,machine,duration\nNew,Saw,60\nNew,Lathe,240\n")
    timed(*FASTJSS, "solve", ORDER_BOOK, "--evaluations", 300_000, "--out", plan, "-q")
    seconds = statistics.median(timed(*FASTJSS, "promise", ORDER_BOOK, plan, "--rush", order)[0] for _ in range(5))
    show(f"`promise` on {ORDER_BOOK.name}", f"{seconds:.1f} s", "2 s")


def main() -> None:
    parts = ["warm", "first", "limit", "interrupt", "million", "crews", "promise"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--million", type=Path, metavar="FILE", help="such as tai_1000_1000_1; default: generated")
    parser.add_argument("--only", action="append", choices=parts)
    arguments = parser.parse_args()
    chosen = arguments.only or parts
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        large = write_shop(folder / "large.txt", 100, 1000)  # few jobs, so that no bound ends the search early
        if "warm" in chosen:
            warm_start()
        if "first" in chosen:
            first_run(folder)
        if "limit" in chosen:
            time_limit(large)
        if "interrupt" in chosen:
            interrupt("ta41", "ta41", folder / "plan.json")
            interrupt(large, "100,000 operations", folder / "plan.json")
        if "million" in chosen:
            million(arguments.million or write_shop(folder / "random_1000_1000.txt", 1000, 1000))
        if "crews" in chosen:
            crew_factory(folder)
        if "promise" in chosen:
            promise(folder)


if __name__ == "__main__":
    main()
