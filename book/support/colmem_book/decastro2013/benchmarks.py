"""§6a: observed generation beside the competitive benchmark, under each set of definitions."""

from dataclasses import replace

import pandas as pd

from colmem.inputs.costs import CostRecipe, cost_assumption_table
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.months import Period, workers_for
from colmem.studies.remember import remember
from colmem.studies.simulations import (
    Simulation,
    Specification,
    papers_model,
    simulate,
    simulate_variants,
)
from colmem.studies.validation import VARIANT_ENGINE
from colmem_book.common import FUEL, study_period

# §4c has no levies in thermal cost and caps water by thermal cost. App. C indexes start-up prices
# to fuel, and App. A starts each day from the real dispatch of the day before.
NO_LEVIES = {"levy_multiplier": 0}
REPORT = Specification(
    costs=CostRecipe(NO_LEVIES, startup_method="decastro"),
    water="decastro",
    shared_state=True,
    observed=True,
)
BASE = "Base"
THERMAL_ONLY = "Thermal plants only"
CHEAP_FUEL = "Cheap fuel"
# The assumptions that each variant moves, and to which end of their plausible ranges.
INPUTS = {
    CHEAP_FUEL: (FUEL, "low"),
    "Dear fuel": (FUEL, "high"),
    "Cheap start-ups": (("startup_multiplier",), "low"),
    "Dear start-ups": (("startup_multiplier",), "high"),
}
# What Camelo et al. define otherwise, of the things that change a dispatch.
ON_BIDS = "Real side simulated on bids"
LEVIES = "Levies in thermal cost"
WATER_BY_BIDS = "Water capped by thermal bids"
REGRESSED_STARTS = "Start-up prices by regression"
OWN_STATE = "Benchmark keeps its own state"
DEFINITIONS = (ON_BIDS, LEVIES, WATER_BY_BIDS, REGRESSED_STARTS, OWN_STATE)
# Simulated data only show the method. The benchmark takes a year of them, and the variants a
# month before the reform and the first that Camelo et al. keep after it.
DEMO_YEAR = pd.Timestamp("2009-04-01"), pd.Timestamp("2010-03-31")
DEMO_MONTHS = (
    (pd.Timestamp("2009-07-01"), pd.Timestamp("2009-07-31")),
    (pd.Timestamp("2010-03-01"), pd.Timestamp("2010-03-31")),
)


def redefined(*definitions: str) -> Specification:
    """The report's specification with some of Camelo et al.'s definitions, by the fast engine."""
    return Specification(
        market=papers_model(VARIANT_ENGINE),
        costs=CostRecipe(
            {} if LEVIES in definitions else NO_LEVIES,
            startup_method="camelo" if REGRESSED_STARTS in definitions else "decastro",
        ),
        water="camelo" if WATER_BY_BIDS in definitions else "decastro",
        shared_state=OWN_STATE not in definitions,
        observed=ON_BIDS not in definitions,
    )


def up_to(definition: str) -> str:
    """The name of the variant that takes every definition as far as this one."""
    return definition if definition == DEFINITIONS[0] else f"Up to: {definition}"


def variants() -> dict[str, Specification]:
    base = redefined()
    cases = {BASE: base, THERMAL_ONLY: replace(base, thermal_only=True)}
    for name, (moved, end) in INPUTS.items():
        values = {key: cost_assumption_table()[end][key] for key in moved} | NO_LEVIES
        cases[name] = replace(base, costs=replace(base.costs, values=values))
    for count, name in enumerate(DEFINITIONS, start=1):
        cases[name] = redefined(name)
        cases[up_to(name)] = redefined(*DEFINITIONS[:count])
    return cases


def benchmark(store: Store) -> Simulation:
    """The all-resources benchmark, by the exact engine, or on simulated data by the fast one."""

    def compute() -> Frames:
        if is_simulated(store):
            return vars(simulate(Period.within(store, *DEMO_YEAR), redefined(), workers_for(store)))
        return vars(simulate(study_period(store), REPORT))

    return Simulation(**remember(store, "decastro2013_benchmark", None, compute))


def variant_accounts(store: Store) -> dict[str, pd.DataFrame]:
    """`Simulation.daily` under each of `variants`. The demo's costs are known, so do not vary."""
    demo = is_simulated(store)
    cases = {name: case for name, case in variants().items() if not (demo and name in INPUTS)}

    def compute() -> pd.DataFrame:
        months = [Period.within(store, *month) for month in DEMO_MONTHS]
        periods = months if demo else [study_period(store)]
        runs = [simulate_variants(p, list(cases.values()), workers_for(store)) for p in periods]
        joined = map(pd.concat, zip(*runs, strict=True))
        return pd.concat(dict(zip(cases, joined, strict=True)), names=["variant"])

    accounts = remember(store, "decastro2013_variants", None, compute)
    return {name: pd.DataFrame(accounts.loc[name]) for name in cases}
