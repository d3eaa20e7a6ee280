"""A day as the textbook programme with three binaries an hour, handed to HiGHS as it comes.

It shares no code with the engines. It takes thermal limits that are the same in every hour, and no
soak carried over midnight.
"""

from collections import defaultdict
from collections.abc import Iterable

import highspy
import numpy as np

from colmem.dispatch import Day, State, Unit

Terms = list[tuple[int, float]]  # columns and their weights
KWH_PER_MWH = 1000


def cost_cop(day: Day) -> float:
    """The least cost, with the gap and thread count of the engines. NaN for a shortage."""
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 1e-4)):
        highs.setOptionValue(option, value)
    hours = len(day.demand_mw)
    outputs = [(_hydro if u.kind == "hydro" else _thermal)(highs, u, hours) for u in day.units]
    cost = np.zeros(highs.getNumCol())
    for t, demand_mw in enumerate(day.demand_mw):
        _row(highs, [term for output in outputs for term in output[t]], demand_mw, np.inf)
        for unit, output in zip(day.units, outputs, strict=True):
            for column, mw in output[t]:
                cost[column] += unit.bid_cop_kwh * mw
    cost += highs.getLp().col_cost_
    highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return float("nan")
    return float(highs.getObjectiveValue()) * KWH_PER_MWH


def _hydro(highs: highspy.Highs, unit: Unit, hours: int) -> list[Terms]:
    limits = zip(*(np.broadcast_to(mw, hours) for mw in (unit.min_mw, unit.max_mw)), strict=True)
    return [[(highs.addVariable(min(least, most), most).index, 1)] for least, most in limits]


def _thermal(highs: highspy.Highs, unit: Unit, hours: int) -> list[Terms]:
    """Adds the unit's columns and rows, and returns its output by hour."""
    least, most, soak, desync = unit.min_mw, unit.max_mw, unit.soak_mw, unit.desync_mw
    state = unit.initial or State(False, max(unit.min_down_h, 1), 0)
    if not (isinstance(least, float) and isinstance(most, float)):
        raise ValueError(f"{unit.name}: the plain MILP takes no limits by the hour")
    if state.on and state.hours <= len(soak):
        raise ValueError(f"{unit.name}: the plain MILP takes no run that is still starting")
    up_h, down_h = max(unit.min_up_h, len(soak) + 1 + len(desync)), max(unit.min_down_h, 1)
    rise, fall = (most if mw is None else mw for mw in (unit.ramp_up_mw, unit.ramp_down_mw))
    entry_mw = min(max(least, (soak[-1] if len(soak) else 0) + rise), most)

    def columns(upper: float, cost: float = 0, *, whole: bool = True) -> dict[int, int]:
        kind = highspy.HighsVarType(int(whole))
        return {t: highs.addVariable(0, upper, cost, kind).index for t in range(hours)}

    on, start, stop = columns(1), columns(1, unit.startup_cop / KWH_PER_MWH), columns(1)
    power = columns(most, whole=False)  # while dispatchable
    on[-1] = highs.addVariable(float(state.on), float(state.on)).index
    power[-1] = highs.addVariable(state.output_mw, state.output_mw).index

    def at(table: dict[int, int], times: Iterable[int], weight: float = 1) -> Terms:
        return [(table[t], weight) for t in times if t in table]

    def dispatchable(t: int, weight: float) -> Terms:
        soaking, stopping = range(t - len(soak) + 1, t + 1), range(t + 1, t + 1 + len(desync))
        return at(on, [t], weight) + at(start, soaking, -weight) + at(stop, stopping, -weight)

    for t in range(len(desync) + (state.output_mw > least)):
        _row(highs, at(stop, [t]))
    output = []
    for t in range(hours):
        change = at(on, [t]) + at(on, [t - 1], -1) + at(start, [t], -1) + at(stop, [t])
        _row(highs, change, 0, 0)
        stays_on = state.on and state.hours + t < up_h
        stays_off = not state.on and state.hours + t < down_h
        _row(highs, at(start, range(t - up_h + 1, t + 1)) + at(on, [t], -1), upper=-float(stays_on))
        _row(highs, at(stop, range(t - down_h + 1, t + 1)) + at(on, [t]), upper=1 - stays_off)
        _row(highs, dispatchable(t, least) + at(power, [t], -1))
        last = at(stop, [t + 1 + len(desync)], most - least)
        _row(highs, at(power, [t]) + dispatchable(t, -most) + last)
        step = at(power, [t]) + at(power, [t - 1], -1)
        _row(highs, step + dispatchable(t - 1, -rise) + at(start, [t - len(soak)], -entry_mw))
        drop = at(power, [t - 1]) + at(power, [t], -1)
        _row(highs, drop + dispatchable(t, -fall) + at(stop, [t + len(desync)], -least))
        blocks = [at(start, [t - hour], mw) for hour, mw in enumerate(soak)]
        blocks += [at(stop, [t + len(desync) - hour], mw) for hour, mw in enumerate(desync)]
        output.append(at(power, [t]) + [term for block in blocks for term in block])
    return output


def _row(highs: highspy.Highs, terms: Terms, lower: float = -np.inf, upper: float = 0) -> None:
    weights: dict[int, float] = defaultdict(float)
    for column, weight in terms:
        weights[column] += weight
    highs.addRow(lower, upper, len(weights), np.array(list(weights)), np.array([*weights.values()]))
