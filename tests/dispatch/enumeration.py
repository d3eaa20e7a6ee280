"""The best schedule of a small day, by listing them all. It uses no code of the engines.

Outputs are tried in steps of 10 MW, of which every limit and demand in `small_day` is a multiple.
"""

from functools import cache
from itertools import product
from math import inf

STEP_MW = 10


def at(limit, hour):
    return limit[hour] if isinstance(limit, tuple) else limit


def moves(unit, state, hour, hours):
    """Each (phase, count, output) that can follow `state`.

    The count is the hours since the last start or stop, or the blocks done while desyncing.
    """
    phase, count, before = state
    most = at(unit.max_mw, hour)
    least = min(at(unit.min_mw, hour), most)
    soak, desync = unit.soak_mw, unit.desync_mw

    def running(age):
        if age < len(soak):
            return [("on", age + 1, min(soak[age], most))]
        high = most if unit.ramp_up_mw is None else min(most, max(least, before + unit.ramp_up_mw))
        low = least
        if age > len(soak) and unit.ramp_down_mw is not None:
            low = max(least, min(most, before - unit.ramp_down_mw))
        return [("on", age + 1, mw) for mw in range(int(low), int(high) + 1, STEP_MW)]

    if phase == "off":
        blocks = list(enumerate(soak, hour))[: hours - hour]
        fits = most > 0 and all(max(mw, 1) <= at(unit.max_mw, h) for h, mw in blocks)
        return [("off", count + 1, 0)] + (running(0) if fits and count >= unit.min_down_h else [])
    if phase == "desync":
        if count == len(desync):
            return [("off", 1, 0)]
        return [("desync", count + 1, min(desync[count], most))] if most > 0 else []
    if most == 0:
        return [("off", 1, 0)]
    options = running(count)
    was_least = at(unit.min_mw, max(hour - 1, 0))
    served = count > len(soak) and count + len(desync) >= unit.min_up_h
    if served and before <= was_least and hour + len(desync) < hours:
        options.append(("desync", 1, min(desync[0], most)) if desync else ("off", 1, 0))
    return options


def best(day):
    """(unserved MWh, cost in COP) of the best schedule on the grid."""
    hours = len(day.demand_mw)
    thermal = [unit for unit in day.units if unit.kind == "thermal"]
    hydro = sorted((u for u in day.units if u.kind == "hydro"), key=lambda u: u.bid_cop_kwh)

    def rest(hour, supplied_mw):
        floors = [min(at(u.min_mw, hour), at(u.max_mw, hour)) for u in hydro]
        wanted, cost = day.demand_mw[hour] - supplied_mw - sum(floors), 0
        for unit, floor in zip(hydro, floors, strict=True):
            room = at(unit.max_mw, hour) - floor
            extra = room if unit.bid_cop_kwh < 0 else min(room, max(wanted, 0))
            wanted -= extra
            cost += (floor + extra) * unit.bid_cop_kwh * 1000
        return max(wanted, 0), cost

    @cache
    def onward(hour, states):
        if hour == hours:
            return 0, 0
        found = (inf, inf)
        options = [moves(u, state, hour, hours) for u, state in zip(thermal, states, strict=True)]
        for following in product(*options):
            unserved, cost = rest(hour, sum(mw for _, _, mw in following))
            for unit, old, new in zip(thermal, states, following, strict=True):
                cost += new[2] * unit.bid_cop_kwh * 1000
                cost += unit.startup_cop * (old[0] == "off" and new[0] == "on")
            later = onward(hour + 1, following)
            found = min(found, (unserved + later[0], cost + later[1]))
        return found

    def initial(unit):
        if unit.initial is None:
            return "off", unit.min_down_h, 0
        return "on" if unit.initial.on else "off", unit.initial.hours, unit.initial.output_mw

    return onward(0, tuple(map(initial, thermal)))
