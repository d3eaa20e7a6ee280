"""A firm's best response over a day, and the value of water that it implies (§4.2)."""

from dataclasses import dataclass, replace

import numpy as np

from colmem.capacity.pieces import PIECE, cut_days
from colmem.capacity.residual import ResidualDemand
from colmem.capacity.search import OVER, best_days
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError

TOLERANCE_COP, MAX_NODES = 1e4, 2000
BATCH = 32  # cases whose pieces are held at once
ROUNDS = 8  # in which the days are added to the fit of each value of water


@dataclass(frozen=True)
class FirmDays:
    """What one firm faces. Every array begins with days, and a firm's minimum is hydro."""

    demand: ResidualDemand
    hydro_mw: np.ndarray  # by hour: available
    thermal_mw: np.ndarray  # by hour and plant: available
    thermal_cop_kwh: np.ndarray  # by plant
    contracts_mw: np.ndarray  # by hour
    firm_energy_mwh: np.ndarray  # after scaling
    shortfall_weight: np.ndarray  # by hour: see `settlement.shortfall_weights`
    scarcity_price_cop_kwh: np.ndarray  # infinite for a market with no reliability option
    price_cap_cop_kwh: np.ndarray  # what the firm can ask once its rivals are exhausted

    def __post_init__(self) -> None:
        days, hours = self.demand.min_mw.shape
        plants = self.thermal_cop_kwh.shape[-1]
        shapes = dict.fromkeys(("hydro_mw", "contracts_mw", "shortfall_weight"), (days, hours))
        others = {"thermal_mw": (days, hours, plants), "thermal_cop_kwh": (days, plants)}
        for name, values in vars(self).items():
            if name == "demand":
                continue
            if values.shape != (shape := shapes.get(name) or others.get(name, (days,))):
                raise InputError(f"{name} must have the shape {shape}, not {values.shape}.")
            allowed = np.isfinite(values) | (name == "scarcity_price_cop_kwh") & (values > 0)
            if not (allowed & ((values >= 0) | (name == "contracts_mw"))).all():
                raise InputError(f"{name} has a missing, infinite or negative value.")

    def on(self, chosen: np.ndarray | list[int]) -> "FirmDays":
        """Only some of the days."""
        demand = ResidualDemand(**{k: v[chosen] for k, v in vars(self.demand).items()})
        return FirmDays(demand, **{k: v[chosen] for k, v in vars(self).items() if k != "demand"})

    def without_option(self) -> "FirmDays":
        return replace(self, scarcity_price_cop_kwh=np.full(len(self.hydro_mw), np.inf))

    @property
    def room_mw(self) -> np.ndarray:
        """By hour: each of the firm's steps above its minimum. Hydro is the first."""
        return np.dstack([self.hydro_mw - self.demand.min_mw, self.thermal_mw])

    def merit_order(
        self, water_cop_kwh: np.ndarray, day: np.ndarray | slice = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """The costs of those steps in ascending order, and their places."""
        cost = np.column_stack([water_cop_kwh, self.thermal_cop_kwh[day]])
        order = cost.argsort(axis=1, kind="stable")
        return np.take_along_axis(cost, order, 1), order

    def own_steps(self, water_cop_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The firm's costs in ascending order, and each step's hourly room above the minimum."""
        cost, order = self.merit_order(water_cop_kwh)
        return cost, np.take_along_axis(self.room_mw, order[:, None], 2)


@dataclass(frozen=True)
class BestOutputs:
    """Days by hours, then by day. Profit leaves out fixed payments and the minimum's water."""

    output_mw: np.ndarray
    hydro_mw: np.ndarray
    price_cop_kwh: np.ndarray
    profit_cop: np.ndarray
    gap_cop: np.ndarray  # proved: no plan earns more than this above `profit_cop`


def best_outputs(
    days: FirmDays,
    water_cop_kwh: float | np.ndarray,
    *,
    tolerance_cop: float = TOLERANCE_COP,
    max_nodes: int = MAX_NODES,
) -> BestOutputs:
    """Each day's most profitable outputs, with firm energy settled daily as in App. A.

    A day's search stops within `tolerance_cop` of its optimum, or at `max_nodes`.
    """
    count = len(days.hydro_mw)
    water = np.broadcast_to(np.asarray(water_cop_kwh, float), count)
    if not (np.isfinite(water).all() and tolerance_cop > 0 and max_nodes > 4):
        raise InputError("Give a finite value of water, a positive tolerance and over 4 nodes.")
    return _best_of_cases(days, np.arange(count), water, tolerance_cop, max_nodes)


def _best_of_cases(
    days: FirmDays, day: np.ndarray, water: np.ndarray, tolerance_cop: float, max_nodes: int
) -> BestOutputs:
    """A case is a day's place and a value of water. The result has a row for each."""
    curve, hours = days.demand, days.hydro_mw.shape[1]
    cost, order = days.merit_order(water, day)
    # One layout for every caller, or numba would compile again.
    day, order = (np.require(values, np.int64, ["C", "W"]) for values in (day, order))
    cost, weight, owed, *terms = (
        np.require(values, float, ["C", "W"])
        for values in (
            *(cost, days.shortfall_weight, days.firm_energy_mwh),
            *(curve.bid_cop_kwh, curve.left_mw, curve.min_mw, days.room_mw, days.contracts_mw),
            *(days.scarcity_price_cop_kwh, days.price_cap_cop_kwh),
        )
    )
    pieces = np.empty((BATCH, hours, curve.left_mw.shape[2] + cost.shape[1] + 1), PIECE)
    used, tolerance = np.zeros((BATCH, hours), np.int64), tolerance_cop / KWH_PER_MWH
    q, k = np.zeros((OVER + 1, hours)), np.zeros((OVER + 1, hours), np.int64)
    space = np.empty((max_nodes, 2, hours), np.int64), np.empty((max_nodes, 4)), q, k
    output, price, value = (np.zeros((len(day), width)) for width in (hours, hours, 2))
    for start in range(0, len(day), BATCH):
        at = slice(start, start + BATCH)
        cut_days(day[at], cost[at], order[at], *terms, pieces, used)  # type: ignore[call-arg]
        results = output[at], price[at], value[at]
        best_days(day[at], pieces, used, weight, owed, tolerance, *space, *results)

    cheaper = days.thermal_cop_kwh[day] < water[:, None]
    cheaper_mw = (days.thermal_mw[day] * cheaper[:, None]).sum(axis=2)
    hydro = np.clip(output - cheaper_mw, curve.min_mw[day], days.hydro_mw[day])
    profit, bound = KWH_PER_MWH * value.T
    return BestOutputs(output, hydro, price, profit, bound - profit)


def water_values(
    days: FirmDays,
    month: np.ndarray,
    *,
    hydro_mw: np.ndarray,
    thermal_mw: np.ndarray,
    grid_cop_kwh: np.ndarray,
) -> np.ndarray:
    """By day, the point of the grid that brings its month's responses nearest to actual output.

    Eq. (4). `month` labels the days, and actual output is days by hours. Ties go to the lowest.
    Errors only add up, so a point is dropped once some days give it more than another has in all.
    """
    _, group = np.unique(month, return_inverse=True)
    squares = np.zeros((len(grid_cop_kwh), len(group)))
    solved = np.zeros(squares.shape, bool)

    def totals_with(wanted: np.ndarray) -> np.ndarray:
        """Points by months: the errors so far, once these points and days are solved too."""
        point, day = np.nonzero(wanted & ~solved)
        best = _best_of_cases(days, day, grid_cop_kwh[point], TOLERANCE_COP, MAX_NODES)
        errors = best.hydro_mw - hydro_mw[day], best.output_mw - best.hydro_mw - thermal_mw[day]
        squares[point, day], solved[point, day] = np.square(errors).sum(axis=(0, 2)), True
        return np.array([np.bincount(group, row) for row in squares])

    turn = np.arange(len(group)) % ROUNDS
    leader = totals_with(turn == 0).argmin(axis=0)
    totals = totals_with(np.arange(len(grid_cop_kwh))[:, None] == leader[group])
    to_beat = totals[leader, np.arange(len(leader))]
    for later in range(1, ROUNDS):
        totals = totals_with((totals <= to_beat)[:, group] & (turn == later))
    return grid_cop_kwh[totals.argmin(axis=0)][group]
