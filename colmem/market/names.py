"""One code for each plant, and English words for XM's technologies and fuels."""

import re
import unicodedata
from functools import lru_cache

from colmem.reads import data_content, data_table

TECHNOLOGIES = {
    "hydro": ["hidraulica"],
    "thermal": ["termica"],
    "cogeneration": ["cogenerador"],
    "wind": ["eolica"],
    "solar": [],
}
FUELS = {
    "water": ["agua"],
    "gas": [],
    "imported_gas": ["gas ni"],
    "coal": ["carbon"],
    "fuel_oil": ["combustoleo"],
    "diesel": ["acpm", "diesel mar"],
    "jet": ["jet-a1"],
    "gas_jet": ["mezcla gas - jet-a1"],
    "gas_coal": ["mezcla gas - carbon"],
    "bagasse": ["bagazo"],
    "biomass": ["biomasa"],
    "biogas": [],
    "wind": ["viento"],
    "solar": ["rad solar"],
}
UNSTATED_FUEL = "unstated"


def words(text: object) -> list[str]:
    """The lower-case words of a name or heading, without accents or punctuation."""
    decomposed = unicodedata.normalize("NFKD", str(text)).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in decomposed if not unicodedata.combining(c)))


def squash(text: object) -> str:
    """The form in which names are compared: no case, accents, spaces or punctuation."""
    return "".join(words(text))


def in_english(text: str, vocabulary: dict[str, list[str]]) -> str | None:
    for english, spanish in vocabulary.items():
        if squash(text) in map(squash, [english, *spanish]):
            return english
    return None


def known_plant(name: str) -> str | None:
    """The code for a plant's name or code, if the aliases have it."""
    return _codes(data_content("plant_aliases.csv")).get(squash(name))


def derived_code(name: str) -> str:
    """The code of a plant that the aliases lack. A code derives itself, so exports read back."""
    return name if re.fullmatch(r"[A-Z0-9][A-Z0-9_]*", name) else squash(name).upper()


def plant_names() -> dict[str, str]:
    """A dictionary of each known plant's name for display, by its code.

    >>> from colmem.market import plant_names
    >>> plant_names()["GVIO"]
    'GUAVIO'
    """
    names: dict[str, str] = {}
    for plant, name in _pairs("plant_aliases.csv", "plant", "name"):
        names.setdefault(plant, name)
    return names


def owner_groups() -> dict[str, str]:
    """A dictionary of the firm behind each agent code. An agent not listed is a firm of its own.

    The groups are model-labelled from the passing of plants between codes, not from shareholdings.

    >>> from colmem.market import owner_groups
    >>> owner_groups()["EPMG"]
    'EPM'
    """
    return dict(_pairs("owner_groups.csv", "agent", "group"))


@lru_cache(1)
def _codes(_content: bytes) -> dict[str, str]:
    pairs = _pairs("plant_aliases.csv", "plant", "name")
    return {squash(name): plant for plant, name in pairs} | {squash(p): p for p, _ in pairs}


def _pairs(file: str, first: str, second: str) -> list[tuple[str, str]]:
    table = data_table(file, (first, second), dtype=str, keep_default_na=False)
    return list(zip(table[first], table[second], strict=True))
