"""What these chapters do first: check their settings, and find their days in the store."""

from typing import Any

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.economy import days_between
from colmem.inputs.records import RECORD_TABLES
from colmem.market.store import parse_day
from colmem.report.chapter import Chapter
from colmem.studies.overview import days_held

REPLAY_TABLES = (*RECORD_TABLES, "spot_price")
# The archive has no bids for these years, so no store is expected to.
ARCHIVE_GAP = (2004, 2005)
NEEDS = "bids, capacity, availability or demand"


def require(page: Chapter, setting: str, valid: bool, wanted: str) -> None:
    if not valid:
        value = page.settings[setting]
        raise InputError(f"The setting {setting} is {value!r}: it must be {wanted}.")


def expect(page: Chapter, days: pd.DatetimeIndex, start: str, end: str, needs: str) -> None:
    """Like `Chapter.expect`, for a period that may span the archive's gap."""
    asked = days_between(start, end)
    excused = days.union(asked[asked.year.isin(ARCHIVE_GAP)]) if len(days) else days
    page.expect(pd.DatetimeIndex(excused), start, end, needs)


def held_spans(page: Chapter, *spans: tuple[str, str]) -> list[tuple[str, str] | None]:
    """Each span's first and last day that the store can clear, or None if it has none."""
    store: Any = page.store  # None stands for the published runs
    found = [days_held(store, *span) for span in spans]
    ends = [(one["first"], one["last"]) if one["first"] else None for one in found]
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    days = days_between(start, end)
    for one in found:
        days = days.difference(one["lacking"])
    expect(page, days if any(ends) else days[:0], start, end, NEEDS)
    return ends


def held_period(page: Chapter, start: str, end: str) -> tuple[str, str]:
    """Like `Chapter.period`, for a period that may span the archive's gap."""
    require(page, "end", parse_day(end) >= parse_day(start), "start or later")
    (held,) = filter(None, held_spans(page, (start, end)))
    return held


def held_among(page: Chapter, dates: list[str]) -> list[str]:
    """Those of the days that the store can clear."""
    return [held[0] for held in held_spans(page, *((date, date) for date in dates)) if held]


def market_of(page: Chapter) -> str:
    """What the findings are about, for the prose."""
    names = {"simulated": "a simulated market, which says nothing about Colombia"}
    return names.get(page.label, "the real market")
