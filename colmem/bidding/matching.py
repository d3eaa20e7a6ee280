"""Which days' offers a firm expects its rivals to repeat."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from colmem.bidding.beliefs import recent_days, similar_days
from colmem.errors import InputError
from colmem.frames import (
    frame_numbers,
    read_dates,
    require_columns,
    require_known,
    require_once,
    whole_number,
)

Pools = dict[pd.Timestamp, pd.DatetimeIndex]


def match_days(
    state: pd.DataFrame, count: int, *, among: Iterable[Any] | None = None
) -> dict[pd.Timestamp, pd.DatetimeIndex]:
    """For each day, the other days of its weekday that are most like it (Balat et al., §4.1).

    The distance is Euclidean, with each column in its standard deviations over the candidates.
    A match may lie in the future.

    :param state: By date: what bidders know, such as fuel prices and the water in store.
    :param count: How many matches each day gets.
    :param among: The candidates, which are dates of ``state``. Only its other dates are then
        matched. By default every date is both.
    :returns: Each date's matches, nearest first, to pass as ``beliefs``.
    :raises InputError: For a gap in the state, or a day with too few candidates.

    >>> import pandas as pd
    >>> from colmem.bidding import match_days
    >>> mondays = pd.date_range("2021-03-01", periods=4, freq="7D")
    >>> state = pd.DataFrame({"stock_mwh": [900, 200, 500, 850]}, mondays)
    >>> match_days(state, 2)[mondays[0]].day.tolist()
    [22, 15]
    """
    require_columns(state, "state")
    whole_number(count, "count", 1)
    state = state.set_index("date") if "date" in state else state
    if state.empty:
        raise InputError("state must have at least one column and one day.")
    dates = read_dates(state.index, "state")
    require_once(dates.to_frame(), "state")
    state = frame_numbers(state.set_axis(dates).sort_index(), "state")
    matched = candidates = dates.sort_values()
    if among is not None:
        if not pd.api.types.is_list_like(among):
            raise InputError(f"among must list dates, not {among!r}.")
        candidates = read_dates(list(among), "among").unique().sort_values()
        require_known(candidates, "among", dates, "the dates of state")
        matched = matched.difference(candidates)
    return {date: similar_days(state, date, candidates, count) for date in matched}


def belief_pools(beliefs: Any, offered: pd.DatetimeIndex) -> Pools:
    """The days to study, in order, each with the days that its draws come from."""
    if beliefs is None:
        pools = {date: offered.drop([date]) for date in offered}
    elif isinstance(beliefs, Mapping):
        pools = _listed_pools(beliefs, offered)
    elif pd.api.types.is_integer(beliefs):
        whole_number(beliefs, "beliefs", 1)
        pools = {date: recent_days(date, offered, int(beliefs)) for date in offered[beliefs:]}
    else:
        raise InputError(
            f"beliefs is a {type(beliefs).__name__}: give None, a whole number of earlier days, "
            "or a dict from each date to a list of dates."
        )
    if not pools:
        raise InputError(f"beliefs leaves no day to study, of the {len(offered)} in offers.")
    for date, others in pools.items():
        if others.empty:
            raise InputError(f"beliefs gives {date.date()} no day to draw rivals' offers from.")
    return pools


def _listed_pools(beliefs: Mapping[Any, Any], offered: pd.DatetimeIndex) -> Pools:
    dates = read_dates(list(beliefs), "beliefs")
    require_once(dates.to_frame(), "beliefs")
    pools = {}
    for date, others in zip(dates, beliefs.values(), strict=True):
        if not pd.api.types.is_list_like(others, allow_sets=False):
            raise InputError(f"beliefs must give {date.date()} a list of dates, not {others!r}.")
        pools[date] = read_dates(others, "beliefs")
    require_known(
        dates.append(list(pools.values())).unique(), "beliefs", offered, "the dates of offers"
    )
    return {date: pools[date] for date in dates.sort_values()}
