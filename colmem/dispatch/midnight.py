"""Each thermal unit's state, carried from one day to the next."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from datetime import date
from typing import Protocol, TypeVar

from colmem.dispatch.day import Day, State

States = Mapping[str, State]


class Ended(Protocol):
    @property
    def final_state(self) -> States: ...


Date = TypeVar("Date", bound=date)
Result = TypeVar("Result", bound=Ended)


def carry_state(
    dates: Iterable[Date], clear: Callable[[Date, States], tuple[Day, Result]]
) -> Iterator[tuple[Date, Day, Result]]:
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
            # A copy skips the checks of the unit's limits, which a new state does not touch.
            units[place] = copy(unit)
            vars(units[place]).update(initial=states[unit.name])
    return Day(day.demand_mw, units)
