"""The rules of the source's layout. `lint-imports` checks the order of the layers."""

import ast
import graphlib
import inspect
import re
import shutil
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import grimp
import pytest

from tests.test_public_surface import public_objects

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


def public_callables():
    """Each public function, method and handwritten constructor: its name, the function and its docstring."""
    for name, value in public_objects():
        if not inspect.isclass(value):
            yield name, value, inspect.getdoc(value)
            continue
        for member, method in vars(value).items():
            if not inspect.isfunction(method) or not Path(method.__code__.co_filename).is_file():
                continue
            if member == "__init__":
                yield name, method, f"{inspect.getdoc(value)}\n{method.__doc__ and inspect.getdoc(method)}"
            elif member == "__call__" or not member.startswith("_"):
                yield f"{name}.{member}", method, inspect.getdoc(method) or ""


def arguments_of(node):
    given = node.args
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [argument.arg for argument in every if argument and argument.arg not in ("self", "cls")]


def test_only_released_functions_take_many_arguments():
    """A command's function takes its released flags."""
    released = {(inspect.getsourcefile(function), function.__name__) for _, function, _ in public_callables()}
    released |= {(str(path), "command") for path in (SOURCE / "cli" / "commands").glob("*.py")}
    long = [
        f"{name_of(path)}: {node.name}"
        for path in MODULES
        for node in ast.walk(parsed(path))
        if isinstance(node, ast.FunctionDef)
        and len(arguments_of(node)) > MAX_ARGUMENTS
        and (str(path), node.name) not in released
    ]
    assert long == []


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return found[1] if found else ""


def undocumented(function, docstring):
    """The arguments, the result and the errors raised in the function's own body that its docstring does not name."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    entries = re.findall(r"^    (\S[^:]*):", section(docstring, "Args"), re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(entries)))
    yield from (argument for argument in arguments_of(node) if argument not in described)
    if ast.unparse(node.returns) != "None" and not section(docstring, "Returns"):
        yield "Returns"
    raised = re.findall(r"\braise (\w+Error)\(", ast.unparse(node))
    yield from (error for error in dict.fromkeys(raised) if error not in section(docstring, "Raises"))


def test_public_functions_document_their_arguments_results_and_errors():
    missing = {name: list(undocumented(function, docstring)) for name, function, docstring in public_callables()}
    assert len(missing) > 50
    assert {name: parts for name, parts in missing.items() if parts} == {}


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
