"""Checks a schedule against the rule after the reform.

It is written apart from the engines and imports none of their code: it reads each unit's
runs off the schedule, where they build a schedule from constraints.
"""

from collections.abc import Iterator, Mapping
from itertools import groupby
from math import inf, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from colmem.dispatch.day import Day, State, Unit, require_day
from colmem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SLACK_MW = 1e-5


class Violation(NamedTuple):
    """A broken rule. `unit` is None for the balance, and `hour` for a malformed schedule."""

    rule: str
    unit: str | None
    hour: int | None
    detail: str


def validate(
    day: Day,
    output_mw: "pd.DataFrame | Mapping[str, Any]",
    on: "pd.DataFrame | Mapping[str, Any]",
    unserved_mw: Any = None,
) -> list[Violation]:
    """Check a schedule against the rule of :func:`clear_day`, allowing 0.00001 MW of slack.

    It shares no code with the engines, and does not check that the cost is the least.

    :param day: A :class:`Day`.
    :param output_mw: Each unit's output by hour, under its name, in a frame or a dictionary.
    :param on: Booleans in the same form. Hydro units need none.
    :param unserved_mw: By hour. A shortage is legal, so without this the balance is not checked.
    :returns: A list of the rules broken, empty if the schedule is feasible. Each is a named tuple
        of ``rule``, ``unit``, ``hour`` and ``detail``. The unit is None for the balance, and the
        hour for a malformed schedule.
    :raises InputError: If an argument is not of the form above.

    >>> from colmem.dispatch import Day, Unit, validate
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90, min_mw=40)
    >>> day = Day([50, 20], [gas])
    >>> for broken in validate(day, {"GAS": [50, 20]}, {"GAS": [True, True]}):
    ...     print(broken.rule, broken.unit, broken.hour, broken.detail)
    limits GAS 1 20 MW is below 40
    """
    require_day(day)
    hours = len(day.demand_mw)
    try:
        malformed = list(_shape(day, output_mw, on))
    except TypeError:
        raise InputError(
            "output_mw and on must each be a frame or a dict, with each unit's numbers by hour "
            "under its name."
        ) from None
    if malformed:
        return malformed
    found: list[Violation] = []
    supply_mw = [0.0] * hours
    for unit in day.units:
        mw = [float(value) for value in output_mw[unit.name]]
        supply_mw = [total + own for total, own in zip(supply_mw, mw, strict=True)]
        check = _UnitCheck(unit, mw)
        if unit.kind == "hydro":
            found += (fault for hour in range(hours) for fault in check.limits(hour))
        else:
            found += check.thermal([bool(value) for value in on[unit.name]])
    if unserved_mw is not None:
        if np.ndim(unserved_mw) == 0 or np.asarray(unserved_mw).dtype.kind == "U":
            raise InputError("unserved_mw must list a number for each hour.")
        if len(unserved_mw) != hours:
            return [*found, Violation("shape", None, None, f"unserved_mw needs {hours} hours")]
        for hour, stated in enumerate(unserved_mw):
            short = max(day.demand_mw[hour] - supply_mw[hour], 0)
            if not abs(short - stated) <= _SLACK_MW:
                detail = f"{short:g} MW is unserved, not {stated:g}"
                found.append(Violation("balance", None, hour, detail))
    return found


def _shape(day: Day, output_mw: Any, on: Any) -> Iterator[Violation]:
    hours = len(day.demand_mw)
    names = {unit.name for unit in day.units}
    for name in output_mw:
        if name not in names:
            yield Violation("shape", name, None, "is not a unit of this day")
    for unit in day.units:
        tables = {"output_mw": output_mw} | ({"on": on} if unit.kind == "thermal" else {})
        for label, table in tables.items():
            values = list(table[unit.name]) if unit.name in table else []
            if len(values) != hours or not all(map(isfinite, values)):
                yield Violation("shape", unit.name, None, f"{label} needs {hours} finite values")


