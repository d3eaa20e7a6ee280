"""The public names: their docstrings, their examples, and the promise that they stay."""

import ast
import dataclasses
import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from colmem.paths import PACKAGE, PROJECT
from colmem.printing import Printed
from colmem.runs import codec

PROMISED = Path(__file__).with_name("public_names.txt")
PAGE = PROJECT / "book" / "manual" / "reference.md"
NEED_A_SERVER = {"fetch_archive", "fetch_service"}

MODULES = sorted(
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for file in PACKAGE.rglob("*.py")
    if re.search(r"^__all__\b", file.read_text(encoding="utf-8"), re.MULTILINE)
)


def public_names():
    """Each name in an `__all__`, and each public method and property of its classes."""
    for module in map(import_module, MODULES):
        for name in sorted(module.__all__):
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value
            for key, member in sorted(vars(value).items()) if inspect.isclass(value) else ():
                if not key.startswith("_") and hasattr(member, "__get__"):
                    bare = member if isinstance(member, property) else getattr(value, key)
                    yield f"{module.__name__}.{name}.{key}", bare


PUBLIC = dict(public_names())
CONSTANTS = [name for name, v in PUBLIC.items() if not (callable(v) or isinstance(v, property))]
DEFINED = [name for name in PUBLIC if name not in CONSTANTS]


def own_docstring(value):
    """Read from the source, where an inherited one or a dataclass's generated one is absent."""
    source = inspect.getsource(value.fget if isinstance(value, property) else value)
    # Unlike dedenting, this leaves the lines inside strings as they are.
    tree = ast.parse(f"if True:\n{source}").body[0] if source[0] == " " else ast.parse(source)
    return ast.get_docstring(tree.body[0]) or ""


def parameters(value):
    """The public parameters or fields, with no annotations. None if the name takes no call."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return None
    return [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(value).parameters.items()
        if name != "self" and not name.startswith("_")
    ]


def promise(name, value):
    if (taken := parameters(value)) is not None:
        return f"{name}{inspect.Signature(taken)}"
    return f"{name}: {value.__base__.__name__}" if inspect.isclass(value) else name


def earlier_promises(name, value):
    """The shorter signatures that it still honours, since what was added last has defaults."""
    taken = parameters(value) or []
    while taken and taken.pop().default is not inspect.Parameter.empty:
        yield f"{name}{inspect.Signature(taken)}"


DOCSTRINGS = {name: import_module(name).__doc__ or "" for name in MODULES} | {
    name: own_docstring(PUBLIC[name]) for name in DEFINED
}
EXAMPLES = {name: text for name, text in DOCSTRINGS.items() if ">>>" in text}


def test_the_public_names_are_those_promised():
    """A new name gets a line in the list. A line that is there never changes or goes."""
    promised = set(PROMISED.read_text(encoding="utf-8").splitlines())
    found = {promise(name, value) for name, value in PUBLIC.items()}
    kept = found.union(*(earlier_promises(name, value) for name, value in PUBLIC.items()))
    assert not (broken := sorted(promised - kept)), "Removed or changed:\n" + "\n".join(broken)
    assert not (new := sorted(found - promised)), f"Add to {PROMISED.name}:\n" + "\n".join(new)


def test_the_page_shows_every_module_that_has_public_names():
    page = PAGE.read_text(encoding="utf-8")
    shown = re.findall(r"^\.\. automodule:: (\S+)\n +:members:$", page, re.MULTILINE)
    assert sorted(shown) == MODULES


@pytest.mark.parametrize("name", DEFINED)
def test_a_name_has_its_own_docstring_which_covers_its_arguments(name):
    text = DOCSTRINGS[name]
    assert text
    taken = {parameter.name for parameter in parameters(PUBLIC[name]) or ()}
    listed = set(re.findall(r"^:(?:param|ivar) (\w+):", text, re.MULTILINE))
    assert listed <= taken
    assert taken <= listed | set(re.findall(r"``(\w+)``", text))


@pytest.mark.parametrize("name", CONSTANTS)
def test_a_constant_is_described_by_its_module(name):
    module, _, constant = name.rpartition(".")
    assert f"\n.. data:: {constant}\n\n   " in DOCSTRINGS[module]


def test_every_function_and_input_class_is_in_an_example():
    parse = doctest.DocTestParser().get_examples
    code = "".join(example.source for text in EXAMPLES.values() for example in parse(text))
    names = {name for module in MODULES for name in import_module(module).__all__}
    # A result is shown by the example of the function that returns it.
    returned = (inspect.get_annotations(v).get("return") for v in PUBLIC.values() if callable(v))
    results = {kind.__name__ for kind in returned if dataclasses.is_dataclass(kind)}
    assert names - results - set(re.findall(r"\w+", code)) == NEED_A_SERVER


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_on_its_own(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "cache"))
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {}, name, None, None)
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(
        example, out=report.append, clear_globs=False
    )
    assert not failed, "".join(report)
    assert tried == len(example.examples)
    for result in example.globs.values():
        if isinstance(result, Printed):  # a notebook's cached function can return any of them
            assert repr(codec.decode(codec.encode(result, name))) == repr(result)
