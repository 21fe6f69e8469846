import doctest
import importlib
import pkgutil
import runpy
from pathlib import Path

import pytest

import fastjss

EXAMPLES = sorted((Path(__file__).parent.parent / "examples").glob("*.py"))
PACKAGE = Path(fastjss.__file__).parent
# For each example, the optimum of its problem and the most that it may print.
RANGES = {"build_a_shop": (0, 30), "cp_sat_warm_start": (597, 597), "watch_and_stop": (930, 980)}
FT10 = 930, 1150


def modules_with_examples():
    for module in pkgutil.walk_packages([str(PACKAGE)], "fastjss."):
        path = Path(module.module_finder.path, module.name.rpartition(".")[2] + ".py")
        if path.exists() and ">>>" in path.read_text(encoding="utf-8"):
            yield module.name
    yield "fastjss"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_ends_with_a_good_objective(path, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    word, objective = capsys.readouterr().out.splitlines()[-1].split()
    least, most = RANGES.get(path.stem, FT10)
    assert word == "objective"
    assert least <= float(objective) <= most


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_in_docstrings_hold(name, monkeypatch, tmp_path):
    if name.endswith(".job_shop_lib"):
        pytest.importorskip("job_shop_lib")
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert results.attempted > 0
    assert results.failed == 0
