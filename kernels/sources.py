"""The source that a compiled function comes from: its file, what that imports, and what it closes over."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

_OUR_PACKAGE = __name__.partition(".")[0]
_CONSTANTS = (bool, int, float, complex, str, bytes, type(None), np.generic)


class UnknownSource(Exception):
    """There is no telling which code a function runs, so its machine code must not be kept."""


@cache
def first_read(path: Path) -> bytes:
    """A file as it was when this process first looked, which is about when Python imported it."""
    return path.read_bytes()


def note_source(function: Any) -> None:
    """Reads a function's file now, so that a later edit is not mistaken for the code that is running."""
    if path := _file_of(function.__globals__["__name__"]):
        first_read(path)


def describe(value: Any, modules: set[str], enclosing: tuple[Any, ...] = ()) -> str:
    """Names a function and all that it closes over, alike in every process. Adds their modules to the set."""
    value = getattr(value, "py_func", value)  # the function behind a compiled one
    if isinstance(value, _CONSTANTS):
        return repr(value)
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        parts = [describe(part, modules, enclosing) for part in value]
        return f"{getattr(value, '_fields', '')}({', '.join(parts)})"
    if isinstance(value, type):
        modules.add(value.__module__)
        return f"{value.__module__}.{value.__qualname__}"
    if not isinstance(value, FunctionType):
        raise UnknownSource(f"a kernel closes over a {type(value).__name__}")
    module = value.__globals__["__name__"]
    modules.add(module)
    name = f"{module}.{value.__code__.co_qualname}:{value.__code__.co_firstlineno}"
    if value in enclosing:
        return name
    try:
        captured = tuple(cell.cell_contents for cell in value.__closure__ or ())
    except ValueError:
        raise UnknownSource(f"{name} closes over a name that has no value yet") from None
    return name + describe(captured + (value.__defaults__ or ()), modules, (*enclosing, value))


def digest_of(modules: set[str]) -> str:
    """A digest of these modules and of all that they import, apart from other people's libraries."""
    packages = {_OUR_PACKAGE} | {module.partition(".")[0] for module in modules}
    waiting = sorted(modules)
    files: dict[str, Path] = {}
    for module in waiting:
        path = _file_of(module)
        if path is None and module in modules:
            raise UnknownSource(f"{module} has no source file")
        if path is None or module in files:
            continue
        files[module] = path
        waiting += [name for name in _imports(module, path) if name.partition(".")[0] in packages]
    digest = hashlib.sha256()
    for module, path in sorted(files.items()):
        if path.read_bytes() != first_read(path):
            raise UnknownSource(f"{path} has changed since it was imported")
        digest.update(module.encode() + hashlib.sha256(first_read(path)).digest())
    return digest.hexdigest()


def _file_of(module: str) -> Path | None:
    """Found without importing, so the answer does not depend on what has been imported so far."""
    top, *inner = module.split(".")
    top_file = getattr(sys.modules.get(top), "__file__", None)
    if inner and top_file:
        place = Path(top_file).parent.joinpath(*inner)
        candidates = [place / "__init__.py", place.with_suffix(".py")]
    else:
        candidates = [Path(getattr(sys.modules.get(module), "__file__", None) or "")]
    return next((path for path in candidates if path.suffix == ".py" and path.is_file()), None)


@cache
def _imports(module: str, path: Path) -> tuple[str, ...]:
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    return tuple(_imported_names(ast.parse(first_read(path)).body, package))


def _imported_names(statements: list[Any], package: str) -> Iterator[str]:
    """Every name that may be a module, also where the import stands inside a function or an `if`."""
    for statement in statements:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), package)
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in statement.names)
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imported_names(getattr(statement, block, []), package)


# Some kernel modules hold only constants, so no decorator notes them.
for _path in Path(__file__).parent.glob("*.py"):
    first_read(_path)
