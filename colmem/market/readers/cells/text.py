"""Cells that hold words: names, flags and the labels of summary rows."""

import re

from colmem.market.names import squash, words
from colmem.market.readers.cells.error import CellError

TRUE = ("true", "1", "yes", "y", "t", "si", "verdadero", "dc", "despachadocentralmente")
FALSE = ("false", "0", "no", "n", "f", "falso", "nd", "nodespachadocentralmente")
SUMMARY = re.compile(
    r"((grand?|annual|monthly|daily|weighted) )?"
    r"((sub)?total(e?s)?|suma?|promedios?|media|mean|average|avg|(max|min)(imo|imum)?)"
    r"( (general|anual|mensual|diario|ponderado|del?|ano|mes|dia|periodo|sin|sistema|\d{4}))*"
)
# What an accented letter turns into after a round trip through another encoding.
DAMAGED_ACCENT = re.compile(
    r"[A-Za-z][¢£¤¥‚„‡Ž\ufffd]|[A-Z]{2}[µÖàƒçêîò]|[A-Za-z][¡—–][a-z]|Ã[^\x00-\x7f]"
)
SAVE_AS_UTF8 = "is in an encoding that has damaged its accents; save the original as CSV UTF-8"


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    return " ".join(str(cell).split())


def parse_flags(cells: list[object]) -> list[bool]:
    flags = [squash(as_text(cell)) for cell in cells]
    for position, flag in enumerate(flags):
        if flag not in TRUE + FALSE:
            raise CellError(position, "is not true or false")
    return [flag in TRUE for flag in flags]


def parse_names(cells: list[object]) -> list[str | None]:
    """A name with a damaged accent is refused, since it would pass for another plant or river."""
    names = [as_text(cell) for cell in cells]
    for position, name in enumerate(names):
        if DAMAGED_ACCENT.search(name):
            raise CellError(position, SAVE_AS_UTF8)
    return [name or None for name in names]


def is_summary(cell: object) -> bool:
    """Whether the cell labels a total or a mean, as `Promedio 2010` does."""
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return SUMMARY.fullmatch(" ".join(words(cell))) is not None
