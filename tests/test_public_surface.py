"""The public surface is kept for good. After adding to it, record it anew: python -m tests.test_public_surface"""

import dataclasses
import importlib
import inspect
import json
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import click
import pytest

import fastjss

RECORD = Path(__file__).with_name("public_surface.txt")
BRIDGES = "deap", "gymnasium", "job_shop_lib", "pyjobshop", "scipy"
MODULES = ["fastjss", *(f"fastjss.interop.{name}" for name in BRIDGES)]
QUIET_IMPORT = """
import json, logging, random, signal, sys, warnings
import numpy

def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    generators = random.getstate(), numpy.random.get_state()[1].tolist()
    return generators, handlers, logging.root.handlers[:], logging.root.level

before, filters = state(), warnings.filters[:]
import fastjss
facts = {"heavy": sorted({"numba", "scipy", "matplotlib", "deap", "joblib", "click", "pandas"} & set(sys.modules))}
facts["same_filters"] = warnings.filters == filters
for name in fastjss.__all__:
    getattr(fastjss, name)
from numba.core.dispatcher import Dispatcher
ours = [module for name, module in sys.modules.items() if name.startswith("fastjss")]
kernels = [value for module in ours for value in vars(module).values() if isinstance(value, Dispatcher)]
facts["compiled"] = [kernel.__name__ for kernel in kernels if kernel.signatures]
facts["extras"] = sorted({"pyjobshop", "ortools", "job_shop_lib", "dask"} & set(sys.modules))
print(json.dumps(facts | {"same_state": state() == before}))
"""


def public_objects():
    for name in MODULES:
        module = importlib.import_module(name)
        yield from ((f"{name}.{item}", getattr(module, item)) for item in sorted(module.__all__))


def signature(function):
    """Names, kinds and defaults. Annotations are left out, as their spelling differs between versions of Python."""
    whole = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in whole.parameters.values() if each.name != "self"]
    return str(whole.replace(parameters=bare, return_annotation=whole.empty))


def class_lines(name, cls):
    bases = [base.__name__ for base in cls.__bases__ if base is not object and not base.__name__.startswith("_")]
    builds = any(inspect.isfunction(getattr(cls, method)) for method in ("__init__", "__new__"))
    yield f"class {name}{signature(cls) if builds else ''}" + (f": {', '.join(bases)}" if bases else "")
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in sorted({*vars(cls), *fields}):
        value = vars(cls).get(member)
        if not member.startswith("_") or member == "__call__":
            is_method = inspect.isroutine(value) and not isinstance(value, cached_property)
            yield f"{name}.{member}{signature(getattr(cls, member)) if is_method else ''}"


def command_lines():
    from fastjss.cli import main

    context = click.Context(main)
    for name in main.list_commands(context):
        for parameter in main.get_command(context, name).params:
            words = [*parameter.opts, *parameter.secondary_opts]
            is_option = isinstance(parameter, click.Option)
            yield f"$ fastjss {name} {' '.join(words) if is_option else parameter.name.upper()}"


def surface():
    from fastjss.search.methods import METHODS

    lines = []
    for name, value in public_objects():
        lines += class_lines(name, value) if inspect.isclass(value) else [f"{name}{signature(value)}"]
    for name, method in sorted(METHODS.items()):
        lines.append(f"method {name}({', '.join(field.name for field in dataclasses.fields(method.parameters))})")
    return [*lines, *command_lines()]


def test_the_public_surface_is_as_recorded():
    assert surface() == RECORD.read_text(encoding="utf-8").splitlines(), __doc__


def test_every_public_name_is_documented_and_typed():
    reference = (RECORD.parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    assert (Path(fastjss.__file__).parent / "py.typed").exists()
    for name, value in public_objects():
        assert value.__doc__, name
        assert f"`{name.rpartition('.')[2]}" in reference, name
        assert inspect.isclass(value) or "return" in value.__annotations__, name


def test_every_exception_is_of_one_family():
    errors = [value for _, value in public_objects() if inspect.isclass(value) and issubclass(value, Exception)]
    assert errors
    assert all(issubclass(error, fastjss.FastjssError) for error in errors)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        fastjss.slove  # noqa: B018


def test_importing_prints_nothing_compiles_nothing_and_leaves_global_state_alone():
    done = subprocess.run([sys.executable, "-c", QUIET_IMPORT], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == {
        "heavy": [],
        "same_filters": True,
        "compiled": [],
        "extras": [],
        "same_state": True,
    }


if __name__ == "__main__":
    RECORD.write_text("\n".join(surface()) + "\n", encoding="utf-8")
