"""A chapter's settings: the plain values that its cell tagged `parameters` assigns."""

import ast
import datetime as dt
import json
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode
from nbparameterise import extract_parameters, parameter_values, replace_definitions

from colmem.errors import InputError
from colmem.paths import PROJECT

DAY = re.compile(r"\d{4}-\d\d-\d\d")
WANTED = {
    bool: "True or False",
    int: "a whole number",
    float: "a number, such as 0.75",
    str: "a day, written YYYY-MM-DD",
    dict: "a dictionary. Set one item with NAME.ITEM=VALUE",
}


def has_settings(text: str) -> bool:
    return "\n:tags: [parameters]\n" in text


def chapter_pages() -> dict[str, Path]:
    """By key and in the book's order, the pages that have settings."""
    parts = yaml.safe_load((PROJECT / "_toc.yml").read_bytes())["parts"]
    pages = (PROJECT / f"{entry['file']}.md" for part in parts for entry in part["chapters"])
    return {page.stem: page for page in pages if has_settings(page.read_text(encoding="utf-8"))}


def chapter_page(key: str) -> Path:
    pages = chapter_pages()
    if key not in pages:
        raise InputError(f"{key!r} is not a chapter with settings: choose from {', '.join(pages)}.")
    return pages[key]


def default_settings(key: str) -> dict[str, Any]:
    return {one.name: one.value for one in extract_parameters(_notebook(key))}


def demo_changes(key: str) -> dict[str, Any]:
    """The settings that suit the demo market. They are under `demo` in the page's front matter."""
    return _demo_changes(_notebook(key))


def on_demo_settings(text: str) -> str:
    """A page's text, with those settings in its cell."""
    notebook = read_myst_markdown_notebook(text)
    changed = with_settings(notebook, _demo_changes(notebook))
    for old, new in zip(notebook.cells, changed.cells, strict=True):
        text = text.replace(old.source, new.source, 1)
    return text


def _demo_changes(notebook: NotebookNode) -> dict[str, Any]:
    return json.loads(json.dumps(notebook.metadata.get("demo", {})))  # as plain dictionaries


def title_of(key: str) -> str:
    return _notebook(key).cells[0].source.partition("\n")[0].removeprefix("# ")


def _notebook(key: str) -> NotebookNode:
    return read_myst_markdown_notebook(chapter_page(key).read_text(encoding="utf-8"))


def with_settings(notebook: NotebookNode, changes: Mapping[str, Any]) -> NotebookNode:
    """A copy whose own cell has the new values, so that a reader sees what ran."""
    values = parameter_values(extract_parameters(notebook), changes, new="error")
    return replace_definitions(notebook, values)


def read_changes(key: str, assignments: Sequence[str]) -> dict[str, Any]:
    """Each `NAME=VALUE` as a value of the type that the setting has.

    A list is its items with commas between them. `NAME.ITEM=VALUE` sets one item of a dictionary.
    """
    defaults, given = default_settings(key), set()
    changes: dict[str, Any] = {}
    for assignment in assignments:
        target, equals, text = (part.strip() for part in assignment.partition("="))
        name, _, item = target.partition(".")
        if not equals:
            raise InputError(f"--set {assignment}: write it as NAME=VALUE.")
        if name not in defaults:
            guess = "".join(f" Did you mean {n}?" for n in get_close_matches(name, defaults, 1))
            raise InputError(
                f"{key} has no setting {name!r}.{guess} Its settings are {', '.join(defaults)}."
            )
        if target in given:
            raise InputError(f"--set gives {target} twice.")
        given.add(target)
        if not item:
            changes[name] = _value(name, text, defaults[name])
        elif isinstance(items := changes.get(name, defaults[name]), dict):
            like = defaults[name].get(item, next(iter(defaults[name].values()), None))
            changes[name] = items | {item: _value(target, text, like)}
        else:
            raise InputError(f"--set {assignment}: {name} is one value, and has no item {item!r}.")
    return changes


def _value(name: str, text: str, like: Any) -> Any:
    if isinstance(like, list):
        items = filter(None, (item.strip() for item in text.strip("[]").split(",")))
        return [_value(name, item, like[0] if like else "") for item in items]
    kind, text = type(like), text.strip("'\"")
    with suppress(KeyError, ValueError, SyntaxError):
        if kind is str:
            return dt.date.fromisoformat(text).isoformat() if DAY.fullmatch(like) else text
        if kind is bool:
            return {"true": True, "false": False}[text.lower()]
        if kind in (int, float):
            if math.isfinite(number := kind(text)):
                return number
        elif isinstance(value := ast.literal_eval(text), dict) or like is None:
            return value
    wanted = WANTED.get(kind, "a Python value, with text in quotes")
    raise InputError(f"The setting {name} is {text!r}: it must be {wanted}.")
