"""A scenario's changes, checked. Each complaint begins with the argument that it is about."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.grids import HOURS, hours_of
from colmem.market import owner_groups, plant_names
from colmem.market.names import known_plant, squash

FUELS = ("gas", "coal", "liquid")
TECHNOLOGIES = ("solar", "wind", "hydro", "thermal")
# As the store's tables allow. A larger number is most likely in another unit.
MOST_COP_KWH = MOST_MW = 20_000


@dataclass(frozen=True)
class Outage:
    plant: str
    start: pd.Timestamp
    end: pd.Timestamp


@dataclass(frozen=True)
class NewPlant:
    name: str
    technology: str
    firm: str
    bid_cop_kwh: float
    available_mw: np.ndarray  # the period's days by hours


def number(value: Any, key: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{key} is {value!r}: give a number from {least:g} to {most:g}.")
    return float(value)


def price(value: Any, key: str) -> float | None:
    return None if value is None else number(value, key, 0, MOST_COP_KWH)


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{key} is {value!r}: give true or false.")
    return bool(value)


def text(value: Any, key: str) -> str:
    if not (isinstance(value, str) and value.strip()) or re.search(r"[\0-\x08\x0e-\x1b]", value):
        raise InputError(f"{key} is {value!r}: give some text, in quotes.")
    return " ".join(value.split())


def day(value: Any, key: str) -> pd.Timestamp:
    try:
        found = date.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(found, date) and (stamp := pd.Timestamp(found)) == pd.Timestamp(stamp.date()):
            return stamp.as_unit("us")
    except ValueError:
        pass
    raise InputError(f"{key} is {str(value)!r}, which is not a date: write it as YYYY-MM-DD.")


def require_keys(
    given: Mapping[str, Any], prefix: str, required: Sequence[str], optional: Sequence[str]
) -> None:
    known = [*required, *optional]
    for key in given:
        if key not in known:
            near = get_close_matches(str(key).lower(), known, 1)
            advice = f"Is it {near[0]}?" if near else f"The keys are {', '.join(known)}."
            raise InputError(f"{prefix}{key} is not a key. {advice}")
    for key in required:
        if key not in given:
            raise InputError(f"{prefix}{key} is missing.")


def fuel_multiples(fuel_prices: Any) -> dict[str, float]:
    if not isinstance(fuel_prices, Mapping):
        raise InputError(f'fuel_prices is {fuel_prices!r}: give a dictionary, as {{"gas": 1.5}}.')
    for fuel, multiple in fuel_prices.items():
        if fuel not in FUELS:
            raise InputError(f"fuel_prices names {fuel!r}: choose from {', '.join(FUELS)}.")
        numeric = isinstance(multiple, int | float | np.number) and not isinstance(multiple, bool)
        if not (numeric and 0 <= multiple < math.inf):
            raise InputError(f"fuel_prices has {multiple!r} for {fuel}: give a multiple from 0 up.")
    return {fuel: float(multiple) for fuel, multiple in fuel_prices.items()}


def plant_code(name: Any, bidders: Collection[str], key: str) -> str:
    if isinstance(name, str):
        alike = [code for code in bidders if squash(code) == squash(name) != ""]
        for code in (name, known_plant(name), *alike):
            if code in bidders:
                return str(code)
    names = plant_names()
    choices = [f"{code} ({names[code]})" if code in names else code for code in sorted(bidders)]
    raise InputError(
        f"{key}: No plant {name!r} bids on those days: choose from {', '.join(choices)}."
    )


def find_firm(name: Any, firms: Collection[str]) -> str | None:
    """The firm that has this name or this agent."""
    if not isinstance(name, str):
        return None
    agents = {agent: firm for agent, firm in owner_groups().items() if firm in firms}
    known = {firm: firm for firm in firms} | agents
    return known.get(name) or {squash(key): firm for key, firm in known.items()}.get(squash(name))


def read_firms(names: Any, firms: Collection[str]) -> list[str]:
    found = []
    for name in listed(names):
        if (firm := find_firm(name, firms)) is None:
            raise InputError(
                f"firms_at_cost: No firm {name!r} bids on those days: choose from "
                f"{', '.join(sorted(firms))}."
            )
        found.append(firm)
    return found


def listed(values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        return [] if values is None else [values]
    return list(values)


def entries(values: Any, key: str) -> Iterable[tuple[str, Mapping[str, Any]]]:
    """Each dictionary, after the prefix that names its keys. They are counted from 1."""
    for place, entry in enumerate(listed(values), 1):
        if not isinstance(entry, Mapping):
            raise InputError(
                f"{key} has {entry!r}: give a dictionary or, in a file, a [[{key}]] table."
            )
        yield f"{key}[{place}].", entry


def read_outages(values: Any, bidders: Collection[str], days: pd.DatetimeIndex) -> list[Outage]:
    outages = []
    for at, entry in entries(values, "outages"):
        require_keys(entry, at, ["plant", "start", "end"], [])
        start, end = day(entry["start"], f"{at}start"), day(entry["end"], f"{at}end")
        if start > end:
            raise InputError(f"{at}start, {start.date()}, is after its end, {end.date()}.")
        if start > days[-1] or end < days[0]:
            raise InputError(
                f"{at}start and end, {start.date()} to {end.date()}, miss the period, which runs "
                f"from {days[0].date()} to {days[-1].date()}."
            )
        outages.append(Outage(plant_code(entry["plant"], bidders, f"{at}plant"), start, end))
    return outages


def read_new_plants(
    values: Any, plants: Collection[str], firms: Collection[str], days: pd.DatetimeIndex
) -> list[NewPlant]:
    found: list[NewPlant] = []
    for at, entry in entries(values, "new_plants"):
        required = ["name", "technology", "capacity_mw"]
        require_keys(entry, at, required, ["profile", "bid_cop_kwh", "firm"])
        name, technology = text(entry["name"], f"{at}name"), entry["technology"]
        if name in plants or name in [plant.name for plant in found]:
            raise InputError(f"{at}name is {name!r}, which another plant has.")
        if not (isinstance(technology, str) and technology in TECHNOLOGIES):
            choices = ", ".join(TECHNOLOGIES)
            raise InputError(f"{at}technology is {technology!r}: choose from {choices}.")
        needed = "bid_cop_kwh" if technology == "thermal" else "profile"
        if needed not in entry:
            raise InputError(f"{at}{needed} is missing, and a {technology} plant needs one.")
        firm = text(entry.get("firm", name), f"{at}firm")
        capacity_mw = number(entry["capacity_mw"], f"{at}capacity_mw", 0, MOST_MW)
        shares = _shares(entry.get("profile", [1] * HOURS), f"{at}profile", days)
        bid = number(entry.get("bid_cop_kwh", 0), f"{at}bid_cop_kwh", 0, MOST_COP_KWH)
        owner = find_firm(firm, firms) or firm
        found.append(NewPlant(name, technology, owner, bid, capacity_mw * shares))
    return found


def _shares(profile: Any, key: str, days: pd.DatetimeIndex) -> np.ndarray:
    """Days by hours, from one day's shares of capacity or from a series by time."""
    if isinstance(profile, pd.Series) and isinstance(profile.index, pd.DatetimeIndex):
        if profile.index.tz or profile.index.has_duplicates:
            raise InputError(f"{key} needs each hour once, in local time with no zone.")
        hours = hours_of(days)
        if len(lacking := hours.difference(profile.index)):
            raise InputError(
                f"{key} lacks {len(lacking)} of the period's hours, from {lacking[0]}."
            )
        by_hour = list(profile[hours].items())
    elif len(values := listed(profile)) == HOURS:
        by_hour = [(f"hour {hour}", value) for hour, value in enumerate(values)]
    else:
        raise InputError(
            f"{key} needs {HOURS} shares of capacity, one for each hour from 0, and has "
            f"{len(values)}."
        )
    shares = [number(value, f"{key} at {hour}", 0, 1) for hour, value in by_hour]
    return np.broadcast_to(np.reshape(shares, (-1, HOURS)), (len(days), HOURS))
