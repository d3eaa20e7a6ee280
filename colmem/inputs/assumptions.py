"""The proxies for inputs that the operator does not publish, and which of them to use."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from types import MappingProxyType
from typing import Any

import pandas as pd

from colmem.errors import InputError
from colmem.market import Store
from colmem.market.names import known_plant
from colmem.paths import DATA
from colmem.reads import data_table

STEPS: Mapping[str, str] = MappingProxyType(
    {
        "non_bidders": "Net out cogeneration, wind and dispatched plants that do not bid",
        "small_plants": "Net out small plants",
        "holes": "Fill the holes and false zeros in availability",
        "exports": "Net out exports",
        "export_screen": "Replace exports that are too high to believe",
        "agc": "Keep plants that regulate frequency above their AGC band",
        "river_minimum": "Keep hydro plants above their river minimum",
        "thermal_delivery": "Thermal plants deliver less than they declare",
        "out_of_merit": "Some thermal output runs whatever its bid",
        "outages": "Take off the thermal outages that XM recorded afterwards",
        "river_peaks": "Hydro plants that do not bid keep their water for the peaks",
        "wet_small_plants": "Small plants produce more when the rivers are high",
        "units_already_on": "Charge only part of each start-up price",
        "reconciliation": "Inflexible thermal output earns the reconciliation price",
    }
)
_RIVER_MINIMUM = ".river_min_mw"


def assumption_table(topic: str = "") -> pd.DataFrame:
    """Each assumed number by name, with its plausible range, unit and source.

    They are those of the market's days, or else those of `data/TOPIC_assumptions.csv`.
    """
    return data_table(f"{topic}_assumptions.csv".lstrip("_"), index_col="name")


def hydro_minimum_table() -> pd.DataFrame:
    return data_table("hydro_minimum.csv", index_col="plant")


def false_zero_table() -> pd.DataFrame:
    return data_table("false_zeros.csv", parse_dates=["first", "last"])


def run_of_river_hours() -> pd.Series:
    """By hour, the output of the dispatched hydro plants that do not bid, over its daily mean."""
    columns = ("hour", "output_over_daily_mean")
    return data_table("run_of_river_hours.csv", columns, index_col="hour")[columns[1]]


def _defaults() -> dict[str, float]:
    values = data_table("assumptions.csv", ("name", "value"), index_col="name")["value"]
    minima = data_table("hydro_minimum.csv", ("plant", "min_mw"), index_col="plant")["min_mw"]
    rivers = {f"{plant}{_RIVER_MINIMUM}": float(mw) for plant, mw in minima.items()}
    return {str(name): float(value) for name, value in values.items()} | rivers


def numbers_by_name(values: Any) -> dict[str, float]:
    """A recipe's overrides, from a dictionary or a Series."""
    if not hasattr(values, "items"):
        raise InputError(f"A recipe takes a dictionary of numbers by name, not {values!r}.")
    for name, value in values.items():
        if not (isinstance(name, str) and isinstance(value, Real | Decimal)):
            raise InputError(f"The assumption {name} is {value!r}: it must be a number, by name.")
    return {name: float(value) for name, value in values.items()}


@dataclass(frozen=True)
class Recipe:
    """How a day of the store becomes a dispatch problem.

    :param values: Assumed numbers to override, by their names in ``data/assumptions.csv``, which
        gives their units. ``CHBG.river_min_mw`` is one plant's river minimum, and so is
        ``Betania.river_min_mw``. A run refuses a plant that is not a hydro bidder in its store.
        Once built, this holds every number, so that a cache key covers them all.
    :param without: A list of the :data:`STEPS` to leave out.
    :raises InputError: For an unknown name or step, a negative or infinite number, a NaN, or a
        share above 1.

    >>> from colmem.inputs import Recipe
    >>> recipe = Recipe({"small_plant_share": 0.7}, without=["exports"])
    >>> recipe.values["small_plant_share"]
    0.7
    >>> recipe.uses("exports"), recipe.uses("agc")
    (False, True)
    """

    values: Mapping[str, float] = field(default_factory=dict)
    without: Collection[str] = ()

    def __post_init__(self) -> None:
        defaults = _defaults()
        values = dict(defaults)
        for name, value in numbers_by_name(self.values).items():
            most = 1 if "_share" in name else math.inf
            if not (math.isfinite(value) and 0 <= value <= most):
                raise InputError(f"The assumption {name} is {value}: it must be from 0 to {most}.")
            values[name if name in defaults else _river_minimum_by_code(name)] = value
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "without", _steps(self.without))

    def uses(self, step: str) -> bool:
        """Whether a ``step`` of :data:`STEPS` is kept. Any other name is an error."""
        if not (isinstance(step, str) and step in STEPS):
            raise InputError(f"{step!r} is not a step of the recipe: choose from {list(STEPS)}.")
        return step not in self.without


def _river_minimum_by_code(name: str) -> str:
    if not name.endswith(_RIVER_MINIMUM):
        raise InputError(f"{name!r} is not an assumption in {DATA / 'assumptions.csv'}.")
    plant = name.removesuffix(_RIVER_MINIMUM)
    return (known_plant(plant) or plant) + _RIVER_MINIMUM


def _steps(without: Any) -> tuple[str, ...]:
    if isinstance(without, str) or not isinstance(without, Iterable):
        without = [] if without is None else [without]
    steps = sorted(set(map(str, without)))
    if unknown := [step for step in steps if step not in STEPS]:
        raise InputError(f"{unknown} are not steps of the recipe: choose from {list(STEPS)}.")
    return tuple(steps)


def require_plants(recipe: Recipe, store: Store) -> None:
    """Each plant that the recipe adds to the table of river minima must be a hydro bidder."""
    if not (added := sorted(recipe.values.keys() - _defaults().keys())):
        return
    listed = store.read("capacity", columns=["plant", "technology"])
    bidders = set(store.read("bids", columns=["plant"])["plant"].unique())
    hydro = sorted(bidders - set(listed.loc[listed["technology"] == "thermal", "plant"].unique()))
    for name in added:
        if (plant := name.removesuffix(_RIVER_MINIMUM)) not in hydro:
            nearest = get_close_matches(plant.upper(), hydro, cutoff=0)
            raise InputError(
                f"The recipe sets {name}, but no hydro plant {plant!r} bids in {store.path}. "
                f"The nearest codes are {', '.join(nearest)}."
            )


def as_recipe(recipe: Recipe | Mapping[str, float] | None) -> Recipe:
    """A dictionary means the numbers to override."""
    return recipe if isinstance(recipe, Recipe) else Recipe({} if recipe is None else recipe)


def unit_limits(*, tight: bool) -> dict[str, float]:
    """Thermal units' minima, times and ramps, at the tight or the loose end of their ranges."""
    table = assumption_table()
    limits = table[table.index.str.contains(r"\.(?:min_|soak|desync|ramp)")]
    # A tighter unit has higher minima and times, but a lower ramp.
    return dict(limits["high"].where(limits.index.str.contains("ramp") != tight, limits["low"]))
