"""A campaign or a sweep described in a TOML file. Its keys are the arguments of `run_campaign` or `run_sweep`."""

import glob
import inspect
import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fastjss.campaign.references import Reference
from fastjss.formats import bundled
from fastjss.model.errors import InputError, unknown

_PATHS = {"out", "bounds", "problem", "instances"}


def read_settings(path: Path, function: Callable[..., Any]) -> dict[str, Any]:
    """The file's arguments for `function`. Its paths count from its own folder."""
    try:
        arguments = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    known = inspect.signature(function).parameters.keys() - {"progress"}
    for key in arguments.keys() - known:
        raise InputError(f"{path}: {unknown('field', key, sorted(known))}")
    for key in arguments.keys() & _PATHS:
        several = key == "instances" and isinstance(arguments[key], list)
        texts = arguments[key] if several else [arguments[key]]
        if not all(isinstance(text, str) for text in texts):
            raise InputError(f"{path}: {key} must be text{', or a list of texts' * (key == 'instances')}")
        placed = [_resolved(path, text, maybe_bundled=key in ("instances", "problem")) for text in texts]
        arguments[key] = placed if several else placed[0]
    if "methods" in arguments:
        arguments["methods"] = _located(arguments["methods"], path.parent)
    return arguments


def _located(methods: Any, folder: Path) -> Any:
    """The methods, with each `module:function` to be looked for in the file's folder first."""

    def located(method: Any) -> Any:
        return Reference(method, folder) if isinstance(method, str) and ":" in method else method

    if isinstance(methods, str):
        methods = [name.strip() for name in methods.split(",") if name.strip()]
    if isinstance(methods, dict):
        return {name: located(method) for name, method in methods.items()}
    return list(map(located, methods)) if isinstance(methods, list) else methods


def _resolved(settings_file: Path, text: str, maybe_bundled: bool) -> str:
    """A path or a pattern as seen from the file's folder. What may be a bundled name stays as it is."""
    placed = os.path.join(settings_file.parent, os.path.expanduser(text))
    if not maybe_bundled or os.path.exists(placed):
        return placed
    if set("*?") & set(text):
        return os.path.join(glob.escape(str(settings_file.parent)), os.path.expanduser(text))
    return placed if set("./\\") & set(text) and not bundled.exists(text) else text
