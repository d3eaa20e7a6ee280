"""The project's source as this process loaded it, whatever has been saved over it since."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# The library, and the book's support package.
PACKAGES = ("colmem", "colmem_book")

_versions: dict[str, tuple[bytes, ...]] = {}
# Counts the loads whose text was not the one on record, so that digests know to start again.
changes = 0


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in PACKAGES


def file_of(module: str) -> Path | None:
    """The module's file, found without importing it. None if there is no such module."""
    package, *parts = module.split(".")
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return None
    stem = Path(spec.origin).parent.joinpath(*parts)
    for file, entry in ((stem / "__init__.py", stem), (stem.with_suffix(".py"),) * 2):
        # On a disk that ignores case, the class `Store` would otherwise pass for `store.py`.
        if file.is_file() and entry.name in (one.name for one in entry.parent.iterdir()):
            return file
    return None


def modules() -> list[str]:
    """Every module of the project."""
    roots = [file.parent for package in PACKAGES if (file := file_of(package))]
    files = (file.relative_to(root.parent) for root in roots for file in root.rglob("*.py"))
    return sorted(".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files)


def versions(module: str) -> tuple[bytes, ...]:
    """Each text of the module that may be running, or else the one that an import would load.

    After a reload there are several, since other modules still hold the earlier functions.
    """
    if module not in _versions:
        file = file_of(module)
        _versions[module] = (file.read_bytes(),) if file else ()
    return _versions[module]


class _Witness:
    """An import hook that only takes note: the usual finders then load the module."""

    def find_spec(self, module: str, path: Any, target: Any = None) -> None:
        global changes
        spec = PathFinder.find_spec(module, path) if is_ours(module) else None
        if spec and spec.origin:
            text, known = Path(spec.origin).read_bytes(), _versions.get(module, ())
            if known[-1:] != (text,):
                _versions[module] = (*known, text) if module in sys.modules else (text,)
                changes += bool(known)


def watch_imports() -> None:
    sys.meta_path.insert(0, _Witness())
