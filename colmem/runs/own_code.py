"""A reader's own function, taken apart: its code as loaded, and the globals that it can read."""

import dis
import inspect
import re
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from colmem.digests import parse, shape
from colmem.loaded import is_ours

LOADS = ("LOAD_GLOBAL", "LOAD_NAME")


def home_of(function: FunctionType) -> str:
    """The module that holds its code. `functools.wraps` overwrites `__module__`."""
    return str(function.__globals__.get("__name__", "__main__"))


def is_library(module: str) -> bool:
    """Whether the module is Python's own or installed, so that its version stands for its code."""
    if is_ours(module) or module == "__main__" or module not in sys.modules:
        return False
    if (file := getattr(sys.modules[module], "__file__", None)) is None:
        return module.partition(".")[0] in sys.stdlib_module_names
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    folders = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix) / "DLLs"
    return bool(installed) or any(map(Path(file).is_relative_to, folders))


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The globals that the function names, and the modules that it imports."""
    found, variables = {}, function.__globals__
    for steps in _steps(function.__code__):
        for place, step in enumerate(steps):
            if step.opname in LOADS and step.argval in variables:
                found[step.argval] = variables[step.argval]
            elif step.opname == "IMPORT_NAME":
                level, names = (one.argval for one in steps[place - 2 : place])
                with suppress(ImportError):  # the function may be ready for that
                    module = __import__(step.argval, variables, None, names, level)
                    found[f"import {module.__name__}"] = module
    return found


def globals_in_text(function: FunctionType) -> dict[str, Any]:
    """Those that a pandas query (`@limit`) or a formula (`y ~ scaled(x)`) may look up."""
    constants = (one for code in _within(function.__code__) for one in code.co_consts)
    texts = (one for one in constants if isinstance(one, str))
    names = {name for one in texts for name in re.findall(r"\w+" if "~" in one else r"@(\w+)", one)}
    return {name: function.__globals__[name] for name in sorted(names & set(function.__globals__))}


def attributes_named(code: CodeType) -> list[str]:
    return sorted({name for one in _within(code) for name in one.co_names})


def passed_on(code: CodeType) -> set[str]:
    """The globals that are used whole, rather than for one attribute."""
    return {
        step.argval
        for steps in _steps(code)
        for step, following in pairwise(steps)
        if step.opname in LOADS and following.opname not in ("LOAD_ATTR", "LOAD_METHOD")
    }


def compiled(code: CodeType) -> list[Any]:
    """What runs, whatever the file now says. It differs between versions of Python."""

    def plain(constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return compiled(constant)
        return sorted(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)

    steps = (code.co_code + code.co_exceptiontable).hex()
    return [steps, list(map(plain, code.co_consts)), code.co_names, code.co_varnames]


def source(code: CodeType) -> Any:
    try:
        return shape(parse(textwrap.dedent(inspect.getsource(code))))
    except (OSError, SyntaxError):  # typed at a prompt, or a lambda inside a longer statement
        return compiled(code)


def _within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _within(constant)


def _steps(code: CodeType) -> Iterator[list[dis.Instruction]]:
    for one in _within(code):
        yield [step for step in dis.get_instructions(one) if step.opname != "EXTENDED_ARG"]
