"""A day cleared with costs in place of bids (Camelo et al. §4; de Castro et al. §6a)."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from colmem.dispatch.clearing import Clearing
from colmem.dispatch.day import Day, Unit
from colmem.dispatch.rules import clear_day
from colmem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def clear_on_costs(day: Day, cost_cop_kwh: "pd.DataFrame", *, engine: str = "exact") -> Clearing:
    """Clear a day by unit commitment as if each unit bid its cost: the competitive benchmark.

    Limits, start-up prices and the state at midnight are the day's. In the result, the costs
    stand for the bids everywhere, prices and settlement included.

    :param day: A :class:`Day`.
    :param cost_cop_kwh: A frame of hours by unit, as from :func:`~colmem.costs.hourly_costs`. Its
        rows are numbered from 0, or labelled by their times. A hydro unit's cost may change by the
        hour; a thermal unit has one for the day.
    :param engine: One of :data:`ENGINES`.
    :returns: A :class:`Clearing`.
    :raises InputError: For a missing, unknown or repeated unit or hour, a cost that is not a
        number, or a thermal cost that changes within the day.

    >>> import pandas as pd
    >>> from colmem.dispatch import Day, Unit, clear_on_costs
    >>> day = Day([80, 80], [Unit("RIO", "hydro", 60, 100), Unit("GAS", "thermal", 150, 90)])
    >>> cost = pd.DataFrame({"RIO": [60, 130], "GAS": 120})
    >>> clear_on_costs(day, cost).output_mw["GAS"].tolist()
    [0.0, 80.0]
    """
    from colmem.dispatch.labels import hours_by_unit

    cost = hours_by_unit(cost_cop_kwh, "cost_cop_kwh", day)
    return clear_at(day, cost, lambda offered: clear_day(offered, engine))


def clear_at(day: Day, cost_cop_kwh: np.ndarray, clear: Callable[[Day], Clearing]) -> Clearing:
    """`clear` with costs (hours by units) for bids.

    The value of water changes by the hour, but a unit has one bid. Hydro has no link between
    hours, so a plant is entered once for each of its values, available only in those hours.
    """
    owners, offers = [], []
    for place, unit in enumerate(day.units):
        costs = cost_cop_kwh[:, place]
        if unit.kind == "hydro":
            parts = [_only_at(unit, float(value), costs == value) for value in np.unique(costs)]
        elif (costs == costs[0]).all():
            parts = [replace(unit, bid_cop_kwh=float(costs[0]))]
        else:
            raise InputError(
                f"cost_cop_kwh runs from {costs.min():g} to {costs.max():g} for {unit.name}, "
                "but a thermal unit has one cost for the day."
            )
        owners += [place] * len(parts)
        offers += parts
    return _rejoined(clear(Day(day.demand_mw, offers)), day, owners)


def _only_at(unit: Unit, value_cop_kwh: float, hours: np.ndarray) -> Unit:
    return replace(
        unit,
        name=unit.name if hours.all() else f"{unit.name} from hour {hours.argmax()}",
        bid_cop_kwh=value_cop_kwh,
        max_mw=hours * unit.max_mw,
        min_mw=hours * unit.min_mw,
    )


def _rejoined(split: Clearing, day: Day, owners: list[int]) -> Clearing:
    names = tuple(unit.name for unit in day.units)
    owner = {part: names[place] for part, place in zip(split._names, owners, strict=True)}
    firsts = np.searchsorted(owners, np.arange(len(names)))

    def summed(tables: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {key: np.add.reduceat(one, firsts, dtype=one.dtype) for key, one in tables.items()}

    return replace(
        split,
        price_setter=tuple(part and owner[part] for part in split.price_setter),
        _names=names,
        _hourly=summed(split._hourly),
        _ledger=summed(split._ledger),
    )
