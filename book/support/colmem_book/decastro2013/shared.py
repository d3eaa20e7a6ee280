"""§6's definitions and ways of counting, which the synthesis chapter uses too."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from colmem import welfare
from colmem.inputs.costs import CostRecipe
from colmem.inputs.days import REFORM
from colmem.studies.benchmark import specification_of
from colmem.studies.simulations import Specification
from colmem_book.common import BASE, by_scenario, eras, weeks_by
from colmem_book.decastro2013.climate import climate_episodes as climate_episodes
from colmem_book.decastro2013.climate import climate_flags as climate_flags

SIDES = ["before", "after"]
THERMAL_ONLY = "Thermal plants only"
CHEAP_FUEL = "Cheap fuel"
# What Camelo et al. define otherwise, of the things that change a dispatch.
ON_BIDS = "Real side simulated on bids"
LEVIES = "Levies in thermal cost"
WATER_BY_BIDS = "Water capped by thermal bids"
REGRESSED_STARTS = "Start-up prices by regression"
OWN_STATE = "Benchmark keeps its own state"
DEFINITIONS = (ON_BIDS, LEVIES, WATER_BY_BIDS, REGRESSED_STARTS, OWN_STATE)
# Camelo et al.'s ways of counting, which change no dispatch.
STARTUPS = "Start-up costs counted"
OVER_COMPETITIVE = "Divided by competitive cost"
WEEKLY = "Mean of weekly ratios"
NO_DROUGHT = "August 2009 to February 2010 left out"
COUNTING = (OVER_COMPETITIVE, WEEKLY, NO_DROUGHT, STARTUPS)


def with_numbers(costs: CostRecipe, numbers: Mapping[str, float]) -> CostRecipe:
    return replace(costs, values={**costs.values, **numbers})


def with_definitions(choices: Mapping[str, Any], *definitions: str) -> dict[str, Any]:
    """Arguments to `simulate_benchmark`, with some of Camelo et al.'s definitions taken up."""
    costs = choices["costs"]
    if LEVIES in definitions:
        costs = with_numbers(costs, {"levy_multiplier": 1})
    if REGRESSED_STARTS in definitions:
        costs = replace(costs, startup_method="camelo")
    changes: dict[str, dict[str, Any]] = {
        ON_BIDS: {"rule": "in_force"},
        WATER_BY_BIDS: {"water": "camelo"},
        OWN_STATE: {"shared_state": False},
    }
    taken = (item for name in definitions for item in changes.get(name, {}).items())
    return {**choices, "costs": costs, **dict(taken)}


def redefined(*definitions: str) -> Specification:
    """The report's specification with some of those definitions, by the fast engine."""
    costs = CostRecipe({"levy_multiplier": 0}, startup_method="decastro")
    report = {"costs": costs, "water": "decastro", "rule": "observed", "shared_state": True}
    return specification_of(**with_definitions(report, *definitions), engine="fast")


def up_to(definition: str) -> str:
    """The name of the variant that takes every definition as far as this one."""
    return definition if definition == DEFINITIONS[0] else f"Up to: {definition}"


def by_side(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The values before the reform, and those after it."""
    return values[values.index < REFORM], values[values.index >= REFORM]


def costs_cop(accounts: pd.DataFrame, *, startups: bool) -> pd.DataFrame:
    """`real` and `competitive` cost for each row of accounts."""
    cost = by_scenario(accounts, "cost_cop")
    return cost if startups else cost - by_scenario(accounts, "startup_cop")


def loss_pct(daily: pd.DataFrame, *counting: str) -> pd.Series:
    """The loss `before` and `after` the reform, and its `fall`, counted as the report does but
    for the named changes.
    """
    era = eras(daily.index, keep_drought=NO_DROUGHT not in counting)
    rows = pd.concat(weeks_by(daily, era)) if WEEKLY in counting else daily.groupby(era).sum()
    cost = costs_cop(rows, startups=STARTUPS in counting)
    base = cost["competitive" if OVER_COMPETITIVE in counting else "real"]
    ratio = 100 * welfare.deadweight_cop(cost["real"], cost["competitive"]) / base
    before, after = ratio.groupby(level=0).mean().reindex(SIDES)
    return pd.Series({"before": before, "after": after, "fall": before - after})


def bridge(accounts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Camelo et al.'s definitions, added one by one. The last row is that paper's measure.

    `fall_alone` is the fall with that definition alone changed. For one that changes a
    dispatch, start-up costs are counted there too, as they are by then in the other columns.
    """
    base = accounts[BASE]
    rows, alone = {"The report's definitions": loss_pct(base)}, {}
    for count, name in enumerate(COUNTING, start=1):
        rows[name], alone[name] = loss_pct(base, *COUNTING[:count]), loss_pct(base, name)["fall"]
    for name in DEFINITIONS:
        rows[name] = loss_pct(accounts[up_to(name)], *COUNTING)
        alone[name] = loss_pct(accounts[name], STARTUPS)["fall"]
    return pd.DataFrame(rows).T.assign(fall_alone=pd.Series(alone)).rename_axis("step")
