"""Install the oldest versions that pyproject.toml allows into a temporary environment, and test them.

    python scripts/floors.py [PACKAGE==VERSION ...] [--keep FOLDER] [-- PYTEST ARGUMENTS]

Run it with Python 3.11, as the oldest versions have no wheels for the newest Pythons. A requirement replaces that
package's floor, so `numba==0.65.*` tries another Numba. It needs the network, and some minutes.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TEST_TOOLS = "pytest", "hypothesis", "openpyxl", "pandas", "psutil", "xlsxwriter", "xlwt"
# Between them these call every dependency.
TESTS = (
    "tests/kernels/runtime",
    "tests/formats/json",
    "tests/formats/sheets",
    "tests/formats/test_released_files.py",
    "tests/formats/test_trouble_files.py",
    "tests/campaign/output/test_statistics.py",
    "tests/search/timing/test_exact.py",
)
COMMANDS = (
    "solve la01 --time-limit 1 --out plan.html --out plan.xlsx --out plan.pdf",
    "check la01 plan.xlsx",
    "pareto ft06 --terms makespan,flow_time --evaluations 2000 --out front",
    "campaign ft06 --methods spt,ga --seeds 2 --evaluations 500 --workers 1 --out campaign",
)


def package_of(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement, maxsplit=1)[0].lower()


def floors() -> dict[str, str]:
    """By package, a requirement of exactly its lowest version."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lowest = ((package_of(text), re.search(r">=([\d.]+)", text.partition(";")[0])) for text in project["dependencies"])
    return {package: f"{package}=={floor[1]}" for package, floor in lowest if floor}


def install_and_test(folder: Path, requirements: list[str], tests: list[str]) -> bool:
    """Whether everything passed. A failed test does not keep the commands from running."""
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    environment = os.environ | {"FASTJSS_CACHE": str(folder / "cache"), "PYTHONPATH": str(ROOT)}

    def passes(*words: str, cwd: Path = folder) -> bool:
        print("$ python -m", *words, flush=True)
        return not subprocess.call([python, "-m", *words], cwd=cwd, env=environment)

    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    options = "--quiet", "--disable-pip-version-check", "--no-compile"
    if not passes("pip", "install", *options, "--editable", str(ROOT), *requirements, *TEST_TOOLS):
        return False
    tested = passes("pytest", "-q", "--disable-warnings", *tests, cwd=ROOT)
    return all(passes("fastjss", *command.split()) for command in COMMANDS) and tested


def main() -> int:
    words = sys.argv[1:]
    split = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("requirements", nargs="*", help="versions to use in place of the floors")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="make the environment here, and keep it")
    arguments = parser.parse_args(words[:split])
    requirements = floors() | {package_of(text): text for text in arguments.requirements}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = (arguments.keep or Path(temporary)).resolve()
        passed = install_and_test(folder, [*requirements.values()], words[split + 1 :] or [*TESTS])
    print("These versions pass." if passed else "These versions fail.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
