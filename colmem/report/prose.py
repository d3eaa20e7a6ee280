"""A page's prose outside the site: its figures filled in, and what no longer applies left out.

`sphinx/prose.py` does the same on the site.
"""

import math
import re
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from colmem.errors import InputError

FIGURE = re.compile(r"\{glue:text\}`(\w+)(?::([^`]*))?`")
# Typed conclusions, as a block or as a sentence. They hold only for the published run.
CONCLUSION = re.compile(
    r":::\{conclusion\}\n(?P<block>.*?)\n:::|(?P<bold>\*\*|)\{conclusion\}`(?P<text>[^`]*)`(?P=bold)",
    re.DOTALL,
)
PARAGRAPH_END = re.compile(r"(\n\n+|\n(?=- ))")


class Figure(NamedTuple):
    value: Any
    simulated: bool


def is_computed(value: Any) -> bool:
    return not (value is None or (isinstance(value, float) and math.isnan(value)))


def depends_on_the_run(prose: str) -> bool:
    return bool(FIGURE.search(prose) or CONCLUSION.search(prose))


def with_conclusions(prose: str) -> str:
    return CONCLUSION.sub(lambda c: c["block"] or f"{c['bold']}{c['text']}{c['bold']}", prose)


def fill(prose: str, figures: Mapping[str, Figure], *, changed: bool) -> str:
    """If the run is `changed` from the published one, conclusions drop out, and so does each
    paragraph or list item with a figure that was not computed.
    """

    def text(role: re.Match[str]) -> str:
        if role[1] not in figures:
            raise InputError(f"The figure {role[1]!r} is not computed yet: run the cells above.")
        value, simulated = figures[role[1]]
        plain = escape(format(value, role[2] or ""))
        plain = re.sub(r"[\\`*_\[\]$|~]", lambda mark: f"&#{ord(mark[0])};", plain)
        return f"{plain}<sup>sim.</sup>" if simulated else plain

    if not changed:
        return FIGURE.sub(text, with_conclusions(prose))
    parts = PARAGRAPH_END.split(CONCLUSION.sub("", prose))
    kept = (part for part in parts if all(name in figures for name, _ in FIGURE.findall(part)))
    return FIGURE.sub(text, "".join(kept))
