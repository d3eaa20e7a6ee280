"""A frame's times, placed among consecutive periods so that a hole keeps its length."""

from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import require_columns, some

DAY = pd.Timedelta(days=1)
EVEN_GAPS_OF_A_NEW_FREQUENCY = 12  # holes do not come so evenly
MOST_PERIODS_A_ROW = 100  # beyond this a date is mistyped, and the holes would fill the memory
MARK_HOLES = "Resample it to one frequency or, if these are holes, add their rows with asfreq."


@dataclass(frozen=True)
class Clock:
    """What a fit remembers of its times."""

    step: pd.Timedelta | int  # an int counts months
    zone: tzinfo | None

    @property
    def splits_days(self) -> bool:
        return not isinstance(self.step, int) and self.step < DAY

    def __str__(self) -> str:
        if isinstance(self.step, int):
            return f"{self.step}-month"
        for unit in ("day", "hour", "minute"):
            count, rest = divmod(self.step, pd.Timedelta(f"1 {unit}"))
            if not rest:
                return f"{count}-{unit}"
        return f"{self.step.total_seconds():g}-second"


@dataclass(frozen=True)
class Timeline:
    """Every period from a frame's first row to its last."""

    clock: Clock
    places: np.ndarray  # each row's period
    padded: pd.DatetimeIndex  # local times, with enough more at each end to show a partial day
    margin: int

    def __len__(self) -> int:
        return len(self.padded) - 2 * self.margin

    @property
    def local(self) -> pd.DatetimeIndex:
        return self.padded[self.margin : self.margin + len(self)]

    @cached_property
    def time_of_day(self) -> "pd.Categorical[str]":
        """As the local clock shows it. Periods of a day or more all have 00:00."""
        since_midnight = (self.local - self.local.normalize()) * int(self.clock.splits_days)
        codes, offsets = pd.factorize(since_midnight, sort=True)
        times = (pd.Timestamp(0) + pd.TimedeltaIndex(offsets)).time
        names = [str(time).removesuffix(":00") for time in times]
        return pd.Categorical.from_codes(codes, pd.Index(names))

    @cached_property
    def weekday(self) -> np.ndarray:
        return self.local.day_of_week.to_numpy()

    @cached_property
    def month(self) -> np.ndarray:
        return self.local.month.to_numpy()

    def spread(self, by_row: np.ndarray) -> np.ndarray:
        """By period, with NaN where the frame has no row."""
        if self._in_order:
            return by_row.astype(float)
        values = np.full(len(self), np.nan)
        values[self.places] = by_row
        return values

    def gather(self, by_period: np.ndarray) -> np.ndarray:
        """By the frame's rows."""
        return by_period if self._in_order else by_period.take(self.places)

    @cached_property
    def _in_order(self) -> bool:
        return np.array_equal(self.places, np.arange(len(self)))

    @property
    def day(self) -> np.ndarray:
        """Each period's place among `day_means`."""
        return self._days[0][self.margin : -self.margin]

    def day_means(self, values: np.ndarray) -> np.ndarray:
        """By consecutive local days; NaN for one that has a hole."""
        day, by_length = self._days
        edge = np.full(self.margin, np.nan)
        padded, means = np.concatenate([edge, values, edge]), np.full(day.max() + 1, np.nan)
        for days, periods in by_length:
            means[days] = padded[periods].mean(axis=1)
        return means

    @cached_property
    def _days(self) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
        """Each padded period's day and, for each length of day, those days and their periods."""
        dates = self.padded.to_numpy().astype("datetime64[D]")
        day = (dates - dates.min()).astype(int)
        order, lengths = np.argsort(day, kind="stable"), np.bincount(day)
        starts, by_length = lengths.cumsum() - lengths, []
        for length in np.unique(lengths[lengths > 0]):
            days = np.flatnonzero(lengths == length)
            by_length.append((days, order[starts[days, None] + np.arange(length)]))
        return day, by_length


@dataclass(frozen=True)
class _Times:
    """A frame's index and the clock to read it on, which are compared through `identity`."""

    identity: tuple[bytes, str, str]
    index: pd.DatetimeIndex = field(compare=False)
    clock: Clock | None = field(compare=False)


def read_timeline(frame: Any, clock: Clock | None = None) -> Timeline:
    """On the `clock` of an earlier fit, or else on the commonest gap between the frame's times."""
    index = _checked_index(frame, fewest=1 if clock else 2)
    ticks = index.tz_convert(None) if index.tz else index
    identity = ticks.to_numpy().tobytes(), repr((index.unit, index.tz)), repr(clock)
    return _timeline(_Times(identity, index, clock))


