"""Each unit's cost in each hour of a day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from colmem.costs.water import water_value
from colmem.dispatch import Day
from colmem.dispatch.labels import hours_by_unit
from colmem.errors import InputError
from colmem.frames import (
    column_numbers,
    one_of,
    read_series,
    require_known,
    require_labels,
)

WATER_RULES = ("camelo", "decastro", "bid")


def hourly_costs(
    day: Day,
    thermal_cop_kwh: pd.Series | Mapping[str, float],
    output_mw: pd.DataFrame,
    *,
    water: str = "camelo",
) -> pd.DataFrame:
    """Each unit's true cost by the hour: a thermal unit's marginal cost, or the value of water.

    :param day: A :class:`~colmem.dispatch.Day`, with the bids as they were made.
    :param thermal_cop_kwh: The marginal cost of each thermal unit, by name.
    :param output_mw: The dispatch on those bids, as a frame of hours by unit. Its rows are numbered
        from 0, or labelled by their times. It says which thermal units run in each hour.
    :param water: What caps a hydro bid, as in :func:`water_value`. ``camelo`` takes the dearest bid
        of a running thermal unit, ``decastro`` the dearest cost of one, and ``bid`` nothing.
    :returns: A frame in COP/kWh, with the hours of ``output_mw`` and the day's units.
    :raises InputError: For a missing, unknown or repeated unit or hour, a value that is not a
        number, or an unknown rule.

    >>> from colmem.costs import hourly_costs
    >>> from colmem.dispatch import Day, Unit, clear_day
    >>> day = Day([80, 120], [Unit("RIO", "hydro", 200, 100), Unit("GAS", "thermal", 150, 90)])
    >>> hourly_costs(day, {"GAS": 120}, clear_day(day).output_mw).to_dict("list")
    {'RIO': [150.0, 150.0], 'GAS': [120.0, 120.0]}
    """
    one_of(water, "water", WATER_RULES)
    output = hours_by_unit(output_mw, "output_mw", day)
    given = read_series(thermal_cop_kwh, "thermal_cop_kwh", "unit")
    thermal = [unit.name for unit in day.units if unit.kind == "thermal"]
    require_labels(given.index, "thermal_cop_kwh", thermal)
    require_known(given.index, "thermal_cop_kwh", thermal, "the day's thermal units")
    marginal = column_numbers(given.loc[thermal], "thermal_cop_kwh")
    return pd.DataFrame(
        cost_table(day, marginal, output, water),
        output_mw.index.sort_values(),
        pd.Index([unit.name for unit in day.units], name="unit"),
    )


def cost_table(
    day: Day, thermal_cop_kwh: np.ndarray, output_mw: np.ndarray, water: str
) -> np.ndarray:
    """Hours by units, from the thermal units' costs in the day's order."""
    thermal = np.array([unit.kind == "thermal" for unit in day.units])
    bid = np.array([unit.bid_cop_kwh for unit in day.units])
    return costs_of_bids(bid, thermal, thermal_cop_kwh, output_mw, water)


def costs_of_bids(
    bid: np.ndarray,
    thermal: np.ndarray,
    thermal_cop_kwh: np.ndarray,
    output_mw: np.ndarray,
    water: str,
) -> np.ndarray:
    """`cost_table`, from each unit's bid and whether it is thermal."""
    cost = np.tile(bid, (len(output_mw), 1))
    cost[:, thermal] = thermal_cop_kwh
    if water != "bid":
        cap = bid[thermal] if water == "camelo" else thermal_cop_kwh
        cost[:, ~thermal] = water_value(bid[~thermal], cap, output_mw[:, thermal].T > 0).T
    return cost


def require_water_rule(water: str) -> None:
    if not (isinstance(water, str) and water in WATER_RULES):
        raise InputError(f"The water rule {water!r} is not one of {WATER_RULES}.")
