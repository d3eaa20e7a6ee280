"""A firm's best response over a day, and the value of water that it implies (§4.2)."""

from dataclasses import dataclass, replace

import numpy as np

from colmem.capacity.pieces import PIECE, cut_pieces
from colmem.capacity.residual import ResidualDemand
from colmem.capacity.search import BEST, OVER, best_day
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError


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

    def own_steps(self, water_cop_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The firm's costs in ascending order, and each step's hourly room above the minimum."""
        cost = np.column_stack([water_cop_kwh, self.thermal_cop_kwh])
        room_mw = np.dstack([self.hydro_mw - self.demand.min_mw, self.thermal_mw])
        order = cost.argsort(axis=1, kind="stable")
        return np.take_along_axis(cost, order, 1), np.take_along_axis(room_mw, order[:, None], 2)


@dataclass(frozen=True)
class Response:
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
    tolerance_cop: float = 1e4,
    max_nodes: int = 2000,
) -> Response:
    """Each day's most profitable outputs, with firm energy settled daily as in App. A.

    A day's search stops within `tolerance_cop` of its optimum, or at `max_nodes`.
    """
    count, hours = days.hydro_mw.shape
    water = np.broadcast_to(np.asarray(water_cop_kwh, float), count)
    if not (np.isfinite(water).all() and tolerance_cop > 0 and max_nodes > 4):
        raise InputError("Give a finite value of water, a positive tolerance and over 4 nodes.")
    curve, (cost, room_mw) = days.demand, days.own_steps(water)
    pieces = np.zeros((hours, curve.left_mw.shape[2] + cost.shape[1] + 1), PIECE)
    used, every_hour = np.zeros(hours, np.int64), np.arange(hours)
    q, k = np.zeros((OVER + 1, hours)), np.zeros((OVER + 1, hours), np.int64)
    space = np.zeros((max_nodes, 2, hours), np.int64), np.zeros((max_nodes, 4)), q, k
    output, price, value = np.zeros((count, hours)), np.zeros((count, hours)), np.zeros((count, 2))
    columns = (
        *(curve.bid_cop_kwh, curve.left_mw, curve.min_mw, cost, room_mw, days.contracts_mw),
        *(days.scarcity_price_cop_kwh, days.price_cap_cop_kwh),
        *(days.shortfall_weight, days.firm_energy_mwh),
    )
    rows = zip(*(np.array(column, float, order="C") for column in columns), strict=True)
    for d, (*hourly, weight, owed) in enumerate(rows):
        cut_pieces(*hourly, pieces, used)  # type: ignore[call-arg]
        value[d] = best_day(pieces, used, weight, owed, tolerance_cop / KWH_PER_MWH, *space)
        output[d], price[d] = q[BEST], pieces["price"][every_hour, k[BEST]]

    cheaper = days.thermal_cop_kwh < water[:, None]
    cheaper_mw = (days.thermal_mw * cheaper[:, None]).sum(axis=2)
    hydro = np.clip(output - cheaper_mw, curve.min_mw, days.hydro_mw)
    profit, bound = KWH_PER_MWH * value.T
    return Response(output, hydro, price, profit, bound - profit)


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
    """
    _, group = np.unique(month, return_inverse=True)
    squares = []
    for water in grid_cop_kwh:
        best = best_outputs(days, water)
        errors = best.hydro_mw - hydro_mw, best.output_mw - best.hydro_mw - thermal_mw
        squares.append(np.bincount(group, np.square(errors).sum(axis=(0, 2))))
    return grid_cop_kwh[np.argmin(squares, axis=0)][group]
