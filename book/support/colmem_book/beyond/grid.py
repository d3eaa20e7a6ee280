"""The choices of `data/beyond_grid.csv`, and the simulation that each combination needs."""

from dataclasses import replace
from itertools import product

import pandas as pd

from colmem.inputs.assumptions import Recipe, unit_limits
from colmem.inputs.costs import CostRecipe, cost_assumption_table
from colmem.reads import data_table
from colmem.studies.benchmark import specification_of
from colmem.studies.simulations import Specification
from colmem.studies.validation import VARIANT_ENGINE
from colmem_book.common import FUEL

Options = tuple[str, ...]

DISPATCH_CHOICES = ["fuel", "water", "startup_price", "units", "real_side"]
COUNTING_CHOICES = ["startups", "el_nino", "window"]  # these only regroup a simulation's accounts
CHOICES = DISPATCH_CHOICES + COUNTING_CHOICES


def grid_table() -> pd.DataFrame:
    return data_table("beyond_grid.csv", dtype=str, index_col=["choice", "option"])


def options(choice: str) -> dict[str, str]:
    """Each option's setting. The first is the base."""
    rows = grid_table().reset_index()
    return dict(rows.loc[rows["choice"] == choice, ["option", "setting"]].to_numpy())


def base_options() -> dict[str, str]:
    return {choice: next(iter(options(choice))) for choice in CHOICES}


def settings(name: str) -> list[float]:
    """The numbers of one row of `data/beyond_settings.csv`."""
    values = data_table("beyond_settings.csv", dtype=str, index_col="name")["value"]
    return [float(number) for number in values[name].split()]


def count(name: str) -> int:
    return int(settings(name)[0])


def base_specification() -> Specification:
    """Camelo et al.'s definitions on our base inputs, by the fast engine."""
    return specification_of(engine=VARIANT_ENGINE)


def dispatches() -> dict[Options, Specification]:
    """By its options for `DISPATCH_CHOICES`, each simulation. The first is the base."""
    ranges, base = cost_assumption_table(), base_specification()
    markets = {"value": base.market}
    for name, tight in (("Flexible thermal units", False), ("Inflexible thermal units", True)):
        recipe = Recipe(unit_limits(tight=tight))
        markets[name] = specification_of(recipe=recipe, engine=VARIANT_ENGINE).market
    cases = {}
    for chosen in product(*(options(choice).items() for choice in DISPATCH_CHOICES)):
        names, (fuel, water, startup_price, units, real_side) = zip(*chosen, strict=True)
        observed = real_side == "observed"
        if units != "value" and (observed or fuel != "value"):
            continue
        values = {name: ranges[fuel][name] for name in (*FUEL, "liquid.price_multiplier")}
        values["startup_multiplier"] = ranges[startup_price]["startup_multiplier"]
        cases[names] = replace(
            base, market=markets[units], costs=CostRecipe(values), water=water, observed=observed
        )
    return cases
