"""The search for the authors' inputs: its grids, and its results laid out as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe


def grid(fixed: Sequence[Mapping[str, Any]], **values: Sequence[Any]) -> list[dict[str, Any]]:
    """Each of `fixed` with every combination of the `values`."""
    for name, tried in values.items():
        if not tried:
            raise InputError(f"The fit has no value of {name} to try: give it one or more.")
    combinations = [dict(zip(values, one, strict=True)) for one in product(*values.values())]
    return [{**old, **new} for old in fixed for new in combinations]


def scaled_costs(costs: CostRecipe, *, fuel: float, levies: bool) -> CostRecipe:
    """`costs` with gas and coal at a multiple of their prices, and with or without the levies."""
    factors = {
        "gas.price_multiplier": fuel,
        "coal.price_multiplier": fuel,
        "levy_multiplier": levies,
    }
    scaled = {name: costs.values[name] * factor for name, factor in factors.items()}
    return replace(costs, values={**costs.values, **scaled})


def about_as_well(misfits: pd.Series, tolerance: float) -> pd.Series:
    """Whether each misfit is within `tolerance` of the smallest."""
    if tolerance < 0:
        raise InputError(f"fit_tolerance is {tolerance}: it must be 0 or more.")
    return misfits <= misfits.min() + tolerance


def without_repeats(walk: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The steps of a bridge that change an input. The first is where it starts, and is left out."""
    return {name: new for (_, old), (name, new) in pairwise(walk.items()) if new != old}


def misfits_by(tried: pd.DataFrame, across: str) -> pd.DataFrame:
    """A grid's misfits, with a column for each value of one input."""
    inputs = tried.columns.drop(["cost", "misfit", "kept", across]).tolist()
    wide = tried.pivot_table("misfit", inputs, across, sort=False)
    return wide.set_axis([f"{across} {value:g}" for value in wide.columns], axis=1)


def calibration_table(
    shortlist: Sequence[Mapping[str, Any]], misfits: pd.Series, fits: pd.DataFrame
) -> pd.DataFrame:
    """A row for each calibration under each valuation, the best fit first."""
    inputs = pd.DataFrame(shortlist).assign(misfit=misfits).sort_values("misfit")
    valuations = {"At Table 5's rate": "at_rate", "As written": "as_written"}
    rows = {
        title: inputs.join(fits[name][["before", "after", "fall", "t"]])
        for title, name in valuations.items()
    }
    return pd.concat(rows, names=["valuation", None]).droplevel(-1)
