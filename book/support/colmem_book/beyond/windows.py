"""Which weeks count as before a reform, and which as after it."""

from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd

from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.runs import cached
from colmem_book.decastro2013.shared import climate_episodes

DAY, TO_SUNDAY = pd.Timedelta(days=1), pd.Timedelta(days=6)

Spans = Sequence[tuple[str, str]]  # each by its first and last day
Window = Sequence[str | pd.Timestamp]  # the first day before, the first after and the last after
Sides = tuple[pd.DatetimeIndex, pd.DatetimeIndex]
Groups = dict[tuple[str, str], Sides]


@cached
def el_nino_spans(store: Store, start: str, end: str) -> Spans:
    """The episodes that touch the period, by NOAA's rule."""
    days = pd.date_range(start, end)
    if (missing := economy.by_day(economy.series(store, "oni", "oni_c"), days).isna()).any():
        raise InputError(f"{store.path}: oni lacks {days[missing][0]:%Y-%m}. Import NOAA's index.")
    episodes = climate_episodes(store)[["episode", "start", "end"]]
    return [
        (f"{first:%Y-%m-%d}", f"{after - DAY:%Y-%m-%d}")
        for kind, first, after in episodes.itertuples(index=False)
        if kind == "El Niño" and first <= days[-1] and after > days[0]
    ]


def sides(
    mondays: pd.Index, window: Window, left_out: Spans, reform: pd.Timestamp = REFORM
) -> Sides:
    """The window's whole weeks before `reform` and after it, less any that touch `left_out`."""
    first, first_after, last = map(pd.Timestamp, window)
    weeks = pd.DatetimeIndex(mondays)
    for start, end in left_out:
        weeks = weeks[(weeks + TO_SUNDAY < pd.Timestamp(start)) | (weeks > pd.Timestamp(end))]
    return (
        weeks[(weeks >= first) & (weeks + TO_SUNDAY < reform)],
        weeks[(weeks >= first_after) & (weeks + TO_SUNDAY <= last)],
    )


def groupings(
    mondays: pd.Index, el_nino: Mapping[str, Spans], windows: Mapping[str, Window]
) -> Groups:
    """By option for El Niño and window, less those that repeat another or are too short to test."""
    found: Groups = {}
    for (treatment, left_out), (name, window) in product(el_nino.items(), windows.items()):
        before, after = sides(mondays, window, left_out)
        repeats = any(before.equals(old) and after.equals(new) for old, new in found.values())
        if min(len(before), len(after)) > 1 and not repeats:
            found[treatment, name] = before, after
    return found


def fall(losses: pd.DataFrame, weeks: Sides) -> pd.Series:
    """By column, the mean of the weeks before less that of the weeks after."""
    before, after = weeks
    return losses.loc[before].mean() - losses.loc[after].mean()


def months_between(days: pd.Index) -> str:
    """Such as `2006 to July 2009`. A month is named unless the span has that end of its year."""
    first, last = days[0], days[-1]
    return f"{first:{'%B ' * (first.month > 1)}%Y} to {last:{'%B ' * (last.month < 12)}%Y}"
