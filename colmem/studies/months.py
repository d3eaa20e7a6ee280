"""How a range of days is split into runs that can be cleared apart.

Each unit's state carries from day to day within a calendar month. A month gets its opening
state by first clearing the days just before it, from all units off. So a day's result depends
on neither the range asked for nor the number of workers.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.days import believed_exports_mw
from colmem.inputs.records import DayRecord, require_tables, year_records
from colmem.market import Store
from colmem.market.store import as_store, parse_day
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks

log = logging.getLogger(__name__)

DateLike = str | date

WARM_UP = pd.Timedelta(days=3)
FILL_WARNINGS = {
    Fill.REAL: "a plant's declared availability is missing or doubted, so its real one is used",
    Fill.OUTAGE: "a plant has no row in a file that leaves out zeros, so it is taken as out",
    Fill.CAPACITY: "a plant's availability is missing or doubted, so its capacity is used",
}
EXPORTS_WARNING = "exports are too high to believe, so by default recent days' are used"


@dataclass(frozen=True)
class Month:
    """The records to clear in order. Those before `first` only warm the state up."""

    first: pd.Timestamp
    records: tuple[DayRecord, ...]

    def by_date(self) -> dict[pd.Timestamp, DayRecord]:
        return {record.date: record for record in self.records}


@dataclass(frozen=True)
class Period:
    """Days from `start` to `end`. If `whole`, a day that cannot be cleared is an error."""

    store: Store
    start: pd.Timestamp
    end: pd.Timestamp
    whole: bool

    @classmethod
    def of(cls, store: Store, start: DateLike | None, end: DateLike | None) -> "Period":
        store = as_store(store)
        require_tables(store)
        first, last = map(pd.Timestamp, store.span("bids"))
        start_day = first if start is None else _day(start)
        end_day = last if end is None else _day(end)
        for day in (start_day, end_day):
            if not first <= day <= last:
                raise InputError(
                    f"{store.path}: {day.date()} is outside the store, whose bids run from "
                    f"{first.date()} to {last.date()}."
                )
        if start_day > end_day:
            raise InputError(
                f"The first day, {start_day.date()}, is after the last, {end_day.date()}."
            )
        return cls(store, start_day, end_day, whole=start is not None and end is not None)

    @classmethod
    def skipping_holes(cls, store: Store, start: DateLike, end: DateLike) -> "Period":
        """Both days are inside the store, and a day between them that lacks an input is skipped."""
        period = replace(cls.of(store, start, end), whole=False)
        days = pd.date_range(period.start, period.end)
        if len(holes := days.difference(clearable(period.store, days))):
            log.warning("Skipped %d days that lack an input, from %s.", len(holes), holes[0].date())
        return period

    @classmethod
    def within(cls, store: Store, start: pd.Timestamp | None, end: pd.Timestamp | None) -> "Period":
        """Whichever days between the two can be cleared."""
        whole = cls.of(store, None, None)
        return replace(
            whole,
            start=max(whole.start, start or whole.start),
            end=min(whole.end, end or whole.end),
        )

    def month_count(self) -> int:
        """The months with bids: at least as many as `months` yields."""
        dates = self.store.read("bids", self.start, self.end, columns=["date"])["date"]
        return dates.dt.to_period("M").nunique()

    def months(self) -> Iterator[Month]:
        """Each month with a day to clear, reading the store a year at a time."""
        records: dict[pd.Timestamp, DayRecord] = {}
        caveats: Counter[str] = Counter()
        recipe = Recipe()
        for year in range((self.start.replace(day=1) - WARM_UP).year, self.end.year + 1):
            read = year_records(self.store, year)
            self._check(read.lacking)
            records = {day: record for day, record in records.items() if day.year == year - 1}
            records |= read.records
            for first in pd.date_range(f"{year}-01-01", periods=12, freq="MS"):
                last = min(first + pd.offsets.MonthEnd(), self.end)
                days = [day for day in pd.date_range(first - WARM_UP, last) if day in records]
                wanted = [records[day] for day in days if day >= max(first, self.start)]
                if wanted:
                    caveats.update(
                        caveat for record in wanted for caveat in _caveats(record, recipe)
                    )
                    yield Month(first, tuple(records[day] for day in days))
        for caveat, count in caveats.items():
            log.warning("On %d of the days, %s.", count, caveat)

    def run(
        self,
        function: Callable[[tuple[Month, Any]], Frames],
        settings: Callable[[Month], Any],
        title: str,
        workers: Workers | None,
    ) -> list[Frames]:
        """`function` of each month and its settings, cached and in parallel."""
        months = run_tasks(
            function,
            ((month, settings(month)) for month in self.months()),
            cache=Cache.of_store(self.store.path),
            workers=workers,
            title=f"{title} months",
            total=self.month_count(),
        )
        if not months:
            raise InputError(
                f"{self.store.path}: no day from {self.start.date()} to {self.end.date()} has "
                "bids, capacity, availability and demand."
            )
        return months

    def join(self, months: list[Frames], name: str) -> pd.DataFrame:
        return pd.concat([month[name] for month in months]).loc[self.start :]

    def join_variants(self, months: list[Frames]) -> list[pd.DataFrame]:
        """Each variant's frame, from months that `stack_variants` gave."""
        stacked = pd.concat([month["variants"] for month in months])
        variants = stacked.groupby(level="variant")
        return [frame.droplevel("variant").loc[self.start :] for _, frame in variants]

    def _check(self, lacking: dict[pd.Timestamp, str]) -> None:
        days = [day for day in lacking if self.start <= day <= self.end]
        if self.whole and days:
            more = f", and {len(days) - 1} more days of that year lack an input" * (len(days) > 1)
            raise InputError(
                f"{self.store.path}: the table {lacking[days[0]]} has nothing usable for "
                f"{days[0].date()}{more}. Import those days or choose others."
            )


def stack_variants(frames: Iterable[pd.DataFrame]) -> Frames:
    """A month's variants in one frame, which the cache saves far quicker than many small ones."""
    return {"variants": pd.concat(dict(enumerate(frames)), names=["variant"])}


def clearable(store: Store, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Those of the days that have bids, capacity, availability and demand."""
    years = (year_records(store, year).records for year in days.year.unique().tolist())
    return days[days.isin([day for records in years for day in records])]


def _caveats(record: DayRecord, recipe: Recipe) -> list[str]:
    filled = [text for fill, text in FILL_WARNINGS.items() if (record.fill == fill).any()]
    screened = believed_exports_mw(record, recipe) != record.exports_mw
    return [*record.caveats, *filled, *[EXPORTS_WARNING] * screened]


def _day(value: DateLike) -> pd.Timestamp:
    """Unlike `parse_day`, it refuses text with a time, which could be taken to start a range."""
    try:
        return parse_day(date.fromisoformat(value) if isinstance(value, str) else value)
    except ValueError:
        raise InputError(f"{value!r} is not a date: write it as YYYY-MM-DD.") from None