class _UnitCheck:
    def __init__(self, unit: Unit, mw: list[float]) -> None:
        def hourly(limit: Any) -> list[float]:
            return list(limit) if isinstance(limit, tuple) else [limit] * len(mw)

        self.unit = unit
        self.mw = mw
        self.declared = hourly(unit.min_mw)
        self.most = hourly(unit.max_mw)
        self.least = [min(pair) for pair in zip(self.declared, self.most, strict=True)]
        self.before = unit.initial or State(False, unit.min_down_h, 0)

    def fault(self, rule: str, hour: int, detail: str) -> Violation:
        return Violation(rule, self.unit.name, hour, detail)

    def between(self, rule: str, hour: int, low: float, high: float) -> Iterator[Violation]:
        if self.mw[hour] < low - _SLACK_MW:
            yield self.fault(rule, hour, f"{self.mw[hour]:g} MW is below {low:g}")
        if self.mw[hour] > high + _SLACK_MW:
            yield self.fault(rule, hour, f"{self.mw[hour]:g} MW is above {high:g}")

    def limits(self, hour: int) -> Iterator[Violation]:
        return self.between("limits", hour, self.least[hour], self.most[hour])

    def block(self, rule: str, hour: int, level: float) -> Iterator[Violation]:
        level = min(level, self.most[hour])
        return self.between(rule, hour, level, level)

    def thermal(self, on: list[bool]) -> Iterator[Violation]:
        # Spells alternate between on and off. The first began before midnight.
        spells: list[list[int]] = [[self.before.on, -self.before.hours, 0]]
        for state, group in groupby(on):
            if state != spells[-1][0]:
                spells.append([state, spells[-1][2], spells[-1][2]])
            spells[-1][2] += len(list(group))
        for index, (running, begin, end) in enumerate(spells):
            if running:
                yield from self.run(begin, end, started_today=index > 0)
                continue
            for hour in range(max(begin, 0), end):
                yield from self.between("off", hour, 0, 0)
            if end < len(on) and end - begin < self.unit.min_down_h:
                yield self.fault("minimum down time", end, f"starts after {end - begin} h off")

    def run(self, begin: int, end: int, started_today: bool) -> Iterator[Violation]:
        for hour in range(max(begin, 0), end):
            if self.most[hour] == 0:
                yield self.fault("availability", hour, "is on with a maximum of zero")
        for hour, level in enumerate(self.unit.soak_mw, begin):
            if 0 <= hour < end:
                yield from self.block("soak", hour, level)
            if started_today and hour < len(self.mw) and level > self.most[hour]:
                yield self.fault("start", hour, f"its soak block of {level:g} MW does not fit")
        first = begin + len(self.unit.soak_mw)
        if end == len(self.mw):
            yield from self.dispatch(first, end)
        elif self.most[end] > 0:
            yield from self.stop(begin, first, end)
        elif any(self.stop(begin, first, end)):  # not an orderly stop, so the outage cut it short
            yield from self.dispatch(first, end)

    def dispatch(self, first: int, end: int) -> Iterator[Violation]:
        up, down = (
            inf if ramp is None else ramp for ramp in (self.unit.ramp_up_mw, self.unit.ramp_down_mw)
        )
        for hour in range(max(first, 0), end):
            yield from self.limits(hour)
            previous = self.mw[hour - 1] if hour else self.before.output_mw
            yield from self.between("ramp up", hour, -inf, max(previous + up, self.least[hour]))
            if hour > first:
                floor = min(previous - down, self.most[hour])
                yield from self.between("ramp down", hour, floor, inf)

    def stop(self, begin: int, first: int, end: int) -> Iterator[Violation]:
        if end - begin < self.unit.min_up_h:
            yield self.fault("minimum up time", end, f"stops after {end - begin} h on")
        last = end - len(self.unit.desync_mw) - 1
        if last < max(first, -1):
            yield self.fault("phases", end, "leaves no room for a dispatchable hour and its blocks")
            return
        yield from self.dispatch(first, last + 1)
        if last >= 0:
            yield from self.between("stop", last, -inf, self.least[last])
        elif self.before.output_mw > self.declared[0] + _SLACK_MW:
            yield self.fault("stop", 0, "was above its minimum in the hour before midnight")
        for hour, level in enumerate(self.unit.desync_mw, last + 1):
            yield from self.block("desync", hour, level)
