"""A day as arrays, and the schedule that an engine returns for it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from colmem.dispatch.day import Day, Numbers

KWH_PER_MWH = 1000.0
# Outputs this close count as equal: above a solver's noise, below any meter's resolution.
TOLERANCE_MW = 1e-6
# Allowed over the least shortage while searching, or presolve may find that limit infeasible.
SHORTAGE_SLACK_MWH = 5e-7


@dataclass(frozen=True)
class Problem:
    """Arrays by unit, or by unit and hour, with the units in name order.

    Every engine sees that one order, so no result depends on the order of a file.
    In a batch, demand, bids, start-up prices and limits have a leading axis of variants.
    """

    demand_mw: np.ndarray
    name: np.ndarray
    position: np.ndarray  # of each unit in the day's own list; the parts of a split one share it
    thermal: np.ndarray
    bid_cop_kwh: np.ndarray
    startup_cop: np.ndarray
    reconciliation_cop_kwh: np.ndarray  # -inf where there is none
    declared_min_mw: np.ndarray
    max_mw: np.ndarray
    min_up_h: np.ndarray
    min_down_h: np.ndarray
    soak_h: np.ndarray
    soak_mw: np.ndarray  # by unit and block, padded with zeros
    desync_h: np.ndarray
    desync_mw: np.ndarray
    ramp_up_mw: np.ndarray  # inf where there is no limit
    ramp_down_mw: np.ndarray
    initial_on: np.ndarray
    initial_h: np.ndarray
    initial_mw: np.ndarray

    @classmethod
    def of(cls, day: Day) -> "Problem":
        """The latest is kept, since a day is often cleared many times over. Do not write to it."""
        global _latest
        latest = _latest
        if latest is None or latest[0] is not day:
            latest = _latest = day, cls._of(day)
        return latest[1]

    @classmethod
    def _of(cls, day: Day) -> Self:
        position = sorted(range(len(day.units)), key=lambda i: day.units[i].name)
        units = [day.units[i] for i in position]
        hours = len(day.demand_mw)
        initial = [
            (u.initial.on, u.initial.hours, u.initial.output_mw)
            if u.initial
            else (False, max(u.min_down_h, 1), 0.0)
            for u in units
        ]
        on, since_h, output_mw = map(np.array, zip(*initial, strict=True))
        return cls(
            demand_mw=np.array(day.demand_mw),
            name=np.array([u.name for u in units], object),
            position=np.array(position),
            thermal=np.array([u.kind == "thermal" for u in units]),
            bid_cop_kwh=np.array([u.bid_cop_kwh for u in units]),
            startup_cop=np.array([u.startup_cop for u in units]),
            reconciliation_cop_kwh=_filled([u.reconciliation_cop_kwh for u in units], -np.inf),
            declared_min_mw=_hourly([u.min_mw for u in units], hours),
            max_mw=_hourly([u.max_mw for u in units], hours),
            min_up_h=np.array([max(u.min_up_h, 1) for u in units]),
            min_down_h=np.array([max(u.min_down_h, 1) for u in units]),
            soak_h=np.array([len(u.soak_mw) for u in units]),
            soak_mw=_padded([u.soak_mw for u in units]),
            desync_h=np.array([len(u.desync_mw) for u in units]),
            desync_mw=_padded([u.desync_mw for u in units]),
            ramp_up_mw=_filled([u.ramp_up_mw for u in units], np.inf),
            ramp_down_mw=_filled([u.ramp_down_mw for u in units], np.inf),
            initial_on=on,
            initial_h=since_h,
            initial_mw=output_mw,
        )

    @cached_property
    def min_mw(self) -> np.ndarray:
        """The minimum in force: a lower maximum lowers it."""
        return np.minimum(self.declared_min_mw, self.max_mw)

    @property
    def initially_at_minimum(self) -> np.ndarray:
        """Whether yesterday's last hour can be the last dispatchable hour of a run."""
        low = self.initial_mw <= self.declared_min_mw[..., 0] + TOLERANCE_MW
        return self.initial_on & (self.initial_h > self.soak_h) & low

    @property
    def gap(self) -> float:
        """The relative gap that a solver must prove.

        It is 1e-4, less room for breaking ties. A day small enough to check by hand is solved
        to optimality, because schedules of nearly equal cost can have very different prices.
        """
        return 0.0 if self.thermal.sum() * len(self.demand_mw) <= 72 else 0.98e-4

    def capped(self) -> Self:
        """The same single day with no thermal maximum above what a best schedule could use.

        A huge maximum would let a solver produce from a binary that it takes for zero.
        """
        levels = (self.min_mw, self.soak_mw, self.desync_mw, self.initial_mw[:, None])
        enough_mw = np.hstack(levels).max(axis=1).clip(min=self.demand_mw.max() + 1)
        enough_mw[~self.thermal | (self.bid_cop_kwh < 0)] = np.inf
        return replace(self, max_mw=np.minimum(self.max_mw, enough_mw[:, None]))

    def take(self, units: np.ndarray) -> Self:
        """The same single day with only the units that a mask or index picks."""
        names = (field.name for field in fields(self) if field.name != "demand_mw")
        return replace(self, **{name: getattr(self, name)[units] for name in names})


_latest: tuple[Day, Problem] | None = None


class Schedule(NamedTuple):
    """Arrays by unit and hour. Hydro is on when it produces, and always dispatchable."""

    output_mw: np.ndarray
    on: np.ndarray
    dispatchable: np.ndarray


def _filled(values: list[float | None], missing: float) -> np.ndarray:
    return np.array([missing if value is None else value for value in values])


def _hourly(limits: list[float | Numbers], hours: int) -> np.ndarray:
    table = np.empty((len(limits), hours))
    for row, limit in enumerate(limits):
        table[row] = limit
    return table


def _padded(blocks: list[Numbers]) -> np.ndarray:
    table = np.zeros((len(blocks), max(1, *map(len, blocks))))
    for row, levels in enumerate(blocks):
        if len(levels):
            table[row, : len(levels)] = levels
    return table
