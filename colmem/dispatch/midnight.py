"""Each thermal unit's state, carried from one day to the next."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Protocol, TypeVar

import numpy as np

from colmem.dispatch.day import Day, State
from colmem.dispatch.problem import Problem, Schedule
from colmem.dispatch.unchecked import replace_unchecked

States = Mapping[str, State]

_OFF = State(on=False, hours=0, output_mw=0.0)


class Ended(Protocol):
    @property
    def final_state(self) -> States: ...


Date = TypeVar("Date", bound=date)
Posed = TypeVar("Posed", Day, Problem)
Result = TypeVar("Result", bound=Ended)


def carry_state(
    dates: Iterable[Date], clear: Callable[[Date, States], tuple[Posed, Result]]
) -> Iterator[tuple[Date, Posed, Result]]:
    """`clear` each date from where the day before ended, or from no state if it was not cleared."""
    ended: dict[int, States] = {}
    for today in dates:
        day, result = clear(today, ended.get(today.toordinal() - 1, {}))
        ended = {today.toordinal(): result.final_state}
        yield today, day, result


def starting_from(day: Day, states: States) -> Day:
    """The day with these states at its start. A unit that they leave out keeps its own."""
    units = list(day.units)
    for place, unit in enumerate(units):
        if unit.kind == "thermal" and unit.name in states:
            units[place] = replace_unchecked(unit, initial=states[unit.name])
    return Day(day.demand_mw, units)


def resumed(problem: Problem, states: States) -> Problem:
    """`starting_from`, for a day that is already arrays."""
    on, hours, mw = problem.initial_on.copy(), problem.initial_h.copy(), problem.initial_mw.copy()
    for row in np.flatnonzero(problem.thermal).tolist():
        if state := states.get(problem.name[row]):
            on[row], hours[row], mw[row] = state.on, state.hours, state.output_mw
    return replace(problem, initial_on=on, initial_h=hours, initial_mw=mw)


def final_states(problem: Problem, schedule: Schedule) -> dict[str, State]:
    """Where the schedule leaves each thermal unit at midnight, in the day's order."""
    on = schedule.on[:, -1]
    differs = schedule.on[:, ::-1] != on[:, None]
    steady_h = differs.shape[1] + problem.initial_h * (on == problem.initial_on)
    hours = np.where(differs.any(axis=1), differs.argmax(axis=1), steady_h)
    rows = np.argsort(problem.position)
    rows = rows[problem.thermal[rows]]
    columns = (one[rows].tolist() for one in (problem.name, on, hours, schedule.output_mw[:, -1]))
    return {
        name: replace_unchecked(_OFF, on=last_on, hours=since_h, output_mw=last_mw)
        for name, last_on, since_h, last_mw in zip(*columns, strict=True)
    }
