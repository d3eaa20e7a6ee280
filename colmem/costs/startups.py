"""Start-up costs on dates with no declared price, for a fleet given as frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import (
    frame_numbers,
    one_of,
    read_dates,
    read_series,
    require_columns,
    require_known,
    require_labels,
)
from colmem.printing import Printed

METHODS = ("camelo", "decastro")


@dataclass(frozen=True, repr=False, eq=False)
class StartupBackcast(Printed):
    """The result of :func:`backcast_startups`.

    :ivar fitted_cop: The nominal cost of one start, as a frame of the fuel prices' dates by plant.
    :ivar by_plant: ``days`` with a declared price and, from ``camelo``, the regression's
        ``intercept_cop`` and ``r2``, and ``slope_mbtu_FUEL`` for each fuel. The intercept is in the
        money of the price index's base. ``r2`` is NaN if the real price never changes.
    :ivar method: ``camelo`` or ``decastro``.
    """

    fitted_cop: pd.DataFrame
    by_plant: pd.DataFrame
    method: str

    def _summary(self) -> tuple[str, pd.DataFrame]:
        first, last = self.fitted_cop.index[[0, -1]]
        title = f"Start-up costs from {first.date()} to {last.date()}, by the method {self.method}"
        return title, self.by_plant.assign(mean_fitted_cop=self.fitted_cop.mean())


def backcast_startups(
    startup_cop: pd.DataFrame,
    fuel_cop_mbtu: pd.DataFrame,
    *,
    fuels: pd.Series | Mapping[str, str | Sequence[str]],
    method: str = "camelo",
    price_index: pd.Series | None = None,
) -> StartupBackcast:
    r"""Carry declared start-up prices to other dates, by following the price of fuel.

    ``camelo`` is Camelo et al. (2018), App. B. It deflates both prices, smooths the fuel's, and
    fits the line below by least squares with :math:`\beta \ge 0`. A negative fit is raised to zero.

    .. math:: c^{start}_t = \alpha + \beta \cdot c^{fuel}_t

    ``decastro`` is de Castro, Oren and Riascos (2013), App. C. The mean of a plant's first 92 days
    of declared prices moves in proportion to one fuel. They work in dollars: pass dollars, and the
    result is in dollars too.

    :param startup_cop: Declared prices of a start, as dates by plant. NaN is no declared price.
    :param fuel_cop_mbtu: Nominal prices, as dates by fuel, daily or less often. It has every date
        of ``startup_cop``, and every date to estimate.
    :param fuels: For each plant, the column of ``fuel_cop_mbtu`` that it follows, or a list.
    :param method: ``camelo`` or ``decastro``.
    :param price_index: For ``camelo``, a series on the fuel's dates, 100 at its base. None is no
        inflation.
    :returns: A :class:`StartupBackcast`.
    :raises InputError: For a missing, unknown or repeated label, a fuel price or index that is not
        a positive number, or a plant that never declares a price.

    >>> import pandas as pd
    >>> from colmem.costs import backcast_startups
    >>> gas = pd.DataFrame({"gas": [4, 6, 8]}, pd.date_range("2030", periods=3, freq="MS"))
    >>> declared = pd.DataFrame({"CCGT": [700, 900]}, gas.index[1:])
    >>> backcast_startups(declared, gas, fuels={"CCGT": "gas"}).fitted_cop["CCGT"].round().tolist()
    [500.0, 700.0, 900.0]
    """
    # statsmodels takes a second to load, which no other cost needs.
    from colmem.costs.backcast import backcast_by_index, backcast_by_regression

    one_of(method, "method", METHODS)
    declared = _dated(startup_cop, "startup_cop", blanks=True)
    prices = _dated(fuel_cop_mbtu, "fuel_cop_mbtu")
    require_labels(prices.index, "fuel_cop_mbtu", declared.index)
    burned = _fuels(fuels, declared, prices)
    if method == "decastro" and (price_index is not None or max(map(len, burned.values())) > 1):
        raise InputError("The method decastro takes one fuel for each plant, and no price_index.")
    index = _price_index(price_index, prices.index)
    days = pd.date_range(index.index[0], index.index[-1])
    daily_cop, daily_fuel, index = declared.reindex(days), prices.reindex(days), index.reindex(days)

    fitted, rows = {}, {}
    for plant, own in burned.items():
        if daily_cop[plant].isna().all():
            raise InputError(f"startup_cop has no price for {plant}, so there is nothing to carry.")
        rows[plant] = {"days": float(daily_cop[plant].count())}
        if method == "decastro":
            fitted[plant] = backcast_by_index(daily_cop[plant], daily_fuel[own[0]])
        elif fit := backcast_by_regression(daily_cop[plant], daily_fuel[own], index):
            fitted[plant] = fit.fitted_cop
            rows[plant] |= {"intercept_cop": fit.intercept_cop, "r2": fit.r2}
            rows[plant] |= {f"slope_mbtu_{fuel}": fit.slope_mbtu[fuel] for fuel in own}
    return StartupBackcast(
        pd.DataFrame(fitted).reindex(prices.index).rename_axis(index="date", columns="plant"),
        pd.DataFrame.from_dict(rows, orient="index").astype({"days": int}).rename_axis("plant"),
        method,
    )


def _dated(frame: pd.DataFrame, argument: str, blanks: bool = False) -> pd.DataFrame:
    """In date order. A series with no blanks is divided by, so it must be above zero."""
    require_columns(frame, argument)
    require_labels(frame.columns, argument)
    if frame.empty:
        raise InputError(f"{argument} must have a column and a date.")
    dates = read_dates(frame.index, f"The index of {argument}")
    require_labels(dates, argument)
    values = frame_numbers(frame.set_axis(dates), argument, blanks=blanks).to_numpy()
    for row, place in np.argwhere(values < 0 if blanks else values <= 0)[:1]:
        raise InputError(
            f"{argument} has {values[row, place]:g} for {frame.columns[place]} on "
            f"{dates[row].date()}, which is too low for a price."
        )
    return pd.DataFrame(values, dates, frame.columns).sort_index()


def _fuels(fuels: Any, declared: pd.DataFrame, prices: pd.DataFrame) -> dict[Any, list[Any]]:
    given = read_series(fuels, "fuels", "plant")
    require_labels(given.index, "fuels", declared.columns)
    require_known(given.index, "fuels", [*declared], "the plants of startup_cop")
    # An empty list becomes NaN, which is no column's name.
    burned = {plant: [*given[given.index == plant].explode().unique()] for plant in declared}
    for plant, own in burned.items():
        require_known(own, f"For {plant}, fuels", [*prices], "the columns of fuel_cop_mbtu")
    return burned


def _price_index(price_index: pd.Series | None, dates: pd.Index) -> pd.Series:
    if price_index is None:
        return pd.Series(100.0, dates)
    given = read_series(price_index, "price_index", "date")
    index = _dated(given.to_frame("the index"), "price_index")["the index"]
    require_labels(index.index, "price_index", dates)
    return index
