"""The public best response of one firm, and the value of water that its output implies."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.hourly import HourlyMarket
from colmem.capacity.offers import OfferArrays
from colmem.capacity.response import best_outputs, water_values
from colmem.capacity.rows import Rows
from colmem.errors import InputError
from colmem.frames import (
    one_number,
    whole_number,
)
from colmem.printing import Printed

FEWEST_NODES = 5


@dataclass(frozen=True, repr=False, eq=False)
class BestResponse(Printed):
    """The result of :func:`best_response`.

    :ivar firm: The firm that responds.
    :ivar output_mw: A series by hour: its most profitable output.
    :ivar hydro_mw: By hour: the part that is hydro.
    :ivar price_cop_kwh: By hour: the spot price that results.
    :ivar scarce: By hour: whether that exceeds the scarcity price.
    :ivar profit_cop: By date. It leaves out what the firm cannot change: the fixed payments for its
        contracts and firm energy, and the water for its minimum output.
    :ivar gap_cop: By date: no plan earns more than this above ``profit_cop``.
    """

    firm: Hashable
    output_mw: pd.Series
    hydro_mw: pd.Series
    price_cop_kwh: pd.Series
    scarce: pd.Series
    profit_cop: pd.Series
    gap_cop: pd.Series

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"{self.firm}'s best response: scarcity in {self.scarce.sum():,} of "
            f"{len(self.scarce):,} hours, and a profit of {self.profit_cop.sum():z,.0f} COP, "
            f"within {self.gap_cop.sum():z,.0f} of the optimum"
        )
        hourly = [self.output_mw, self.hydro_mw, self.price_cop_kwh, self.scarce]
        return title, pd.concat(hourly, axis=1)


def best_response(
    offers: pd.DataFrame | OfferArrays,
    hours: pd.DataFrame,
    positions: pd.DataFrame,
    *,
    firm: Hashable,
    water_cop_kwh: float | pd.Series | None = None,
    tolerance_cop: float = 1e4,
    max_nodes: int = 2000,
) -> BestResponse:
    r"""Find a firm's most profitable outputs, given its rivals' offers: McRae and Wolak, §4.2.

    With output :math:`Q_h`, contracts :math:`C_h` and cost :math:`c`, a day's profit is

    .. math:: \sum_h \min(P_h, \bar P)(Q_h - C_h) - c(Q_h) + \max(0,\ P_h - \bar P)\ s_h (Q - F)

    :math:`Q` is the day's output and :math:`F` its firm energy. The hour's share :math:`s_h` is
    :math:`Q_h / Q` if :math:`Q > F`, and otherwise the ``shortfall_share``. The marginal rival sets
    the price. Where output falls exactly between two rivals, the firm picks a price between their
    bids. Each day is solved by branch and bound. Plants have no start-up costs or ramps. If
    minimum outputs alone meet an hour's demand, its price is the day's lowest rival bid.

    :param offers: As for :func:`scarcity_cases`. The firm's thermal plants need a marginal cost, in
        ``cost_cop_kwh``. Its own bids, and its rivals' costs, are not used.
    :param hours: As for :func:`scarcity_cases`, with the day's ``price_cap_cop_kwh``: the most that
        the price can be, even once rivals are exhausted. An infinite scarcity price means that
        there is no option.
    :param positions: Rows by ``firm`` and, as in the offers, perhaps ``time`` or ``date``.
        ``contracts_mw`` is net forward sales. ``daily_firm_energy_mwh`` is the whole day's
        obligation, which is not scaled here. An optional ``shortfall_share`` spreads a shortfall
        over the hours, and sums to 1 each day. By default it follows demand.
    :param firm: The firm that responds.
    :param water_cop_kwh: The value of its water, as a number or a series by date. It is needed if
        the firm has hydro.
    :param tolerance_cop: A day's search stops once it is proved this near to the optimum.
    :param max_nodes: It also stops at this many nodes, and then reports a larger gap.
    :returns: A :class:`BestResponse`.
    :raises InputError: If a label is missing, unknown or repeated, or a value is not a number.

    A has sold 90 MW forward, but its firm energy is only 20 MWh. So it gains by withholding:

    >>> import pandas as pd
    >>> from colmem.capacity import best_response
    >>> offers = pd.DataFrame({"firm": list("ABC"), "bid_cop_kwh": [50, 90, 900], "max_mw": 100})
    >>> offers["kind"] = ["hydro", "thermal", "thermal"]
    >>> hours = pd.DataFrame({"time": ["2030-01-01 18:00"], "demand_mw": 160})
    >>> hours = hours.assign(scarcity_price_cop_kwh=300, price_cap_cop_kwh=1000)
    >>> positions = pd.DataFrame({"contracts_mw": 90, "daily_firm_energy_mwh": 20}, ["A"])
    >>> best_response(offers, hours, positions, firm="A", water_cop_kwh=50)
    ... # doctest: +NORMALIZE_WHITESPACE
    A's best response: scarcity in 1 of 1 hours, and a profit of 12,000,000 COP, within 0 of the
    optimum
                         output_mw  hydro_mw  price_cop_kwh  scarce
    time
    2030-01-01 18:00:00      60.00     60.00         900.00    True
    """
    if not one_number(tolerance_cop, "tolerance_cop") > 0:
        raise InputError(f"tolerance_cop must be positive, not {tolerance_cop}.")
    whole_number(max_nodes, "max_nodes", FEWEST_NODES)
    market = HourlyMarket.read(offers, hours)
    days, grid = market.firm_days(firm, positions), market.hours
    if water_cop_kwh is None and days.hydro_mw.any():
        raise InputError(f"{firm} has hydro plants, so give water_cop_kwh.")
    water = grid.daily_argument(0 if water_cop_kwh is None else water_cop_kwh, "water_cop_kwh")
    best = best_outputs(days, water, tolerance_cop=float(tolerance_cop), max_nodes=max_nodes)
    hourly = {
        "output_mw": best.output_mw,
        "hydro_mw": best.hydro_mw,
        "price_cop_kwh": best.price_cop_kwh,
        "scarce": best.price_cop_kwh > days.scarcity_price_cop_kwh[:, None],
    }
    return BestResponse(
        firm,
        **{name: pd.Series(grid.flat(v), grid.times, name=name) for name, v in hourly.items()},
        profit_cop=pd.Series(best.profit_cop, grid.dates, name="profit_cop"),
        gap_cop=pd.Series(best.gap_cop, grid.dates, name="gap_cop"),
    )


def fit_water_values(
    offers: pd.DataFrame | OfferArrays,
    hours: pd.DataFrame,
    positions: pd.DataFrame,
    *,
    firm: Hashable,
    observed: pd.DataFrame,
    grid_cop_kwh: Iterable[float],
    per: str = "M",
) -> pd.Series:
    """Find the value of water that best explains a firm's output: McRae and Wolak (2020), eq. 4.

    It is the value whose :func:`best_response` has the least sum of squared errors, in hourly hydro
    and thermal output. Ties go to the lowest value. ``offers``, ``hours``, ``positions`` and
    ``firm`` are as for that function.

    :param observed: A row for each ``time``, with the firm's ``hydro_mw`` and ``thermal_mw``.
    :param grid_cop_kwh: The values to try.
    :param per: How long a value holds, as a pandas period such as ``"M"``, ``"W"`` or ``"D"``.
    :returns: A series by date, which :func:`best_response` takes as ``water_cop_kwh``.

    A ran nothing when the price was 90, and in full when it was 200:

    >>> import pandas as pd
    >>> from colmem.capacity import fit_water_values
    >>> offers = pd.DataFrame({"firm": list("ABC"), "bid_cop_kwh": [0, 90, 200], "kind": "hydro"})
    >>> offers["max_mw"] = [10, 100, 100]
    >>> times = pd.date_range("2030-01-01", periods=2, freq="h")
    >>> hours = pd.DataFrame({"demand_mw": [50, 150], "scarcity_price_cop_kwh": 300}, times)
    >>> fit_water_values(
    ...     offers,
    ...     hours.assign(price_cap_cop_kwh=1000),
    ...     pd.DataFrame({"contracts_mw": 0, "daily_firm_energy_mwh": 0}, ["A"]),
    ...     firm="A",
    ...     observed=pd.DataFrame({"hydro_mw": [0, 10], "thermal_mw": 0}, times),
    ...     grid_cop_kwh=[50, 150, 250],
    ... ).tolist()
    [150.0]
    """
    values = list(grid_cop_kwh) if isinstance(grid_cop_kwh, Iterable) else []
    if not values:
        raise InputError("grid_cop_kwh must list at least one value of water.")
    tried = np.unique([one_number(value, "Each value of grid_cop_kwh") for value in values])
    market = HourlyMarket.read(offers, hours)
    grid = market.hours
    try:
        spell, _ = grid.dates.to_period(per).factorize()
    except (TypeError, ValueError) as error:
        raise InputError(f"per must be a period such as 'M', 'W' or 'D', not {per!r}.") from error
    actual = Rows.read(observed, "observed", "time", ("hydro_mw", "thermal_mw"))
    actual = grid.spread(actual).in_order(grid.times)
    water = water_values(
        market.firm_days(firm, positions),
        spell,
        hydro_mw=grid.grid(actual.numbers("hydro_mw")),
        thermal_mw=grid.grid(actual.numbers("thermal_mw")),
        grid_cop_kwh=tried,
    )
    return pd.Series(water, grid.dates, name="water_cop_kwh")
