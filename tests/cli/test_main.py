import pytest

import fastjss
from fastjss.cli import COMMANDS
from fastjss.cli.console import print_table
from fastjss.report.tables import Table
from tests.cli.running import finished, run

LIST_MODULES = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"


def test_version():
    """It is the package's."""
    assert run("--version").stdout == f"fastjss {fastjss.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    """Each name in the table has its module."""
    assert "Usage:" in run(name, "--help").stdout


def test_a_mistyped_command_gets_the_nearest():
    """That is a usage error."""
    assert "'solve'" in run("slove", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba"}),
        (["solve", "--help"], {"numpy", "numba"}),
        (
            ["solve", "la01"],
            {"rich", "matplotlib", "scipy.optimize", "scipy.sparse", "scipy.stats", "openpyxl", "msgspec"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    """Importing is most of a short run."""
    status, _, modules = finished(*arguments, prelude=LIST_MODULES)
    assert (status, unwanted & set(modules.split())) == (0, set())


def test_tables_align_and_keep_text_as_it_is(capsys):
    """Numbers stand right, wide letters count twice, and neither markup nor control codes act."""
    print_table(Table("[b]T", ["name", "n"], [["[red]", 1], ["锯", 22.5], ["\x1b", None]]))
    lines = ["", "[b]T", "name      n", "-----  ----", "[red]     1", "锯     22.5", r"\x1b"]
    assert capsys.readouterr().out.splitlines() == lines


def test_list_names_methods_and_instances():
    """Without an argument, both."""
    assert {"auto", "pso", "spt", "ft06", "ta80", "periodic-1"} < set(run("list").stdout.split())


def test_list_methods_gives_parameters():
    """With their defaults."""
    assert "local_search=false" in run("list", "methods").stdout


def test_list_instances_gives_sizes_and_bounds():
    """A suite narrows the list."""
    rows = [line.split() for line in run("list", "ft").stdout.splitlines()[4:]]
    assert (len(rows), rows[0]) == (3, ["ft06", "6", "6", "36", "55", "55", "makespan"])
    assert "unknown suite" in run("list", "everything", status=2).stderr


def test_compile_reports_back(monkeypatch):
    """The command hands the work to `compile_all`, which has its own tests."""
    calls = []
    monkeypatch.setattr("fastjss.search.precompile.compile_all", lambda: calls.append(1))
    monkeypatch.setattr("fastjss.replanning.precompile.compile_replanning", lambda: calls.append(2))
    monkeypatch.setattr("fastjss.fronts.precompile.compile_fronts", lambda: calls.append(3))
    assert "ompiled" in run("compile").stdout
    assert calls == [1, 2, 3]
