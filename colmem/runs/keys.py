"""What identifies a call: its function, its arguments, and all that a notebook's function reads."""

import dataclasses
import datetime as dt
import dis
import hashlib
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, partial
from importlib import import_module, metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from colmem.digests import EVERYTHING, Name, digest_of, parse, reach, shape
from colmem.errors import InputError
from colmem.loaded import is_ours
from colmem.market import Store
from colmem.runs.codec import FORMAT

NUMERICAL = ("highspy", "linearmodels", "numba", "numpy", "pandas", "pyomo", "scipy", "statsmodels")


@cache
def library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in NUMERICAL}


@dataclass(frozen=True)
class Key:
    """`portable` is the same on every machine. `local` adds the code and the libraries.

    `roots` are the project's names that the call starts from.
    """

    name: str
    portable: str
    roots: frozenset[Name]
    compiled: str

    @classmethod
    def of(cls, function: Callable[..., Any], arguments: Mapping[str, Any]) -> "Key":
        name = getattr(function, "__name__", type(function).__name__)
        seen = _Description(name)
        described = {key: seen.of(value, f"argument {key}") for key, value in arguments.items()}
        portable = digest_of([FORMAT, seen.of(function, "function"), described])
        return cls(name.strip("_<>"), portable, frozenset(seen.roots), digest_of(seen.compiled))

    @property
    def code(self) -> str:
        return reach(self.roots).digest

    @property
    def local(self) -> str:
        parts = [self.portable, self.code, self.compiled, library_versions()]
        return f"{self.name}-{digest_of(parts)}"


