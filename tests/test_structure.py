"""The rules of the source's layout. `lint-imports` checks the order of the layers."""

import ast
import graphlib
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "fastjss"
MODULES = sorted(SOURCE.rglob("*.py"))
FOLDERS = sorted({module.parent for module in MODULES})
MAX_FILES, MAX_LINES, MAX_ARGUMENTS = 18, 400, 7


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def parsed(path):
    return ast.parse(path.read_text("utf-8"))


@pytest.fixture(scope="module")
def imports():
    """What each module imports, also inside functions and for types alone."""
    graph = grimp.build_graph("fastjss", cache_dir=None)
    assert len(graph.modules) == len(MODULES)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_there_is_no_circle_of_imports(imports):
    """The error lists the modules of one circle."""
    graphlib.TopologicalSorter(imports).prepare()


def test_no_module_imports_from_the_top_level(imports):
    assert sorted(module for module, imported in imports.items() if "fastjss" in imported) == []


def test_folders_are_small():
    assert [name_of(folder) for folder in FOLDERS if len(list(folder.glob("*.py"))) > MAX_FILES] == []


def test_each_folder_states_its_purpose_in_one_line():
    """The top level's docstring goes on with an example."""
    purposes = {folder: ast.get_docstring(parsed(folder / "__init__.py")) or "" for folder in FOLDERS}
    first_paragraphs = {folder: text.split("\n\n")[0].splitlines() for folder, text in purposes.items()}
    assert [name_of(folder) for folder, lines in first_paragraphs.items() if len(lines) != 1] == []


def test_files_are_short_and_say_what_they_hold():
    assert [name_of(path) for path in MODULES if len(path.read_text("utf-8").splitlines()) > MAX_LINES] == []
    assert [name_of(path) for path in MODULES if not ast.get_docstring(parsed(path))] == []


def test_each_folder_of_tests_mirrors_one_of_the_source():
    tested = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert sorted(str(folder) for folder in tested if not (SOURCE / folder).is_dir()) == ["benchmarks"]


def test_a_wheel_holds_every_module_and_data_file(tmp_path):
    """It is built from a copy, as building leaves files behind."""
    shutil.copytree(SOURCE, tmp_path / "fastjss", ignore=shutil.ignore_patterns("__pycache__", ".*"))
    wanted = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()}
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("fastjss/")} == wanted
