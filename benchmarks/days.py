"""Real days, changed to suit a benchmark."""

from dataclasses import replace

import numpy as np

from colmem.dispatch import Day, State, Unit


def common_ground(day: Day) -> Day:
    """The day without what PyPSA cannot express: blocks, and thermal limits that vary by hour."""

    def plain(unit: Unit) -> Unit:
        max_mw = float(np.max(unit.max_mw))
        min_mw = min(float(np.min(unit.min_mw)), max_mw)
        state = unit.initial
        if state and state.on:
            state = State(True, state.hours, min(max(state.output_mw, min_mw), max_mw))
        return replace(unit, min_mw=min_mw, max_mw=max_mw, soak_mw=(), desync_mw=(), initial=state)

    offered = [unit for unit in day.units if np.max(unit.max_mw) > 0]
    return replace(day, units=[u if u.kind == "hydro" else plain(u) for u in offered])


def enlarged(day: Day, times: int, seed: int) -> Day:
    """Each unit many times over, with bids within 5% of its own, and as many times the demand."""
    rng = np.random.default_rng(seed)
    units = [
        replace(u, name=f"{u.name} {copy}", bid_cop_kwh=u.bid_cop_kwh * rng.uniform(0.95, 1.05))
        for u in day.units
        for copy in range(times)
    ]
    return Day(np.multiply(day.demand_mw, times), units)
