"""The record of what an import resolved."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

RULES = {
    "blank_is_zero": "Blank cells read as zero, since a blank means none in this series",
    "blank_is_hole": "Blank cells left missing",
    "unpublished_hours": "Hours that are blank for every plant or agent, left missing",
    "omitted_is_zero": "Days left out of the uplift, read as zero since their prices are published",
    "missing_days": "Days between the table's first and last that have no rows",
    "fuels_summed": "Rows added to another of the same plant and day that has another fuel",
    "repeated_row": "Rows that a file repeats exactly, kept once",
    "conflicting_rows": "Keys that a file gives twice with different values; the largest is kept",
    "overlap_agrees": "Rows that another file also gives, with the same values",
    "overlap_differs": "Keys to which two files give different values; precedence decides",
    "unknown_plant": "Names not among the plant aliases, given a code made from the name",
    "unknown_agent": "Agents that no list, bid or capacity names; use XM's codes, such as ISGG",
    "earlier_version": "Rows that an earlier file of the same name still supplies. To drop them",
    "unknown_fuel": "Fuels with no English name here, kept as written",
    "doubtful_unit": "Columns far smaller than real ones, so check their unit",
    "plant_not_listed": "Plants left out of capacity, since no list describes them",
    "column_not_read": "Columns that hold something but are no part of the table",
    "row_not_read": "Rows that hold no data of the table, such as footnotes",
    "sheet_not_read": "Sheets that hold no table",
    "record_not_read": "Offer records of a type that no table holds",
}
MOST_SUBJECTS_SHOWN = 12


@dataclass(frozen=True)
class Note:
    """How often a rule applied, and to which plants, columns or sheets."""

    rule: str
    count: int
    subjects: list[str] = field(default_factory=list)

    @property
    def detail(self) -> str:
        shown = first_few(self.subjects, MOST_SUBJECTS_SHOWN)
        meaning = RULES.get(self.rule, self.rule)
        return f"{meaning}: {shown}" if shown else meaning


def first_few(texts: list[str], most: int) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def day_spans(days: pd.DatetimeIndex) -> list[str]:
    """Sorted days as runs: `2010-01-02` or `2010-01-05 to 2010-01-09`."""
    dates = days.to_series()
    runs = dates.groupby((dates.diff() != pd.Timedelta(days=1)).cumsum()).agg(["min", "max"])
    return [
        f"{first.date()}" if first == last else f"{first.date()} to {last.date()}"
        for first, last in zip(runs["min"], runs["max"], strict=True)
    ]


def combine(notes: Iterable[Note]) -> list[Note]:
    """One note for each rule that applied."""
    counts: dict[str, int] = defaultdict(int)
    subjects: dict[str, set[str]] = defaultdict(set)
    for note in notes:
        counts[note.rule] += int(note.count)
        subjects[note.rule].update(note.subjects if note.count else [])
    for rule in counts.keys() & {
        "unknown_plant",
        "unknown_agent",
        "unknown_fuel",
        "plant_not_listed",
    }:
        counts[rule] = len(subjects[rule])  # a name counts once, however many files have it
    return [Note(rule, n, sorted(subjects[rule])) for rule, n in sorted(counts.items()) if n]
