"""A day's demand and offers, checked on construction."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from colmem.errors import InputError

MAX_UNITS = 5_000
MAX_HOURS = 744
MAX_UNIT_HOURS = 250_000
# Far above any real value, and low enough for a solver's tolerances to mean something.
MAX_MW = 1e9
MAX_COP_KWH = 1e9
MAX_COP = 1e15
MAX_DURATION_H = 10**9

Numbers: TypeAlias = Sequence[float] | np.ndarray

_THERMAL_DEFAULTS = {
    "startup_cop": 0,
    "min_up_h": 1,
    "min_down_h": 1,
    "soak_mw": (),
    "desync_mw": (),
    "ramp_up_mw": None,
    "ramp_down_mw": None,
    "initial": None,
}


@dataclass(frozen=True)
class State:
    """A thermal unit at midnight.

    :param on: Whether it is in a run.
    :param hours: Whole hours since its last start or stop.
    :param output_mw: Its output in the last hour.
    :raises InputError: For a negative number, or output from a unit that is off.

    >>> from colmem.dispatch import State
    >>> State(on=True, hours=5, output_mw=80)
    State(on=True, hours=5, output_mw=80.0)
    """

    on: bool
    hours: int
    output_mw: float

    def __post_init__(self) -> None:
        if not isinstance(self.on, bool | np.bool_):
            raise InputError(f"initial.on must be true or false, not {reprlib.repr(self.on)}")
        vars(self).update(
            on=bool(self.on),
            hours=_duration(self.hours, "initial.hours"),
            output_mw=checked_number(self.output_mw, "initial.output_mw", 0, MAX_MW),
        )
        if self.output_mw > 0 and not self.on:
            raise InputError("initial.output_mw must be 0 when initial.on is false")


@dataclass(frozen=True)
class Unit:
    """One plant's offer and limits. Sequences are stored as tuples.

    The arguments from ``startup_cop`` to ``initial`` are for thermal units only. A thermal run is
    its soak blocks, at least one dispatchable hour, then its desync blocks.

    :param name: A name that no other unit of the day has.
    :param kind: ``hydro`` or ``thermal``.
    :param bid_cop_kwh: One bid for the day. It may be zero or negative.
    :param max_mw: Availability: a number, or one per hour.
    :param min_mw: A number, or one per hour. It binds hydro always, and thermal when dispatchable.
    :param startup_cop: The price of each start.
    :param min_up_h: The shortest run, blocks included, in whole hours.
    :param min_down_h: The shortest time off, in whole hours.
    :param soak_mw: Output in each hour of starting, in time order.
    :param desync_mw: Output in each hour of stopping, in time order.
    :param ramp_up_mw: The most that output rises in an hour. None is no limit.
    :param ramp_down_mw: The most that it falls.
    :param initial: A :class:`State`. None is off for long enough to start.
    :param reconciliation_cop_kwh: The least price paid for output that is not flexible, or None.
    :raises InputError: For a NaN, a negative limit, a single positive maximum below the minimum,
        a thermal setting on a hydro unit, or a Series whose times are not consecutive hours.

    >>> from colmem.dispatch import Unit
    >>> coal = Unit("COAL", "thermal", 95, max_mw=150, min_mw=80, soak_mw=[20, 50])
    >>> coal.soak_mw
    (20.0, 50.0)
    """

    name: str
    kind: str
    bid_cop_kwh: float
    max_mw: float | Numbers
    min_mw: float | Numbers = 0
    startup_cop: float = 0
    min_up_h: int = 1
    min_down_h: int = 1
    soak_mw: Numbers = ()
    desync_mw: Numbers = ()
    ramp_up_mw: float | None = None
    ramp_down_mw: float | None = None
    initial: State | None = None
    reconciliation_cop_kwh: float | None = None

    def __post_init__(self) -> None:
        try:
            self._normalise()
        except InputError as error:
            raise InputError(f"unit {self.name!r}: {error}") from None

    def _normalise(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("name must be text, and not blank")
        if not isinstance(self.kind, str) or self.kind not in ("hydro", "thermal"):
            raise InputError(f"kind must be 'hydro' or 'thermal', not {reprlib.repr(self.kind)}")
        if self.initial is not None and not isinstance(self.initial, State):
            raise InputError("initial must be a State or None")
        own = vars(self)
        own.update(
            name=str(self.name),
            bid_cop_kwh=checked_number(self.bid_cop_kwh, "bid_cop_kwh", -MAX_COP_KWH, MAX_COP_KWH),
            max_mw=_limit(self.max_mw, "max_mw"),
            min_mw=_limit(self.min_mw, "min_mw"),
            startup_cop=checked_number(self.startup_cop, "startup_cop", 0, MAX_COP),
            min_up_h=_duration(self.min_up_h, "min_up_h"),
            min_down_h=_duration(self.min_down_h, "min_down_h"),
            soak_mw=_powers(self.soak_mw, "soak_mw"),
            desync_mw=_powers(self.desync_mw, "desync_mw"),
        )
        for field, most in (
            ("ramp_up_mw", MAX_MW),
            ("ramp_down_mw", MAX_MW),
            ("reconciliation_cop_kwh", MAX_COP_KWH),
        ):
            if own[field] is not None:
                own[field] = checked_number(own[field], field, 0, most)
        if isinstance(self.max_mw, float):
            least = own["min_mw"]
            least = max(least, default=0) if isinstance(least, tuple) else least
            if 0 < self.max_mw < least:
                raise InputError(
                    f"max_mw ({self.max_mw:g}) is below min_mw ({least:g}); "
                    "give one maximum per hour if the unit is derated"
                )
        if self.kind == "hydro":
            for field, default in _THERMAL_DEFAULTS.items():
                if own[field] != default:
                    raise InputError(f"{field} applies only to thermal units")


@dataclass(frozen=True)
class Day:
    """A dispatch problem. Both fields are stored as tuples.

    :param demand_mw: Demand by hour. Its length is the horizon, from 1 to 744 hours.
    :param units: From 1 to 5,000 of :class:`Unit`, and at most 250,000 unit-hours.
    :raises InputError: For a negative or NaN demand, a repeated name, an hourly limit of another
        length than the demand, or a Series whose times are not consecutive hours.

    >>> from colmem.dispatch import Day, Unit
    >>> river = Unit("RIO", "hydro", 60, max_mw=[100, 120])
    >>> Day(demand_mw=[80, 110], units=[river]).demand_mw
    (80.0, 110.0)
    """

    demand_mw: Numbers
    units: Sequence[Unit]

    def __post_init__(self) -> None:
        units = [self.units] if isinstance(self.units, Unit) else self.units
        if not isinstance(units, Iterable):
            raise InputError(f"units must be a list of Unit objects, not {reprlib.repr(units)}")
        vars(self).update(demand_mw=_powers(self.demand_mw, "demand_mw"), units=tuple(units))
        hours = len(self.demand_mw)
        if not hours:
            raise InputError("demand_mw must have at least one hour")
        if not 0 < len(self.units) <= MAX_UNITS:
            raise InputError(f"units must list 1 to {MAX_UNITS} units, not {len(self.units)}")
        if len(self.units) * hours > MAX_UNIT_HOURS:
            raise InputError(
                f"{len(self.units)} units over {hours} hours exceed the limit of "
                f"{MAX_UNIT_HOURS} unit-hours"
            )
        for unit in self.units:
            if not isinstance(unit, Unit):
                raise InputError(f"units must hold Unit objects, not {reprlib.repr(unit)}")
            for field, limit in (("min_mw", unit.min_mw), ("max_mw", unit.max_mw)):
                if isinstance(limit, tuple) and len(limit) != hours:
                    raise InputError(
                        f"unit {unit.name!r}: {field} has {len(limit)} values "
                        f"but demand_mw has {hours}"
                    )
        name, count = Counter(unit.name for unit in self.units).most_common(1)[0]
        if count > 1:
            raise InputError(f"unit {name!r}: name is repeated")


def require_day(day: Any) -> None:
    if not isinstance(day, Day):
        raise InputError(
            f"day must be a Day, not {type(day).__name__}. Make one with Day, read_day or "
            "days_from_frames."
        )


def checked_number(value: Any, field: str, least: float, most: float) -> float:
    if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{field} must be a number, not {reprlib.repr(value)}")
    if not least <= value <= most:  # NaN fails too
        raise InputError(f"{field} must be between {least:g} and {most:g}, not {str(value)[:30]}")
    return float(value)


def _duration(value: Any, field: str) -> int:
    hours = checked_number(value, field, 0, MAX_DURATION_H)
    if not hours.is_integer():
        raise InputError(f"{field} must be a whole number of hours, not {hours}")
    return int(hours)


def _powers(values: Any, field: str) -> tuple[float, ...]:
    if hasattr(values, "tolist"):
        if hasattr(values, "iloc"):
            from colmem.dispatch.labels import require_hourly  # it loads pandas

            require_hourly(values.index, field)
        values = values.tolist()
    if not isinstance(values, list | tuple):
        raise InputError(f"{field} must be a list of numbers, not {reprlib.repr(values)}")
    if len(values) > MAX_HOURS:
        raise InputError(f"{field} has {len(values)} values; the limit is {MAX_HOURS}")
    # A quick pass for the usual case. The sum also catches a NaN, which `min` can miss.
    if not values or (
        set(map(type, values)) == {float} and min(values) >= 0 and sum(values) <= MAX_MW
    ):
        return tuple(values)
    return tuple(
        checked_number(value, f"{field}[{i}]", 0, MAX_MW) for i, value in enumerate(values)
    )


def _limit(value: Any, field: str) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return _powers(value, field)
    return checked_number(value, field, 0, MAX_MW)
