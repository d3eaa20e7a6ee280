"""Hashes of the code that a function can reach, which caches are keyed on.

Code is followed by name, from one top-level definition to the next. So an edit changes the digest
of only those functions that can run it. Comments, docstrings and layout do not count.
"""

import ast
import hashlib
import json
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from colmem import loaded

# A module, and a name in it or EVERYTHING.
Name = tuple[str, str]
EVERYTHING = "*"
# Where a result is computed, and how it is kept or printed, cannot change it.
MACHINERY = (
    "runs",
    "compute",
    "cluster",
    "digests",
    "loaded",
    "reads",
    "paths",
    "moved",
    "printing",
)

_parsing = threading.Lock()  # `ast.parse` is not thread-safe on Python 3.11


class Code(NamedTuple):
    digest: str
    modules: frozenset[str]


@dataclass
class _Statements:
    """Top-level statements: their hashes, and the names and attributes that they use."""

    digests: list[str] = field(default_factory=list)
    uses: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class _Module:
    """Statements by the name that they define. Those under "" run for their effect."""

    statements: dict[str, _Statements] = field(default_factory=lambda: defaultdict(_Statements))
    imports: dict[str, set[Name]] = field(default_factory=lambda: defaultdict(set))


def digest_of(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:16]


def files_digest(root: Path, files: Iterable[Path]) -> str:
    """A hash of the files' names below `root` and of their contents."""
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.relative_to(root).as_posix().encode())
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def reach(names: Iterable[Name]) -> Code:
    """The code of these names and of all that they use, as this process loaded it."""
    return _reach(frozenset(names), loaded.changes)


def source_digest(*layers: str) -> str:
    """The digest of some packages or modules, with all that they use."""
    return reach(_names_in(layers)).digest


def parse(source: str | bytes) -> ast.Module:
    with _parsing:
        return ast.parse(source)


def shape(node: Any) -> Any:
    """A syntax tree as plain values, less its docstrings. Unlike `ast.dump`, it leaves out the
    empty fields that newer versions of Python add.
    """
    if isinstance(node, list):
        return [shape(one) for one in node if not _is_inert(one)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
    return [type(node).__name__, *([name, shape(value)] for name, value in fields)]


def _is_inert(node: Any) -> bool:
    """A docstring, or an import, which counts where its name is used."""
    is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_text or isinstance(node, ast.Import | ast.ImportFrom)


def _names_in(layers: tuple[str, ...]) -> list[Name]:
    return [
        (module, EVERYTHING)
        for module in loaded.modules()
        if any(f"{module}.".startswith(f"{layer}.") for layer in layers)
    ]


@cache
def _reach(roots: frozenset[Name], _changes: int) -> Code:
    found: dict[Name, list[Any]] = {}
    pending, seen = [(module, name, EVERYTHING) for module, name in roots], set()
    while pending:
        if (place := pending.pop()) in seen:
            continue
        seen.add(place)
        module, name, attribute = place
        if not loaded.is_ours(module) or _is_machinery(module):
            continue
        parsed = _read(loaded.versions(module))
        if name == EVERYTHING:
            pending += [(module, one, EVERYTHING) for one in (*parsed.statements, *parsed.imports)]
            continue
        statements, origins = parsed.statements.get(name), sorted(parsed.imports.get(name, ()))
        if name:  # the statements that define no one name may have set this one
            pending.append((module, "", EVERYTHING))
        if statements or origins:
            found[module, name] = [statements and statements.digests, origins]
        if statements:
            pending += [(module, *use) for use in statements.uses]
        for origin, original in origins:
            if original == EVERYTHING:
                pending.append((origin, EVERYTHING, EVERYTHING))
            elif loaded.is_ours(origin) and loaded.versions(f"{origin}.{original}"):
                # A module, of which only the attribute is used. Its package may also hold a
                # function of the same name.
                pending.append((f"{origin}.{original}", attribute, EVERYTHING))
            pending.append((origin, original, attribute))
    modules = frozenset(module for module, _ in found)
    return Code(digest_of(sorted(found.items())), modules)


def _is_machinery(module: str) -> bool:
    package, layer, *_ = [*module.split("."), ""]
    return package == "colmem" and layer in MACHINERY


@cache
def _read(versions: tuple[bytes, ...]) -> _Module:
    module = _Module()
    for statement in (one for text in versions for one in parse(text).body):
        uses = _uses(statement, module.imports)
        for name in [] if _is_inert(statement) else _defined_by(statement):
            own = module.statements[name]
            own.digests.append(digest_of(shape(statement)))
            own.uses |= uses
    return module


def _defined_by(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.AnnAssign(ast.Name(name)):
            return [name]
        case ast.Assign([ast.Name(name)]):
            return [name]
    return [""]


def _uses(statement: ast.stmt, imports: dict[str, set[Name]]) -> set[tuple[str, str]]:
    """The names in a statement. Its imports, at any depth, go into `imports`."""
    uses, owners = set(), set()
    for node in ast.walk(statement):  # which gives an attribute before its owner
        match node:
            case ast.Attribute(ast.Name(name) as owner, attribute):
                uses.add((name, attribute))
                owners.add(owner)
            case ast.Name(name) if node not in owners:
                uses.add((name, EVERYTHING))
            case ast.ImportFrom(origin, aliases):
                for one in aliases:
                    imports[one.asname or one.name].add((str(origin), one.name))
            case ast.Import(aliases):
                for one in aliases:
                    imports[one.asname or one.name.partition(".")[0]].add((one.name, EVERYTHING))
    return uses