@lru_cache(4)  # a study fits many plants on the same times
def _timeline(given: _Times) -> Timeline:
    index, clock = given.index, given.clock
    if clock and (clock.zone is None) != (index.tz is None):
        raise InputError(
            f"frame has the time zone {index.tz}, and the fitted frame had {clock.zone}. "
            "Make them agree with tz_localize."
        )
    times = index.tz_convert(clock.zone) if clock and clock.zone else index
    timeline = _on_clock(times, clock or Clock(_commonest_step(times), times.tz))
    if clock is None and (np.diff(np.sort(timeline.places)) == 1).mean() < 0.5:
        raise InputError(
            f"frame has irregular times: its commonest gap is a {timeline.clock} period, but "
            f"most gaps are longer. {MARK_HOLES}"
        )
    return timeline


def _checked_index(frame: Any, fewest: int) -> pd.DatetimeIndex:
    require_columns(frame, "frame")
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(
            f"frame must be indexed by time, with a DatetimeIndex, not by {some(index[:2])}. "
            'Use frame.set_index(pd.to_datetime(frame["time"])), or to_timestamp for periods.'
        )
    if len(index) < fewest:
        raise InputError(f"frame has {len(index)} rows, which is too few.")
    if index.hasnans:
        raise InputError(f"frame has no time in row {some(np.flatnonzero(index.isna()))}.")
    if index.has_duplicates:
        raise InputError(
            f"frame has the time {some(index[index.duplicated()].unique())} twice. Give one row a "
            "period, of one plant. If the clocks went back, give the zone with tz_localize."
        )
    return index


def _month_numbers(times: pd.DatetimeIndex) -> np.ndarray:
    return times.tz_localize(None).to_numpy().astype("datetime64[M]").astype(int)


def _commonest(values: np.ndarray) -> Any:
    found, counts = np.unique(values, return_counts=True)
    return found[counts.argmax()]


def _commonest_step(times: pd.DatetimeIndex) -> pd.Timedelta | int:
    ordered = times.sort_values()
    step = pd.Timedelta(_commonest((ordered[1:] - ordered[:-1]).to_numpy()))
    if step >= 28 * DAY and (times.day.nunique() == 1 or times.is_month_end.all()):
        return int(_commonest(np.diff(_month_numbers(ordered))))
    return step


def _on_clock(times: pd.DatetimeIndex, clock: Clock) -> Timeline:
    local = times.tz_localize(None)
    if isinstance(clock.step, int):
        places = _places(times, _month_numbers(times), clock.step, clock)
        starts = _month_numbers(times).min() + clock.step * np.arange(places.max() + 1)
        return Timeline(clock, places, pd.DatetimeIndex(starts.astype("datetime64[M]")), 0)

    # Hours are even in elapsed time. Days, and blocks of hours, may be even on the local clock.
    step = clock.step.to_timedelta64()
    elapsed = times.tz_convert(None) if clock.zone else times
    even = min(elapsed, local, key=lambda ticks: _strays(ticks.to_numpy(), step).sum())
    places = _places(times, even.to_numpy(), step, clock)
    margin = 2 * DAY // clock.step if clock.splits_days else 0
    padded = pd.DatetimeIndex(
        even.to_numpy().min() + step * np.arange(-margin, places.max() + 1 + margin)
    )
    if clock.zone and even is elapsed:
        padded = padded.tz_localize("UTC").tz_convert(clock.zone).tz_localize(None)
    return Timeline(clock, places, padded, margin)


def _strays(ticks: np.ndarray, step: Any) -> np.ndarray:
    phase = (ticks - ticks.min()) % step
    return (phase != _commonest(phase)) | pd.Index(ticks).duplicated()


def _places(times: pd.DatetimeIndex, ticks: np.ndarray, step: Any, clock: Clock) -> np.ndarray:
    if (strays := _strays(ticks, step)).any():
        raise InputError(
            f"frame has irregular times: {some(times[strays].sort_values())} fall between its "
            f"{clock} periods. {MARK_HOLES}"
        )
    places = (ticks - ticks.min()) // step
    gaps, ordered = np.diff(np.sort(places)), times.sort_values()
    if places.max() > MOST_PERIODS_A_ROW * len(places) + 1e5:
        before, after = ordered[gaps.argmax() :][:2]
        raise InputError(f"frame has no row between {before} and {after}. Is a date mistyped?")
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    runs = np.diff(starts, append=len(gaps))
    if len(slower := starts[(gaps[starts] > 1) & (runs >= EVEN_GAPS_OF_A_NEW_FREQUENCY)]):
        raise InputError(
            f"frame has another frequency from {ordered[slower[0]]}: a row every "
            f"{gaps[slower[0]]} of its {clock} periods. {MARK_HOLES}"
        )
    return places
