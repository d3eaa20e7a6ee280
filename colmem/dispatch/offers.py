"""Days made from a table of offers and a series of demand."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from colmem.dispatch.day import Day, Unit
from colmem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS = {field.name: field.default for field in fields(Unit) if field.name != "name"}
_REQUIRED = ["unit", "kind", "bid_cop_kwh"]


def days_from_frames(
    offers: "pd.DataFrame", demand_mw: "pd.Series", *, available_mw: "pd.DataFrame | None" = None
) -> "dict[pd.Timestamp, Day]":
    """A :class:`Day` for each date of the demand, with its units in name order.

    :param offers: A row for each unit and date, with the columns ``date``, ``unit``, ``kind``,
        ``bid_cop_kwh`` and ``max_mw``, and any other argument of :class:`Unit`. With no ``date``,
        the same offers stand every day. A blank takes the default in a hydro unit's row, and
        wherever the default is to have none, as for a ramp.
    :param demand_mw: A series indexed by each hour's start, over whole days. Days may be skipped.
        With a time zone, a day on which the clocks change has 23 or 25 hours.
    :param available_mw: A frame of times by unit. It replaces ``max_mw`` for the units that it has.
    :returns: The days by date, for :func:`clear_days`.
    :raises InputError: For a demand that is not hourly, a part of a day, a date with no offer, a
        repeated offer, an unknown column or unit, or a value that :class:`Unit` refuses.

    >>> import pandas as pd
    >>> from colmem.dispatch import clear_days, days_from_frames
    >>> offers = pd.DataFrame(
    ...     {"unit": ["RIO", "GAS"], "kind": ["hydro", "thermal"], "bid_cop_kwh": [60, 150]}
    ... ).assign(max_mw=100)
    >>> demand = pd.Series([80] * 24 + [120] * 24, pd.date_range("2030", periods=48, freq="h"))
    >>> result = clear_days(days_from_frames(offers, demand))
    >>> result.output_mw["GAS"].resample("D").sum().tolist()
    [0.0, 480.0]
    """
    import pandas as pd

    from colmem.dispatch import labels
    from colmem.frames import require_columns, require_labels

    require_columns(offers, "offers", _REQUIRED + ["max_mw"] * (available_mw is None))
    require_labels(offers.columns, "offers", ())
    labels.require_known(offers, "offers", ["date", "unit", *_DEFAULTS], "the known columns")
    demands = _by_day(demand_mw)
    if available_mw is not None:
        require_columns(available_mw, "available_mw", ())
        require_labels(available_mw.columns, "available_mw", ())
        labels.require_times(available_mw, "available_mw")
        labels.require_known(available_mw, "available_mw", [*offers["unit"].unique()], "the units")

    rows: dict[Any, list[dict[Any, Any]]] = {}
    if "date" in offers:
        for label, group in offers.groupby("date", dropna=False, sort=False):
            date = labels.read_date(label, "offers").date()
            rows.setdefault(date, []).extend(group.drop(columns="date").to_dict("records"))
    else:
        rows = dict.fromkeys((start.date() for start in demands), offers.to_dict("records"))
    require_labels(pd.Index(rows), "offers", [start.date() for start in demands])

    days = {}
    for start, demand in demands.items():
        todays = rows[start.date()]
        limits = {}
        if available_mw is not None:
            table = labels.at_hours(available_mw, "available_mw", pd.DatetimeIndex(demand.index))
            table = table.loc[:, table.columns.isin([row["unit"] for row in todays])]
            limits = dict(zip(table, labels.numbers(table, "available_mw").T, strict=True))
        try:
            units = [_unit(row, limits) for row in todays]
            days[start] = Day(demand.to_numpy(), sorted(units, key=lambda unit: unit.name))
        except InputError as error:
            raise InputError(f"On {start.date()}, {error}") from None
    return days


def _by_day(demand_mw: "pd.Series") -> "dict[pd.Timestamp, pd.Series]":
    import pandas as pd

    from colmem.dispatch import labels

    if not isinstance(demand_mw, pd.Series):
        raise InputError(f"demand_mw must be a Series, not {type(demand_mw).__name__}.")
    time = labels.require_times(demand_mw, "demand_mw")
    values = labels.numbers(demand_mw.to_frame("demand"), "demand_mw")[:, 0]
    days = {}
    for date, demand in pd.Series(values, time).groupby(time.date):
        demand = demand.sort_index()
        first, last = demand.index[[0, -1]]
        hourly = (demand.index == labels.hours_from(first, len(demand))).all()
        if not (hourly and labels.opens_a_day(first) and labels.opens_a_day(last + labels.HOUR)):
            raise InputError(
                f"demand_mw must have one value for each hour of a day, but {date} has "
                f"{len(demand)}, from {first:%H:%M} to {last:%H:%M}. Label each hour by its start, "
                "and average shorter periods with .resample('h').mean()."
            )
        days[first] = demand
    return days


def _unit(row: dict[str, Any], limits: dict[Any, Any]) -> Unit:
    import pandas as pd

    def takes_default(name: str, value: Any) -> bool:
        optional = name not in _REQUIRED and name != "max_mw"
        blank = pd.isna(value) is True
        return optional and blank and (row["kind"] == "hydro" or _DEFAULTS[name] in (None, ()))

    values = {name: value for name, value in row.items() if not takes_default(name, value)}
    name = values.pop("unit")
    values["max_mw"] = limits.get(name, row.get("max_mw"))
    return Unit(name, **values)
