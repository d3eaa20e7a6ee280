"""A chapter's settings: the plain values that its cell tagged `parameters` assigns."""

import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode
from nbparameterise import extract_parameters, parameter_values, replace_definitions

from colmem.errors import InputError
from colmem.paths import PROJECT

DAY = re.compile(r"\d{4}-\d\d-\d\d")
WANTED = {bool: "True or False", int: "a whole number", float: "a number, such as 0.75"}


def chapter_pages() -> dict[str, Path]:
    """By key, the pages that have settings."""
    pages = sorted((PROJECT / "book").glob("*/*.md"))
    return {p.stem: p for p in pages if "\n:tags: [parameters]\n" in p.read_text(encoding="utf-8")}


def chapter_page(key: str) -> Path:
    pages = chapter_pages()
    if key not in pages:
        raise InputError(f"{key!r} is not a chapter with settings: choose from {', '.join(pages)}.")
    return pages[key]


def default_settings(key: str) -> dict[str, Any]:
    notebook = read_myst_markdown_notebook(chapter_page(key).read_text(encoding="utf-8"))
    return {one.name: one.value for one in extract_parameters(notebook)}


def with_settings(notebook: NotebookNode, changes: Mapping[str, Any]) -> NotebookNode:
    """A copy whose own cell has the new values, so that a reader sees what ran."""
    return replace_definitions(notebook, parameter_values(extract_parameters(notebook), changes))


def read_changes(key: str, assignments: Sequence[str]) -> dict[str, Any]:
    """Each `NAME=VALUE` as a value of the type that the setting has."""
    defaults, changes = default_settings(key), {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write it as NAME=VALUE.")
        if name not in defaults:
            guess = "".join(f" Did you mean {n}?" for n in get_close_matches(name, defaults, 1))
            raise InputError(
                f"{key} has no setting {name!r}.{guess} Its settings are {', '.join(defaults)}."
            )
        if name in changes:
            raise InputError(f"--set gives {name} twice.")
        changes[name] = _value(name, text.strip("'\""), defaults[name])
    return changes


def _value(name: str, text: str, default: Any) -> Any:
    kind = type(default)
    try:
        if kind is str:
            return dt.date.fromisoformat(text).isoformat() if DAY.fullmatch(default) else text
        value = {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
        if math.isfinite(value):
            return value
    except (KeyError, ValueError):
        pass
    wanted = WANTED.get(kind, "a day, written YYYY-MM-DD")
    raise InputError(f"The setting {name} is {text!r}: it must be {wanted}.")
