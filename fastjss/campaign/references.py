"""Methods given as `module:function`.

A module that lies in the user's folder travels to the workers as source, with all that it imports from there. So a
cluster needs no shared disk, and editing the files does not disturb a campaign that is under way.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import resolve_name, spec_from_file_location
from itertools import accumulate
from pathlib import Path
from typing import Any

from fastjss.model.errors import InputError, unknown

_NEVER_SENT = sys.stdlib_module_names | {"fastjss"}


@dataclass(frozen=True)
class Reference:
    """The text `module:function` or `file.py:function`, and a folder to look in before the current one."""

    text: str
    folder: Path = Path()

    def __str__(self) -> str:
        return self.text


class Sources(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Modules of one folder, to be imported from memory. `files` holds each one's path and content by its name."""

    def __init__(self, folder: str, files: Mapping[str, tuple[str, bytes]]) -> None:
        self.folder, self.files = folder, files

    def digest(self) -> str:
        """Changes with the files' content, but not with their place or their line ends."""
        contents = [(name, content.splitlines()) for name, (_, content) in sorted(self.files.items())]
        return hashlib.sha256(repr(contents).encode()).hexdigest()[:16]

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname not in self.files:
            return None
        return spec_from_file_location(fullname, self.get_filename(fullname), loader=self)

    def get_filename(self, fullname: str) -> str:
        return self.files[fullname][0]

    def get_data(self, path: str) -> bytes:
        contents = dict(self.files.values())
        return contents[path] if path in contents else Path(path).read_bytes()

    def install(self) -> None:
        """Have imports find these modules, in place of any of the same names."""
        for name in self.files:
            loader = getattr(sys.modules.get(name), "__loader__", None)
            if not (isinstance(loader, Sources) and self._agrees_with(loader)):
                sys.modules.pop(name, None)
        sys.meta_path[:] = [self, *(finder for finder in sys.meta_path if not isinstance(finder, Sources))]
        if self.folder not in sys.path:
            sys.path.append(self.folder)  # for extension modules, and the processes that a solver starts

    def _agrees_with(self, other: "Sources") -> bool:
        return all(other.files.get(name, file) == file for name, file in self.files.items())


@dataclass(frozen=True)
class LocalFunction:
    """A function in `sources`. Unpickling it imports the function itself, which a worker does off the run's clock."""

    sources: Sources
    module: str
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self.sources, self.module, self.name)

    def fingerprint(self) -> str:
        """Changes with any of the files."""
        return f"function {self.name} {self.sources.digest()}"


def resolve(reference: Reference) -> tuple[Callable[..., Any], LocalFunction | None]:
    """The function, and what to send in its place unless it comes from an installed package."""
    module, _, name = (part.strip() for part in reference.text.rpartition(":"))
    folders = list(dict.fromkeys([reference.folder.absolute(), Path.cwd()]))
    if module.endswith(".py"):
        file = Path(module).expanduser()
        folders, module = [(folder / file).parent for folder in folders], file.stem
    if not all([*module.split("."), *name.split(".")]) or set(module) & set("/\\"):
        raise InputError(f"the method {reference}: expected module:function or file.py:function")
    try:
        sources = next((_gather(folder, module) for folder in folders if _file_of(folder, module)), None)
        if sources is None:
            return _function(import_module(module), name), None
        with _leaving_imports_alone(sources):
            return _load(sources, module, name), LocalFunction(sources, module, name)
    except (Exception, SystemExit) as error:  # importing runs the user's code
        raise InputError(f"the method {reference}: {_cause(error, module, folders)}") from None


def _cause(error: BaseException, module: str, folders: list[Path]) -> str:
    if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
        return f"there is no module {module} in {' or '.join(map(str, folders))}, and none is installed"
    if isinstance(error, InputError):
        return str(error)
    return f"importing {module} raised {type(error).__name__}: {error}"


def _load(sources: Sources, module: str, name: str) -> Callable[..., Any]:
    sources.install()
    return _function(import_module(module), name)


def _function(module: Any, name: str) -> Callable[..., Any]:
    try:
        found = reduce(getattr, name.split("."), module)
    except AttributeError:
        raise InputError(unknown("function", name, (key for key in dir(module) if key[0] != "_"))) from None
    if not callable(found):
        raise InputError(f"{name} is no function, but of the type {type(found).__name__}")
    return found


@contextmanager
def _leaving_imports_alone(sources: Sources) -> Iterator[None]:
    """The caller's program may have imported the same modules."""
    had_folder = sources.folder in sys.path
    modules = {name: sys.modules[name] for name in sources.files if name in sys.modules}
    try:
        yield
    finally:
        sys.meta_path.remove(sources)
        if not had_folder and sources.folder in sys.path:
            sys.path.remove(sources.folder)
        for name in sources.files:
            sys.modules.pop(name, None)
        sys.modules.update(modules)


def _file_of(folder: Path, module: str) -> Path | None:
    base = folder.joinpath(*module.split("."))
    return next((path for path in (base / "__init__.py", Path(f"{base}.py")) if path.is_file()), None)


def _gather(folder: Path, module: str) -> Sources:
    """A module, its packages, and whatever their import statements name in the same folder."""
    files: dict[str, tuple[str, bytes]] = {}
    pending = [module]
    while pending:
        wanted = pending.pop()
        if wanted in files or not _file_of(folder, wanted):
            continue
        for name in accumulate(wanted.split("."), "{}.{}".format):
            if name not in files:
                found = _file_of(folder, name)
                path = found or folder.joinpath(*name.split("."), "__init__.py")  # a folder serves without one
                files[name] = str(path), path.read_bytes() if found else b""
                package = name if path.name == "__init__.py" else name.rpartition(".")[0]
                imported = _imports(files[name][1], package)
                pending += (other for other in imported if other.partition(".")[0] not in _NEVER_SENT)
    return Sources(str(folder), files)


def _imports(source: bytes, package: str) -> Iterator[str]:
    """The names in a module's import statements that may be modules, also inside its functions."""
    with suppress(SyntaxError, ValueError, ImportError):  # importing the module reports these
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names if alias.name != "*"))
