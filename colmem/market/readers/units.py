"""Units that a sheet states outside its headings: in a title, a second line or a footnote."""

import re
import unicodedata
from collections.abc import Iterable

from colmem.errors import InputError

WATT = r"(?:w-?h?|vatios?|watts?)"
SIZES = {"kilo": rf"(?:k|kilo){WATT}", "mega": rf"(?:m|mega){WATT}", "giga": rf"(?:g|giga){WATT}"}
TERMS = SIZES | {
    "dollars": r"usd|us ?\$|u\$s|d[oó]lar(?:es)?|dollars?",
    "pesos": r"cop|pesos|\$",
    "other": r"eur|euros?|€|centavos|cents|[mg]?btu|%",
    "multiples": r"miles|millones|thousands?|millions?",
}
# After a number, a unit belongs to a remark such as "plants over 20 MW". A year is no such number.
UNIT = re.compile(
    r"(?i)(?P<remark>(?<!\d)(?!(?:19|20)\d\d\b)\d[\d.,]* ?[^\s\d(]*)|(?<![^\W\d_])(?:"
    + "|".join(f"(?P<{name}>{pattern})" for name, pattern in TERMS.items())
    + r")(?![^\W\d_])"
)


def other_unit(captions: Iterable[str], units: Iterable[str]) -> str | None:
    """A complaint about the first caption that states a unit other than these."""
    units = list(dict.fromkeys(filter(None, units)))
    expected = set(_terms(" ".join(units).replace("fraction", "%")))
    for caption in captions:
        stated = _terms(caption)
        # "Converted from MWh to kWh" is no conflict, and $ may be dollars.
        allowed = expected | (set(SIZES) if expected & set(stated) & set(SIZES) else set())
        allowed |= {"pesos"} if "dollars" in expected and stated.get("pesos") == "$" else set()
        if other := [written for term, written in stated.items() if term not in allowed]:
            return f"{caption!r} is in {other[0]}, and colmem reads this in {', '.join(units)}"
    return None


def check_units(place: str, captions: Iterable[str], units: Iterable[str]) -> None:
    if complaint := other_unit(captions, units):
        raise InputError(f"{place}: {complaint}. Convert the values, and correct that line.")


def without_units(caption: str) -> str:
    return UNIT.sub(lambda match: match["remark"] or " ", unicodedata.normalize("NFKC", caption))


def _terms(text: str) -> dict[str | None, str]:
    matches = UNIT.finditer(unicodedata.normalize("NFKC", text))
    return {match.lastgroup: match[0] for match in matches if not match["remark"]}
