"""The variants of our inputs under which Table 7 is computed again."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from colmem.bidding.gmm import Z_95
from colmem.inputs import Recipe
from colmem.inputs.assumptions import assumption_table, unit_limits
from colmem.inputs.costs import CostRecipe, cost_assumption_table, cost_variants
from colmem_book.common import CHEAP_FUEL, FUEL


def other_inputs(costs: CostRecipe) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each one's kind, and arguments to `simulate_benchmark` that keep the rest of `costs`."""

    def supply(end: str) -> Recipe:
        pattern = "small_plant_share|run_of_river|thermal_delivered"
        return Recipe(dict(assumption_table()[end].filter(regex=pattern)))

    cheap = CostRecipe(dict(cost_assumption_table()["low"][list(FUEL)]))
    variants = cost_variants() | {CHEAP_FUEL: cheap}
    recipes = {
        "Less supply": supply("low"),
        "More supply": supply("high"),
        "Flexible thermal units": Recipe(unit_limits(tight=False)),
        "Inflexible thermal units": Recipe(unit_limits(tight=True)),
    }
    return {
        **{
            name: ("input" if one.plausible else "what-if", {"costs": _changed_like(costs, one)})
            for name, one in variants.items()
        },
        **{name: ("input", {"recipe": recipe}) for name, recipe in recipes.items()},
        "Availability holes left empty": ("what-if", {"recipe": Recipe(without=["holes"])}),
    }


def _changed_like(costs: CostRecipe, variant: CostRecipe) -> CostRecipe:
    """`costs`, with the changes that `variant` makes to the default."""
    default, changed = asdict(CostRecipe()), asdict(variant)
    usual, numbers = default.pop("values"), changed.pop("values")
    moved = {name: value for name, value in numbers.items() if value != usual[name]}
    options = {name: option for name, option in changed.items() if option != default[name]}
    return replace(costs, values={**costs.values, **moved}, **options)


def fall_intervals(falls: pd.DataFrame) -> pd.DataFrame:
    """Each alternative's fall with its 95% Newey-West interval, grouped by kind for a chart."""
    rows = falls.sort_values(["kind", "fall"])
    margin = Z_95 * rows["hac_error"]
    columns = {"series": rows["kind"], "value": rows["fall"]}
    ends = {"low": rows["fall"] - margin, "high": rows["fall"] + margin}
    return pd.DataFrame(columns | ends).rename_axis("name").reset_index()
