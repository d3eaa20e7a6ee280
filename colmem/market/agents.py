"""Notices agents in a user's table that nothing else knows, whose rows would match no plant."""

from dataclasses import replace
from pathlib import Path

from colmem.market.names import owner_groups
from colmem.market.notes import Note, combine
from colmem.market.reading import Origin
from colmem.market.tables import TABLES
from colmem.market.transaction import stored_rows
from colmem.market.update import Part

NAMING_TABLES = ("agents", "capacity", "bids")


def note_unknown_agents(store: Path, parts: dict[str, list[Part]]) -> None:
    """Add the note to the parts that need it."""
    known: set[str] = set()
    for name, group in parts.items():
        if "agent" not in TABLES[name].key or name in NAMING_TABLES:
            continue
        for position, part in enumerate(group):
            if part.source.origin != Origin.USER or part.source.label == "simulated":
                continue
            known = known or _known_agents(store, parts)
            unknown = sorted({*part.rows["agent"].unique()} - known)
            notes = combine([*part.source.notes, Note("unknown_agent", len(unknown), unknown)])
            group[position] = replace(part, source=replace(part.source, notes=notes))


def _known_agents(store: Path, parts: dict[str, list[Part]]) -> set[str]:
    frames = [stored_rows(store, name, ["agent"]) for name in NAMING_TABLES]
    frames += [part.rows for name in NAMING_TABLES for part in parts.get(name, [])]
    return set(owner_groups()).union(*(rows["agent"].dropna().unique() for rows in frames))
