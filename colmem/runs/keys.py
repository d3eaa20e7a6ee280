"""What identifies a call: its function, its arguments, and all that a notebook's function reads."""

import dataclasses
import datetime as dt
import hashlib
import logging
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, partial
from importlib import metadata
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from colmem.digests import EVERYTHING, Name, digest_of, reach
from colmem.errors import InputError
from colmem.loaded import is_ours
from colmem.market import Store
from colmem.runs import own_code
from colmem.runs.codec import FORMAT
from colmem.runs.own_code import is_library

NUMERICAL = ("highspy", "linearmodels", "numba", "numpy", "pandas", "pyomo", "scipy", "statsmodels")
# Where functools, numba and numpy keep the function that they wrap.
WRAPPED = ("__wrapped__", "py_func", "pyfunc")
TIMES = (pd.arrays.DatetimeArray, pd.arrays.TimedeltaArray)
PLAIN = frozenset({type(None), bool, int, float, str})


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
        if type(value) in PLAIN:  # most of what a task holds
            return value
        if type(value) is tuple and all(type(one) in PLAIN for one in value):
            return ["tuple", *value]
        inner = partial(self.of, place=place)
        match value:
            case type():  # that of each dataclass, of which a task can hold thousands
                return self._named(value, place)
            case Enum():
                return [inner(type(value)), value.name]
            case np.bool_() | np.number() | np.str_():
                return inner(value.item())
            case int() | float() | str():
                return value
            case np.ma.MaskedArray():
                return ["masked", inner(value.data), inner(value.mask)]
            case np.ndarray() if value.dtype.kind in "biufmM":
                # The sign of a computed NaN depends on the processor.
                plain = (
                    np.where(np.isnan(value), np.nan, value) if value.dtype.kind == "f" else value
                )
                content = hashlib.sha256(plain.tobytes()).hexdigest()
                return ["array", value.dtype.str, value.shape, content]
            case np.ndarray():
                return ["array", inner(value.tolist())]
            case pd.DataFrame() | pd.Series() if value.attrs:
                bare = value.copy(deep=False)
                bare.attrs = {}
                return ["with attributes", inner(bare), inner(value.attrs)]
            case pd.MultiIndex():
                return ["levels", inner([value.get_level_values(n) for n in range(value.nlevels)])]
            case pd.Index() | pd.Series():
                labels = inner(value.index) if isinstance(value, pd.Series) else None
                kind, values = self._column(value, place)
                return [kind, inner(value.name), labels, values]
            case pd.DataFrame():
                columns = [self._column(one, place) for _, one in value.items()]
                return ["frame", inner(value.index), inner(value.columns), columns]
            case defaultdict():
                return ["with a default", inner(dict(value)), inner(value.default_factory)]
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
            case pd.Interval():
                return ["interval", *map(inner, (value.left, value.right, value.closed))]
            case re.Pattern():
                return ["pattern", inner(value.pattern), value.flags]
            case logging.Logger():
                return "logger"
            case Store():  # held by something that may have read it already
                return ["store", value.fingerprint()]
            case partial():
                return ["partial", inner(value.func), inner(value.args), inner(value.keywords)]
            case FunctionType() if not is_library(own_code.home_of(value)):
                return self._function(value)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            fields = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
            return [inner(type(value)), inner(fields)]
        return self._named(value, place)

    def _column(self, column: pd.Index | pd.Series, place: str) -> list[Any]:
        """Its type and values, described alike by pandas 2 and 3, which type text and times apart.

        The exact type still counts on this machine.
        """
        self.compiled.append(repr(column.dtype))
        values: Any = column.array
        if isinstance(values, pd.Categorical):
            return ["category", self.of([values.categories, values.codes, values.ordered], place)]
        if pd.api.types.infer_dtype(column) == "string":
            return ["text", self.of(values.to_numpy(object, na_value=np.nan), place)]
        if isinstance(values, TIMES) and np.all((values.as_unit("us") == values) | values.isna()):
            column = pd.Index(values.as_unit("us"))
        return [repr(column.dtype), self.of(column.to_numpy(), place)]

    def _named(self, value: Any, place: str) -> Any:
        """Something that the project or an installed library defines, or that one wraps."""
        module, name = getattr(value, "__module__", ""), getattr(value, "__name__", "")
        if is_ours(str(module)) and getattr(sys.modules.get(module), name, None) is value:
            self.roots.add((module, name))
            return ["name", name]
        if isinstance(value, np.ufunc) and value.__name__.isidentifier():
            return ["ufunc", name]
        for alias, held in vars(sys.modules[module]).items() if is_library(str(module)) else ():
            if held is value:
                return [self._library(module), alias]
        for attribute in WRAPPED:
            if isinstance(wrapped := getattr(value, attribute, None), FunctionType):
                return [type(value).__name__, self.of(wrapped, place)]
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
        home = own_code.home_of(function)
        if home.startswith("colmem.runs."):  # a cached function is the one that it wraps
            return self.of(vars(function)["__wrapped__"], "function")
        if function in self._followed:
            return ["again", self._followed.index(function)]
        self._followed.append(function)
        code = function.__code__
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        held = {name: cell.cell_contents for name, cell in cells}
        if is_ours(home):
            outermost = code.co_qualname.partition(".")[0]
            self.roots.add((home, outermost if outermost.isidentifier() else EVERYTHING))
            return [code.co_qualname, self._variables(held, code)]
        # Its file may have been edited since it was loaded, so its source alone is no proof.
        self.compiled.append(own_code.compiled(code))
        own = self.of([function.__defaults__, function.__kwdefaults__, vars(function)], "default")
        variables = self._variables(held | own_code.globals_of(function), code)
        for name, value in own_code.globals_in_text(function).items():
            with suppress(InputError):  # the word may well be a column's name, and no variable
                variables |= self._variables({name: value}, code)
        return [own_code.source(code), own, variables]

    def _variables(self, held: Mapping[str, Any], code: CodeType) -> Any:
        if not held:  # as for most tasks, and reading the code is slow
            return {}
        named, whole = own_code.attributes_named(code), own_code.passed_on(code)
        return {
            name: self._variable(value, name, None if name in whole else named)
            for name, value in sorted(held.items())
        }

    def _variable(self, value: Any, name: str, attributes: list[str] | None) -> Any:
        """Of a module, only the `attributes` that the code names, or else all."""
        if not isinstance(value, ModuleType):
            return self.of(value, f"variable {name}")
        module = value.__name__
        if is_library(module):
            return self._library(module)
        every = [one for one in vars(value) if not one.startswith("__")]
        used = {one: vars(value)[one] for one in attributes or every if one in vars(value)}
        if is_ours(module):
            self.roots |= {(module, one) for one in used}
        described = {}
        for one, inside in used.items():
            place, rest = f"{name}.{one}", [other for other in attributes or () if other != one]
            if isinstance(inside, ModuleType):
                described[one] = self._variable(inside, place, rest or [EVERYTHING])
            elif not is_ours(module) or _is_a_readers(inside):
                described[one] = self.of(inside, f"variable {place}")
        # Which of the project's submodules happen to be imported must not count.
        return {module: found} if (found := _nonempty(described)) else {}


def _nonempty(described: Mapping[str, Any]) -> dict[str, Any]:
    return {name: one for name, one in described.items() if one != {}}


def _is_a_readers(value: Any) -> bool:
    """Whether it is a function that someone has put in the place of one of the project's."""
    home = own_code.home_of(value) if isinstance(value, FunctionType) else "colmem"
    return not (is_ours(home) or is_library(home))
