"""The proxies behind thermal costs, their plausible ranges, and which of them to use."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.assumptions import assumption_table, numbers_by_name
from colmem.paths import DATA
from colmem.reads import data_table

# The plausible options of each choice, then those that are only what-ifs.
CHOICES = {
    "startup_method": (("camelo", "decastro"), ()),
    "fuel_choice": (("principal", "listed"), ("liquid_in_drought",)),
    "coal_price": (("domestic", "export_index"), ("export",)),
    "fuel_path": (("varying",), ("constant", "indexed")),
}
# Camelo's sample, over which a price is averaged when it is held constant or rescaled.
STUDY = slice("2006-01-01", "2012-12-31")


def cost_assumption_table() -> pd.DataFrame:
    """A frame of the numbers that a :class:`CostRecipe` assumes, indexed by name.

    Each has its default ``value``, its plausible range from ``low`` to ``high``, its ``unit``, its
    ``basis`` and its ``source``.

    >>> from colmem.inputs.costs import cost_assumption_table
    >>> cost_assumption_table().loc["gas.vom_usd_mwh", "unit"]
    'US$/MWh'
    """
    return assumption_table("cost")


def _assumed(column: str) -> pd.Series:
    return data_table("cost_assumptions.csv", ("name", column), index_col="name")[column]


def heat_rate_table() -> pd.DataFrame:
    """Heat rates by plant and fuel. A plant's main fuel comes first."""
    return data_table("heat_rates.csv")


def thermal_plant_table() -> pd.DataFrame:
    """By plant: its fuel in Camelo's Table B-1, and its gas supply unless that is the coast's.

    `wellhead` is beside the Guajira field, `field` is at the Casanare fields, and `interior` is on
    the inland pipelines.
    """
    return data_table("thermal_plants.csv", index_col="plant")


@dataclass(frozen=True)
class CostRecipe:
    """How a store becomes thermal costs.

    The multipliers and a constant path act on supplied prices too; the other price assumptions act
    only on proxies. Gas and diesel follow published prices from 2008 to June 2016, and rules on
    other days. To change a rule's number (``gas.index_gallons_mbtu``, ``gas.freed_usd_mbtu`` or
    ``liquid.delivery_usd_mbtu``) is to use that rule in place of the published prices.

    :param values: Assumed numbers to override, by their names in :func:`cost_assumption_table`.
        Once built, this holds every number, so that a cache key covers them all.
    :param startup_method: How start-up prices are carried back before the reform: ``camelo``, by
        that paper's regression, or ``decastro``, by that report's fuel index.
    :param fuel_choice: ``principal`` is Camelo's Table B-1 until 2012, and otherwise the fuel that
        XM lists. After 2012 it is gas on a day when the bid could not pay for a listed liquid at
        its US price. ``listed`` is always XM's. ``liquid_in_drought`` is ``principal``, but moves
        every plant that can to a liquid fuel in 2009-10.
    :param coal_price: ``domestic`` follows producer prices. ``export_index`` has the same mean in
        dollars but moves with the export price, and ``export`` is that price itself.
    :param fuel_path: ``varying``, or ``constant`` for each price's mean in dollars over 2006-12.
        ``indexed`` leaves out the published prices of gas and diesel, and uses the rules alone.
    :raises InputError: For an unknown name or option, a negative or infinite number, or a NaN.

    >>> from colmem.inputs.costs import CostRecipe
    >>> CostRecipe({"gas.price_multiplier": 1.1}).plausible
    True
    >>> CostRecipe(fuel_path="constant").plausible
    False
    """

    values: Mapping[str, float] = field(default_factory=dict)
    startup_method: Literal["camelo", "decastro"] = "camelo"
    fuel_choice: Literal["principal", "listed", "liquid_in_drought"] = "principal"
    coal_price: Literal["domestic", "export_index", "export"] = "domestic"
    fuel_path: Literal["varying", "constant", "indexed"] = "varying"

    def __post_init__(self) -> None:
        defaults = {str(name): value for name, value in _assumed("value").items()}
        for name, value in numbers_by_name(self.values).items():
            if name not in defaults:
                raise InputError(
                    f"{name!r} is not an assumption in {DATA / 'cost_assumptions.csv'}."
                )
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"The assumption {name} is {value}: it must be 0 or more.")
        for choice, (plausible, what_ifs) in CHOICES.items():
            option, options = getattr(self, choice), [*plausible, *what_ifs]
            if not (isinstance(option, str) and option in options):
                raise InputError(f"{choice} is {option!r}: choose from {options}.")
        values = {name: float(self.values.get(name, value)) for name, value in defaults.items()}
        object.__setattr__(self, "values", values)

    @property
    def plausible(self) -> bool:
        """Whether every number is inside its range, and no choice is only a what-if.

        The what-ifs are ``liquid_in_drought``, ``export``, ``constant`` and ``indexed``.
        """
        inside = pd.Series(self.values).between(_assumed("low"), _assumed("high")).all()
        return bool(inside) and all(getattr(self, c) in CHOICES[c][0] for c in CHOICES)


def as_cost_recipe(recipe: CostRecipe | Mapping[str, float] | None) -> CostRecipe:
    """A dictionary means the numbers to override."""
    if isinstance(recipe, CostRecipe):
        return recipe
    return CostRecipe({} if recipe is None else recipe)


def cost_variants() -> dict[str, CostRecipe]:
    """A dictionary of alternatives to the default :class:`CostRecipe` by title, one change each.

    Not all are :attr:`~CostRecipe.plausible`. None moves liquid prices, since by default no plant
    burns a liquid fuel in 2006-12.

    >>> from colmem.inputs.costs import cost_variants
    >>> cost_variants()["Dear gas"].values["gas.price_multiplier"] > 1
    True
    """

    def at(end: str, *names: str) -> CostRecipe:
        return CostRecipe({name: _assumed(end)[name] for name in names})

    vom = ("gas.vom_usd_mwh", "coal.vom_usd_mwh", "liquid.vom_usd_mwh")
    return {
        "Cheap gas": at("low", "gas.price_multiplier"),
        "Dear gas": at("high", "gas.price_multiplier"),
        "No gas transport": at("low", "gas.transport_usd_mbtu"),
        "Cheap coal": at("low", "coal.price_multiplier"),
        "Dear coal": at("high", "coal.price_multiplier"),
        "Coal moves with its export price": CostRecipe(coal_price="export_index"),
        "Low operating costs": at("low", *vom),
        "High operating costs": at("high", *vom),
        "Cheap start-ups": at("low", "startup_multiplier"),
        "Dear start-ups": at("high", "startup_multiplier"),
        "De Castro's start-up backcast": CostRecipe(startup_method="decastro"),
        "Plants on their listed fuel": CostRecipe(fuel_choice="listed"),
        "Liquid fuel in the 2009-10 drought": CostRecipe(fuel_choice="liquid_in_drought"),
        "Coal at its export price": CostRecipe(coal_price="export"),
        "Constant dollar fuel prices": CostRecipe(fuel_path="constant"),
        "No CERE or FAZNI": CostRecipe({"levy_multiplier": 0}),
    }
