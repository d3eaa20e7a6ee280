"""The public Cournot solver, and the check of its solution against each firm's best deviation."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity.constant_costs import (
    deviations_with_constant_costs,
    solve_with_constant_costs,
)
from colmem.capacity.cournot import SolvedConditions
from colmem.capacity.game import NoEquilibriumError
from colmem.capacity.nash import (
    MixedEquilibrium,
    PureEquilibria,
    mixed_equilibrium,
    pure_equilibria,
)
from colmem.capacity.payoff import net_revenue
from colmem.capacity.periodic import LabelledMarket, read_market
from colmem.errors import InputError
from colmem.frames import (
    one_number,
)
from colmem.printing import Printed

WATER_STARTS_USD_MWH, PRICE_STARTS_USD_MWH = (80, 0, 300), (0, 2000)


@dataclass(frozen=True, repr=False, eq=False)
class BestDeviations(Printed):
    """The result of :meth:`CournotSolution.best_deviations`, for the strategic firms.

    :ivar gain_usd: A series by firm: what its best plan found adds to its profit, over all periods.
    :ivar bound_usd: By firm: no plan adds more than this.
    :ivar output_mw: A frame of periods by firm: that plan.
    :ivar hydro_mw: Periods by firm: the part that is hydro.
    :ivar price_usd_mwh: Periods by firm: the price if that firm alone deviates.
    """

    gain_usd: pd.Series
    bound_usd: pd.Series
    output_mw: pd.DataFrame
    hydro_mw: pd.DataFrame
    price_usd_mwh: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame]:
        table = pd.DataFrame({"gain_usd": self.gain_usd, "bound_usd": self.bound_usd})
        return "What each firm gains by deviating alone, and the most that it could", table.round(2)


@dataclass(frozen=True, repr=False, eq=False)
class CournotSolution(Printed):
    """The result of :func:`solve_cournot`.

    :ivar price_usd_mwh: A series by period.
    :ivar output_mw: A frame of periods by firm: all output, the fixed part included.
    :ivar hydro_mw: Periods by firm.
    :ivar thermal_mw: Periods by firm.
    :ivar water_usd_mwh: By firm: the value of its water. NaN if it has no hydro.
    :ivar profit_usd: By firm, over all periods, before the fixed payments for its contracts and
        firm energy. Water and fixed output cost nothing.
    :ivar residual: The largest error in any condition, in MW or US$/MWh. It is at most 1e-6.
    """

    price_usd_mwh: pd.Series
    output_mw: pd.DataFrame
    hydro_mw: pd.DataFrame
    thermal_mw: pd.DataFrame
    water_usd_mwh: pd.Series
    profit_usd: pd.Series
    residual: float
    _solved: tuple[LabelledMarket, SolvedConditions, np.ndarray]

    def best_deviations(self) -> BestDeviations:
        """Check the solution: find each strategic firm's best plan, given all other output.

        Profit here switches sharply at the scarcity price, and the firm keeps to its water budget.
        The solution is a Nash equilibrium if every bound is negligible, and is not one if any gain
        is material. Rounding alone can give a gain of about 1e-7 of the firm's sales.

        In McRae and Wolak's Fig. 3 the conditions hold at a price of 50, but 150 pays better:

        >>> import pandas as pd
        >>> from colmem.capacity import solve_cournot
        >>> found = solve_cournot(
        ...     pd.DataFrame({"firm": ["A"], "max_mw": 400, "cost_usd_mwh": 0}),
        ...     pd.DataFrame({"intercept_mw": [400], "scarcity_price_usd_mwh": 75}),
        ...     pd.DataFrame({"contracts_mw": 300, "firm_energy_mw": 100}, ["A"]),
        ...     slope_mw_per_usd_mwh=1,
        ...     price_start_usd_mwh=0,
        ... )
        >>> best = found.best_deviations()
        >>> round(found.price_usd_mwh.item()), round(best.price_usd_mwh["A"].item())
        (50, 150)
        >>> best.gain_usd.round().to_dict()
        {'A': 5000.0}
        """
        given, found, plant_mw = self._solved
        market = given.market
        best = deviations_with_constant_costs(market, given.thermal, found, plant_mw)
        firms, shape = given.firms[: len(best)], (len(best), len(given.periods))
        chosen_mw = np.reshape([one.hydro_mw + one.thermal_mw for one in best], shape)
        extra_mw = chosen_mw - (found.hydro_mw + found.thermal_mw)[:-1]
        return BestDeviations(
            gain_usd=pd.Series([one.gain_usd for one in best], firms, float, "gain_usd"),
            bound_usd=pd.Series([one.bound_usd for one in best], firms, float, "bound_usd"),
            output_mw=given.by_firm(_fixed_mw(given)[:-1] + chosen_mw),
            hydro_mw=given.by_firm(np.reshape([one.hydro_mw for one in best], shape)),
            price_usd_mwh=given.by_firm(
                found.price_usd_mwh - extra_mw / market.slope_mw_per_usd_mwh
            ),
        )

    def pure_equilibria(self) -> PureEquilibria:
        """Test each period for a Nash equilibrium in which no firm draws its output at random.

        Water costs its value in this solution, and profit switches sharply at the scarcity price.
        The test is exhaustive, but says nothing of other values of water. Here and in
        :meth:`mixed_equilibrium`, a constant marginal cost rises by 0.0001 US$/MWh for each MW.
        """
        return pure_equilibria(*self._solved)

    def mixed_equilibrium(self) -> MixedEquilibrium:
        """Solve the market again, letting one firm in each period draw between two outputs.

        Where a pure equilibrium fails, the firm that is most tempted by scarcity sometimes
        withholds. The others, and the fringe, choose before they see its draw. The values of water
        are found anew, so that each budget holds in expectation. There may be other equilibria.

        A market can need two firms to mix at once. The result's ``gain_usd`` then shows by how much
        it falls short of an equilibrium.

        :raises NoEquilibriumError: If the search does not converge.

        >>> import pandas as pd
        >>> from colmem.capacity import solve_cournot
        >>> found = solve_cournot(
        ...     pd.DataFrame({"firm": ["A", "Rest"], "max_mw": 900, "cost_usd_mwh": [0, 60]}),
        ...     pd.DataFrame({"intercept_mw": [700], "scarcity_price_usd_mwh": 80}),
        ...     pd.DataFrame({"contracts_mw": 300, "firm_energy_mw": 100}, ["A"]),
        ...     slope_mw_per_usd_mwh=1,
        ...     fringe="Rest",
        ... )
        >>> found.pure_equilibria().exists.item()
        False
        >>> mixed = found.mixed_equilibrium()
        >>> round(mixed.scarce_share.item(), 2), round(mixed.withheld_mw["A"].item())
        (0.3, 100)
        """
        return mixed_equilibrium(*self._solved)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        market = self._solved[0].market
        mean = np.average(self.price_usd_mwh, weights=market.hours)
        title = f"Cournot solution, with a mean price of {mean:z,.2f} US$/MWh"
        if np.isfinite(market.scarcity_price_usd_mwh).any():
            scarce = self.price_usd_mwh > market.scarcity_price_usd_mwh
            title += f" and scarcity in {np.average(scarce, weights=market.hours):.0%} of hours"
        outputs = self.output_mw.round(6).rename(columns="{} (MW)".format)
        return title, pd.concat([self.price_usd_mwh, outputs], axis=1)


def solve_cournot(
    plants: pd.DataFrame,
    periods: pd.DataFrame,
    positions: pd.DataFrame | None = None,
    *,
    slope_mw_per_usd_mwh: float,
    water_mwh: pd.Series | Mapping[Any, float] | None = None,
    fringe: Hashable | None = None,
    water_start_usd_mwh: float | None = None,
    price_start_usd_mwh: float | None = None,
) -> CournotSolution:
    r"""Solve a Cournot market with water, contracts and options: McRae and Wolak (2020), §5.1.

    Demand is :math:`a_t - b\,p_t`. Each firm sets its marginal cost, or its value of water, to

    .. math:: p_t - \frac{q_t - k_t}{b}

    where :math:`k_t` is its contracts below the scarcity price and its firm energy above. As in the
    paper, that switch is smoothed over about 1 US$/MWh. With it, the conditions can have several
    solutions, and a solution need not be a Nash equilibrium: see
    :meth:`CournotSolution.best_deviations`.

    :param plants: A row for each ``plant``, with its ``firm`` and ``max_mw``. With a column
        ``period``, a row for each plant and period. There are three of ``kind``:

        * ``"thermal"``, the default, has a constant marginal ``cost_usd_mwh``. With a column
          ``full_load_cost_usd_mwh``, marginal cost rises in a line to that value at ``max_mw``.
        * ``"hydro"`` draws on the firm's water. It produces at least an optional ``min_mw``.
        * ``"fixed"`` always produces ``max_mw``.

        Results list the firms by name, or in the order of ``firm`` if it is an ordered category.

    :param periods: A row for each ``period``, with ``intercept_mw``, :math:`a_t`. ``duration_h`` is
        how long it lasts, by default 1. With no ``scarcity_price_usd_mwh``, or an infinite one,
        there is no option.
    :param positions: Rows by ``firm``, and perhaps ``period``, with net forward sales in
        ``contracts_mw`` and, under an option, ``firm_energy_mw``. The fringe may be left out.
    :param slope_mw_per_usd_mwh: :math:`b`, a positive number.
    :param water_mwh: By firm with hydro: its budget for all the periods. Storage has no limits.
    :param fringe: The firm, if any, that takes the price as given.
    :param water_start_usd_mwh: Where the search for the values of water starts.
    :param price_start_usd_mwh: Where the search for prices starts. By default several starts are
        tried, low prices first, and the first solution is returned.
    :returns: A :class:`CournotSolution`.
    :raises InputError: If a label is missing, unknown or repeated, or a value is not a number.
    :raises NoEquilibriumError: If minimum output needs too much water, or no search converges.

    >>> import pandas as pd
    >>> from colmem.capacity import solve_cournot
    >>> plants = pd.DataFrame({"firm": ["A", "B"], "cost_usd_mwh": [20, 40]})
    >>> plants["max_mw"] = 500
    >>> periods = pd.DataFrame({"intercept_mw": [300, 600]}, ["night", "day"])
    >>> solve_cournot(plants, periods, slope_mw_per_usd_mwh=2)  # doctest: +NORMALIZE_WHITESPACE
    Cournot solution, with a mean price of 95.00 US$/MWh
            price_usd_mwh  A (MW)  B (MW)
    period
    night           70.00  100.00   60.00
    day            120.00  200.00  160.00
    """
    if not (slope := one_number(slope_mw_per_usd_mwh, "slope_mw_per_usd_mwh")) > 0:
        raise InputError(f"slope_mw_per_usd_mwh is the fall in demand, so must be over 0: {slope}.")
    given = read_market(plants, periods, positions, slope, water_mwh, fringe)
    for water, price in product(
        _starts(water_start_usd_mwh, "water_start_usd_mwh", WATER_STARTS_USD_MWH),
        _starts(price_start_usd_mwh, "price_start_usd_mwh", PRICE_STARTS_USD_MWH),
    ):
        try:
            found, plant_mw = solve_with_constant_costs(given.market, given.thermal, water, price)
        except NoEquilibriumError as error:
            failure = error
        else:
            return _labelled(given, found, plant_mw)
    raise failure


def _starts(value: float | None, argument: str, defaults: tuple[float, ...]) -> tuple[float, ...]:
    return defaults if value is None else (one_number(value, argument),)


def _labelled(
    given: LabelledMarket, found: SolvedConditions, plant_mw: np.ndarray
) -> CournotSolution:
    market, count = given.market, len(given.firms)
    output_mw = _fixed_mw(given) + found.hydro_mw + found.thermal_mw
    revenue_usd = net_revenue(
        found.price_usd_mwh,
        output_mw,
        contracts=np.array([one.contracts_mw for one in market.suppliers]),
        firm_energy=np.array([one.firm_energy_mw for one in market.suppliers]),
        scarcity_price=market.scarcity_price_usd_mwh,
    )
    cost_usd = np.bincount(given.thermal.owner, market.hours @ given.thermal.cost_usd(plant_mw))
    profit_usd = revenue_usd @ market.hours - cost_usd
    return CournotSolution(
        price_usd_mwh=given.by_period(found.price_usd_mwh, "price_usd_mwh"),
        output_mw=given.by_firm(output_mw[:count]),
        hydro_mw=given.by_firm(found.hydro_mw[:count]),
        thermal_mw=given.by_firm(found.thermal_mw[:count]),
        water_usd_mwh=given.water_values(found.water_usd_mwh),
        profit_usd=pd.Series(profit_usd[:count], given.firms, name="profit_usd"),
        residual=found.residual,
        _solved=(given, found, plant_mw),
    )


def _fixed_mw(given: LabelledMarket) -> np.ndarray:
    return np.array([one.fixed_mw for one in given.market.suppliers])