@dataclass
class _Description:
    """Values as plain ones. It collects the code that they lead to, which is not portable."""

    caller: str
    roots: set[Name] = field(default_factory=set)
    compiled: list[Any] = field(default_factory=list)
    _followed: list[Any] = field(default_factory=list)

    def of(self, value: Any, place: str) -> Any:
        inner = partial(self.of, place=place)
        match value:
            case Enum():
                return [inner(type(value)), value.name]
            case np.bool_() | np.number() | np.str_():
                return inner(value.item())
            case None | bool() | int() | float() | str():
                return value
            case np.ndarray() if value.dtype.kind in "biufmM":
                content = hashlib.sha256(value.tobytes()).hexdigest()
                return ["array", value.dtype.str, value.shape, content]
            case np.ndarray():
                return ["array", inner(value.tolist())]
            case pd.MultiIndex():
                return ["levels", inner([value.get_level_values(n) for n in range(value.nlevels)])]
            case pd.Index() | pd.Series():
                labels = inner(value.index) if isinstance(value, pd.Series) else None
                return [repr(value.dtype), inner(value.name), labels, inner(value.to_numpy())]
            case pd.DataFrame():
                columns = [[repr(one.dtype), inner(one.to_numpy())] for _, one in value.items()]
                return ["frame", inner(value.index), inner(value.columns), columns]
            case Mapping():
                return ["mapping", *([inner(key), inner(one)] for key, one in value.items())]
            case list() | tuple():
                kind = inner(type(value)) if hasattr(value, "_fields") else type(value).__name__
                return [kind, *map(inner, value)]
            case set() | frozenset():
                return ["set", *sorted(map(inner, value), key=repr)]
            case slice():
                return ["slice", *map(inner, (value.start, value.stop, value.step))]
            case dt.date() | dt.time() | dt.timedelta() | np.datetime64() | pd.Period():
                return [type(value).__name__, str(value), str(getattr(value, "tzinfo", ""))]
            case range() | bytes() | pd.offsets.BaseOffset() | pd.api.typing.NAType():
                return ["literal", repr(value)]
            case Store():  # held by something that may have read it already
                return ["store", value.fingerprint()]
            case partial():
                return ["partial", inner(value.func), inner(value.args), inner(value.keywords)]
            case FunctionType() if not _is_library(_home(value)):
                return self._function(value)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            fields = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
            return [inner(type(value)), inner(fields)]
        return self._named(value, place)

    def _named(self, value: Any, place: str) -> Any:
        """A class or function of the project's, or of an installed library's."""
        module, name = getattr(value, "__module__", ""), getattr(value, "__name__", "")
        if getattr(sys.modules.get(module), name, None) is value:
            if is_ours(module):
                self.roots.add((module, name))
                return ["name", name]
            if _is_library(module):
                return [self._library(module), name]
        what = "a class of your own" if isinstance(value, type) else f"a {type(value).__name__}"
        raise InputError(
            f"{self.caller} cannot be cached: its {place} holds {what}, and a change to that would "
            "go unseen. Use frames, arrays, dates, numbers, text or functions. Read a file outside "
            "the function, and pass in what it holds."
        )

    def _library(self, module: str) -> str:
        package = module.partition(".")[0]
        self.compiled.append(str(getattr(sys.modules[package], "__version__", "")))
        return module

    def _function(self, function: FunctionType) -> Any:
        home = _home(function)
        if home.startswith("colmem.runs."):  # a cached function is the one that it wraps
            return self.of(vars(function)["__wrapped__"], "function")
        if function in self._followed:
            return ["again", function.__name__]
        self._followed.append(function)
        code = function.__code__
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        held = {name: cell.cell_contents for name, cell in cells}
        if is_ours(home):
            outermost = code.co_qualname.partition(".")[0]
            self.roots.add((home, outermost if outermost.isidentifier() else EVERYTHING))
            return [code.co_qualname, self._variables(held, code)]
        # Its file may have been edited since it was loaded, so its source alone is no proof.
        self.compiled.append([_compiled(one) for one in _within(code)])
        defaults = [function.__defaults__, function.__kwdefaults__]
        held |= dict(_globals_of(function))
        return [_source(code), self.of(defaults, "default"), self._variables(held, code)]

    def _variables(self, held: Mapping[str, Any], code: CodeType) -> Any:
        attributes = sorted({name for one in _within(code) for name in one.co_names})
        return {name: self._variable(held[name], name, attributes) for name in sorted(held)}

    def _variable(self, value: Any, name: str, attributes: list[str]) -> Any:
        """Of a module, only the attributes that the code names."""
        if not isinstance(value, ModuleType):
            return self.of(value, f"variable {name}")
        module = value.__name__
        if _is_library(module):
            return self._library(module)
        used = {one: vars(value)[one] for one in attributes if one in vars(value)}
        if is_ours(module):
            self.roots |= {(module, one) for one in used}
            used = {one: inside for one, inside in used.items() if isinstance(inside, ModuleType)}
        described = (
            self._variable(inside, f"{name}.{one}", [other for other in attributes if other != one])
            for one, inside in used.items()
        )
        # Which of the project's submodules happen to be imported must not count.
        return [module, *(one for one in described if not is_ours(module))]


def _home(function: FunctionType) -> str:
    """The module that holds its code. `functools.wraps` overwrites `__module__`."""
    return str(function.__globals__.get("__name__", "__main__"))


def _is_library(module: str) -> bool:
    """Whether the module is Python's own or installed, so that its version stands for its code."""
    if module.partition(".")[0] in sys.stdlib_module_names:
        return module != "__main__"
    folders = Path(getattr(sys.modules.get(module), "__file__", None) or "").parts
    return not is_ours(module) and bool({"site-packages", "dist-packages"} & set(folders))


def _within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _within(constant)


def _globals_of(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The globals that the function reads, and the modules that it imports."""
    for step in (one for code in _within(function.__code__) for one in dis.get_instructions(code)):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
            yield step.argval, function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME":
            yield f"import {step.argval}", import_module(step.argval)


def _compiled(code: CodeType) -> list[Any]:
    constants = [
        sorted(map(repr, one)) if isinstance(one, frozenset) else repr(one)
        for one in code.co_consts
        if not isinstance(one, CodeType)
    ]
    steps = (code.co_code + code.co_exceptiontable).hex()
    return [steps, constants, code.co_names, code.co_varnames]


def _source(code: CodeType) -> Any:
    try:
        return shape(parse(textwrap.dedent(inspect.getsource(code))))
    except (OSError, SyntaxError):  # typed at a prompt, or a lambda inside a longer statement
        return _compiled(code)
