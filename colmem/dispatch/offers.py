"""Days made from a table of offers and a series of demand."""

from typing import TYPE_CHECKING

from colmem.dispatch.day import Day

if TYPE_CHECKING:
    import pandas as pd


def days_from_frames(offers: "pd.DataFrame", demand_mw: "pd.Series") -> "dict[pd.Timestamp, Day]":
    """A :class:`Day` for each date of the demand, with a :class:`Unit` for each plant, by name.

    :param offers: A row for each ``plant``, with its ``bid_cop_kwh`` and ``max_mw``, and any other
        argument of :class:`Unit`. ``kind`` is ``thermal`` by default. A row holds for the day in a
        column ``date``, or for the hour in a column ``time``, or with neither for every day. Only
        ``max_mw`` and ``min_mw`` may change within a day. A blank takes the default in a hydro
        plant's row, and wherever the default is to have none, as for a ramp. The columns ``firm``
        and ``cost_cop_kwh``, which other solvers read, are not used.
    :param demand_mw: A series indexed by each hour's start, over whole days. Days may be skipped.
        With a time zone, a day on which the clocks change has 23 or 25 hours.
    :returns: The days by date, for :func:`clear_days`.
    :raises InputError: For a demand that is not hourly, a part of a day, a date with no offer, a
        repeated offer, an unknown column, or a value that :class:`Unit` refuses.

    >>> import pandas as pd
    >>> from colmem.dispatch import clear_days, days_from_frames
    >>> offers = pd.DataFrame(
    ...     {"plant": ["RIO", "GAS"], "kind": ["hydro", "thermal"], "bid_cop_kwh": [60, 150]}
    ... ).assign(max_mw=100)
    >>> demand = pd.Series([80] * 24 + [120] * 24, pd.date_range("2030", periods=48, freq="h"))
    >>> result = clear_days(days_from_frames(offers, demand))
    >>> result.output_mw["GAS"].resample("D").sum().tolist()
    [0.0, 480.0]
    """
    import pandas as pd

    from colmem.dispatch.labels import demand_by_date
    from colmem.dispatch.offer_rows import day_on, read_offers, whole_offers
    from colmem.frames import require_labels

    demands = demand_by_date(demand_mw)
    hours = {date: pd.DatetimeIndex(demand.index) for date, demand in demands.items()}
    dates = pd.DatetimeIndex(list(hours))
    rows = read_offers(offers, hours[dates[0]].tz, dates)
    require_labels(pd.Index(rows["date"].dt.date.unique()), "offers", dates.date)
    fleets = whole_offers(rows, hours)
    return {hours[date][0]: day_on(date, demands[date].to_numpy(), fleets) for date in dates}
