"""Days cleared one after another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from colmem.dispatch.clearing import Clearing
from colmem.dispatch.day import Day
from colmem.dispatch.midnight import States, carry_state, starting_from
from colmem.dispatch.on_costs import at_costs
from colmem.dispatch.problem import Problem
from colmem.dispatch.rules import by_auction, by_commitment, require_engine
from colmem.errors import InputError
from colmem.printing import Printed

if TYPE_CHECKING:
    import pandas as pd

PRICE_COLUMNS = ["marginal_price_cop_kwh", "uplift_cop_kwh", "spot_price_cop_kwh"]


@dataclass(frozen=True, repr=False, eq=False)
class ClearedDays(Printed):
    """The result of :func:`clear_days`. Frames are indexed by the hour's start.

    :ivar hourly: ``marginal_price_cop_kwh``, ``uplift_cop_kwh``, ``spot_price_cop_kwh``,
        ``price_setter``, ``demand_mw`` and ``unserved_mw``.
    :ivar output_mw: A column for each unit, with 0 on a day when it makes no offer.
    :ivar on: Booleans in the same form, as in a :class:`Clearing`.
    :ivar days: By date, as a ``Timestamp``, the :class:`Day` with the state that it started from.
    :ivar clearings: By date, that day's :class:`Clearing`.
    """

    hourly: "pd.DataFrame"
    output_mw: "pd.DataFrame"
    on: "pd.DataFrame"
    days: "dict[pd.Timestamp, Day]"
    clearings: "dict[pd.Timestamp, Clearing]"

    def _summary(self) -> "tuple[str, pd.DataFrame]":
        import pandas as pd

        rows = {
            date.date(): {
                "demand_mwh": sum(self.days[date].demand_mw),
                "unserved_mwh": clearing.unserved_mw.sum(),
                "mean_spot_price_cop_kwh": clearing.spot_price_cop_kwh.mean(),
                "cost_cop": clearing.cost_cop,
            }
            for date, clearing in self.clearings.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("date")
        return f"Days cleared in turn, at a cost of {table['cost_cop'].sum():,.0f} COP", table


def clear_days(
    days: Mapping[Any, Day],
    *,
    engine: str = "exact",
    rule: str | Mapping[Any, str] = "commitment",
    cost_cop_kwh: "pd.DataFrame | Mapping[Any, pd.DataFrame] | None" = None,
) -> ClearedDays:
    """Clear days in date order, each thermal unit starting where the day before left it.

    Each day is solved alone, with no view of the next. A unit starts from its own ``initial`` on
    the first day, after a gap in the dates, and after a day on which it made no offer.

    :param days: A :class:`Day` for each date, as from :func:`days_from_frames`. A date is a
        ``date``, a ``Timestamp`` or text such as ``2030-01-31``.
    :param engine: One of :data:`ENGINES`.
    :param rule: ``commitment`` for :func:`clear_day`, ``auction`` for :func:`clear_auction`, or one
        of the two for each date.
    :param cost_cop_kwh: Costs to clear on in place of the bids, as in :func:`clear_on_costs`: a
        frame of times by unit, or a frame of hours by unit for each date.
    :returns: :class:`ClearedDays`.
    :raises InputError: For a repeated date, a day that runs past midnight, or a day with no rule
        or no costs.

    >>> from colmem.dispatch import Day, Unit, clear_days
    >>> day = Day([50] * 24, [Unit("GAS", "thermal", 150, max_mw=90, startup_cop=1.2e6)])
    >>> result = clear_days({"2030-01-01": day, "2030-01-02": day, "2030-01-09": day})
    >>> result.hourly["uplift_cop_kwh"].iloc[::24].tolist()  # no start on the second day
    [1.0, 0.0, 1.0]
    """
    import pandas as pd

    from colmem.dispatch.labels import by_date
    from colmem.frames import one_of

    require_engine(engine)
    dated = by_date(days, "days")
    hours = _hours_by_date(dated)
    solvers = {"commitment": partial(by_commitment, engine=engine), "auction": by_auction}
    rules = dict.fromkeys(dated, rule) if isinstance(rule, str) else _each(rule, "rule", dated)
    chosen = {date: solvers[one_of(name, "rule", solvers)] for date, name in rules.items()}
    costs = {} if cost_cop_kwh is None else _costs_by_date(cost_cop_kwh, dated, hours)

    def clear(date: pd.Timestamp, states: States) -> tuple[Day, Clearing]:
        day = starting_from(dated[date], states)
        problem = Problem.of(day)
        solve: Any = chosen[date]
        try:
            return day, solve(at_costs(problem, costs[date]) if costs else problem)
        except InputError as error:
            raise InputError(f"On {date.date()}, {error}") from None

    dates, started, clearings = zip(*carry_state(dated, clear), strict=True)
    time = pd.DatetimeIndex([hour for one in hours.values() for hour in one], name="time")
    output_mw = pd.concat([one.output_mw for one in clearings]).fillna(0.0)
    on = pd.concat([one.on for one in clearings]).eq(True)
    return ClearedDays(
        hourly_frame(started, clearings, time),
        output_mw.set_axis(time),
        on.set_axis(time),
        dict(zip(dates, started, strict=True)),
        dict(zip(dates, clearings, strict=True)),
    )


def hourly_frame(
    days: Sequence[Day | Problem], clearings: Sequence[Clearing], time: "pd.DatetimeIndex"
) -> "pd.DataFrame":
    import pandas as pd

    def joined(name: str) -> np.ndarray:
        parts = [getattr(one, name) for one in clearings]
        if name == "uplift_cop_kwh":
            return np.repeat(parts, [len(one.unserved_mw) for one in clearings])
        return np.concatenate(parts)

    setters = [name for one in clearings for name in one.price_setter]
    return pd.DataFrame({name: joined(name) for name in PRICE_COLUMNS}, index=time).assign(
        price_setter=pd.Series(setters, time, dtype="str"),
        demand_mw=np.concatenate([day.demand_mw for day in days]),
        unserved_mw=joined("unserved_mw"),
    )


def _hours_by_date(days: "dict[pd.Timestamp, Day]") -> "dict[pd.Timestamp, pd.DatetimeIndex]":
    from colmem.dispatch.labels import hours_from

    if not days:
        raise InputError("days is empty.")
    hours = {}
    for date, day in days.items():
        if not isinstance(day, Day):
            raise InputError(f"days has a {type(day).__name__} for {date.date()}, not a Day.")
        hours[date] = hours_from(date, len(day.demand_mw))
        if hours[date][-1].date() != date.date():
            raise InputError(
                f"days has {len(day.demand_mw)} hours for {date.date()}, which run past midnight. "
                "A day has one demand an hour."
            )
    return hours


def _each(values: Any, argument: str, days: "dict[pd.Timestamp, Day]") -> dict[Any, Any]:
    """The value for each of the days."""
    import pandas as pd

    from colmem.dispatch.labels import by_date
    from colmem.frames import require_labels

    given = {date.date(): value for date, value in by_date(values, argument).items()}
    require_labels(pd.Index(given), argument, [date.date() for date in days])
    return {date: given[date.date()] for date in days}


def _costs_by_date(
    cost_cop_kwh: Any, days: "dict[pd.Timestamp, Day]", hours: dict[Any, Any]
) -> "dict[pd.Timestamp, np.ndarray]":
    import pandas as pd

    from colmem.dispatch import labels
    from colmem.frames import in_time_order, require_known, require_labels

    if isinstance(cost_cop_kwh, pd.DataFrame):
        names = {date: labels.unit_names(day) for date, day in days.items()}
        cost_cop_kwh = in_time_order(cost_cop_kwh, "cost_cop_kwh")
        require_labels(cost_cop_kwh.columns, "cost_cop_kwh")
        everyone = sorted(set().union(*names.values()))
        require_known(cost_cop_kwh, "cost_cop_kwh", everyone, "the days' units")
        frames = {
            date: labels.at_hours(cost_cop_kwh, "cost_cop_kwh", hours[date]).filter(names[date])
            for date in days
        }
    else:
        frames = _each(cost_cop_kwh, "cost_cop_kwh", days)
    return {
        date: labels.hours_by_unit(frames[date], f"cost_cop_kwh on {date.date()}", day)
        for date, day in days.items()
    }
