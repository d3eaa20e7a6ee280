"""A cleared day."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from colmem.dispatch.day import State
from colmem.dispatch.midnight import final_states
from colmem.dispatch.prices import Accounts
from colmem.dispatch.problem import KWH_PER_MWH, Problem, Schedule
from colmem.printing import Printed

if TYPE_CHECKING:
    import pandas as pd

MOST_UNITS_PRINTED = 6


@dataclass(frozen=True, repr=False, eq=False)
class Clearing(Printed):
    """Clearing(...)
    A day's schedule, prices and settlement, from :func:`clear_day` or :func:`clear_auction`.

    Frames list the units in the day's order. Each is built anew when asked for, so keep it in a
    variable rather than asking in a loop. It prints the price and the largest units' output.

    :ivar cost_cop: Bids times energy, plus start-ups.
    :ivar gap: How far that cost may be above the least, as a share of it. None from ``fast``,
        and if a time limit came before any proof.
    :ivar unserved_mw: Demand not met, as an array by hour.
    :ivar marginal_price_cop_kwh: By hour, the highest bid among flexible units. With none
        flexible it is the highest among units producing, or else 0.
    :ivar spot_price_cop_kwh: By hour, the marginal price plus the uplift.
    :ivar price_setter: By hour, the name of the unit whose bid is the marginal price, or None.
    :ivar uplift_cop_kwh: One number for the day, the sum of the next two.
    :ivar shortfall_uplift_cop_kwh: The part that covers thermal units' losses.
    :ivar di_uplift_cop_kwh: The part that lifts inflexible output to its reconciliation price.
    :ivar demand_payment_cop: The spot price times demand.
    :ivar imbalance_cop: What units get less what demand pays: surplus less unserved energy, at the
        marginal price.
    :ivar final_state: Each thermal unit's :class:`State` by name, for the next day's ``initial``.

    >>> from colmem.dispatch import Day, Unit, clear_day
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90, startup_cop=1e6)
    >>> result = clear_day(Day([40, 60], [gas]))
    >>> result.output_mw["GAS"].tolist()
    [40.0, 60.0]
    >>> float(result.settlement.loc["GAS", "shortfall_cop"])
    1000000.0
    >>> result.to_dict()["spot_price_cop_kwh"]
    [160.0, 160.0]
    >>> result.final_state
    {'GAS': State(on=True, hours=2, output_mw=60.0)}
    """

    cost_cop: float  # bids times energy, plus start-ups
    gap: float | None  # proved, relative to the cost; None if nothing was
    unserved_mw: np.ndarray
    marginal_price_cop_kwh: np.ndarray
    spot_price_cop_kwh: np.ndarray
    price_setter: tuple[str | None, ...]
    uplift_cop_kwh: float
    shortfall_uplift_cop_kwh: float
    di_uplift_cop_kwh: float
    demand_payment_cop: float  # the spot price times demand
    imbalance_cop: float  # what units get less what demand pays: surplus or unserved energy
    final_state: dict[str, State]
    _names: tuple[str, ...]
    _hourly: dict[str, np.ndarray]
    _ledger: dict[str, np.ndarray]

    @property
    def output_mw(self) -> "pd.DataFrame":
        """Output, as a frame of hours by unit."""
        return self._frame("output_mw")

    @property
    def on(self) -> "pd.DataFrame":
        """Booleans, hours by unit: in any phase of a run if thermal, producing if hydro."""
        return self._frame("on")

    @property
    def flexible(self) -> "pd.DataFrame":
        """Booleans, hours by unit: above its minimum and, if thermal, dispatchable."""
        return self._frame("flexible")

    @property
    def settlement(self) -> "pd.DataFrame":
        """The day's accounts, as a frame by unit.

        ``payment_cop`` is the sum of ``income_cop``, at the marginal price, ``shortfall_cop`` and
        ``di_cop``. The other columns are ``energy_mwh``, ``bid_cost_cop`` and ``startup_cost_cop``.
        """
        import pandas as pd

        return pd.DataFrame(self._ledger, index=pd.Index(self._names, name="unit"))

    def to_dict(self) -> dict[str, Any]:
        """The answer of ``colmem dispatch``, in types that ``json`` writes."""
        return {
            "cost_cop": self.cost_cop,
            "gap": self.gap,
            "output_mw": dict(zip(self._names, self._hourly["output_mw"].tolist(), strict=True)),
            "on": dict(zip(self._names, self._hourly["on"].tolist(), strict=True)),
            "uplift_cop_kwh": self.uplift_cop_kwh,
            "unserved_mw": self.unserved_mw.tolist(),
            "marginal_price_cop_kwh": self.marginal_price_cop_kwh.tolist(),
            "spot_price_cop_kwh": self.spot_price_cop_kwh.tolist(),
            "price_setter": list(self.price_setter),
            "settlement": {
                name: {column: float(values[row]) for column, values in self._ledger.items()}
                for row, name in enumerate(self._names)
            },
        }

    def _summary(self) -> "tuple[str, pd.DataFrame]":
        import pandas as pd

        table = pd.DataFrame(
            {"spot_price_cop_kwh": self.spot_price_cop_kwh, "price_setter": self.price_setter}
        ).rename_axis("hour")
        if self.unserved_mw.any():
            table["unserved_mw"] = self.unserved_mw
        output_mw = self.output_mw
        largest = output_mw.sum().nlargest(MOST_UNITS_PRINTED).index
        shown = output_mw.columns.isin(largest)
        output_table = output_mw.loc[:, shown].add_suffix(" (MW)")
        if not shown.all():
            output_table[f"Other {(~shown).sum()} (MW)"] = output_mw.loc[:, ~shown].sum(axis=1)
        title = (
            f"A day cleared at a cost of {self.cost_cop:,.0f} COP, "
            f"with an uplift of {self.uplift_cop_kwh:,.2f} COP/kWh"
        )
        return title, pd.concat([output_table, table.fillna({"price_setter": ""})], axis=1)

    def _frame(self, key: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(
            self._hourly[key].T,
            index=pd.RangeIndex(len(self.unserved_mw), name="hour"),
            columns=pd.Index(self._names, name="unit"),
        )


def hourly_array(clearing: Clearing, name: str) -> np.ndarray:
    """`output_mw`, `on` or `flexible`, hours by unit, without the time that a frame takes."""
    return clearing._hourly[name].T


def clearing_of(
    problem: Problem, schedule: Schedule, accounts: Accounts, bound_cop: float | None
) -> Clearing:
    by_unit = _in_days_order(problem)
    names = np.empty(problem.position.max() + 1, object)
    names[problem.position] = problem.name
    setters = np.append(problem.name, np.array(None))[accounts.price_setter]
    cost_cop = float(accounts.cost_cop)
    payment_cop = accounts.income_cop + accounts.shortfall_cop + accounts.di_cop
    demand_payment_cop = float(accounts.spot_price_cop_kwh @ problem.demand_mw) * KWH_PER_MWH
    return Clearing(
        cost_cop=cost_cop,
        gap=None if bound_cop is None else _gap(cost_cop, bound_cop),
        unserved_mw=accounts.unserved_mw,
        marginal_price_cop_kwh=accounts.marginal_price_cop_kwh,
        spot_price_cop_kwh=accounts.spot_price_cop_kwh,
        price_setter=tuple(setters.tolist()),
        uplift_cop_kwh=float(accounts.uplift_cop_kwh),
        shortfall_uplift_cop_kwh=float(accounts.shortfall_uplift_cop_kwh),
        di_uplift_cop_kwh=float(accounts.di_uplift_cop_kwh),
        demand_payment_cop=demand_payment_cop,
        imbalance_cop=float(payment_cop.sum()) - demand_payment_cop,
        final_state=final_states(problem, schedule),
        _names=tuple(names.tolist()),
        _hourly={
            "output_mw": by_unit(schedule.output_mw),
            "on": by_unit(schedule.on),
            "flexible": by_unit(accounts.flexible),
        },
        _ledger={
            "energy_mwh": by_unit(accounts.energy_mwh),
            "income_cop": by_unit(accounts.income_cop),
            "bid_cost_cop": by_unit(accounts.bid_cost_cop),
            "startup_cost_cop": by_unit(accounts.startup_cost_cop),
            "shortfall_cop": by_unit(accounts.shortfall_cop),
            "di_cop": by_unit(accounts.di_cop),
            "payment_cop": by_unit(payment_cop),
        },
    )


def _in_days_order(problem: Problem) -> Callable[[np.ndarray], np.ndarray]:
    """From the problem's rows to the day's units, adding up the parts of any that was split."""
    rows = np.lexsort((problem.bid_cop_kwh, problem.position))
    count = problem.position[rows[-1]] + 1
    if count == len(rows):
        return lambda values: values[rows]
    firsts = np.searchsorted(problem.position[rows], np.arange(count))
    return lambda values: np.add.reduceat(values[rows], firsts, dtype=values.dtype)


def _gap(cost_cop: float, bound_cop: float) -> float:
    # The floor keeps a solver's noise from looking large on a day that costs nothing.
    return max(cost_cop - bound_cop, 0.0) / max(abs(cost_cop), 1000.0)
