"""The fall in deadweight loss, with one assumption changed at a time."""

from dataclasses import dataclass, replace

import pandas as pd

from colmem.inputs.assumptions import Recipe, assumption_table
from colmem.inputs.costs import cost_variants
from colmem.market import Store
from colmem.studies.camelo2018.efficiency import era_losses, fall_tests, study_period
from colmem.studies.remember import remember
from colmem.studies.simulations import FITTED_STEPS, Specification, simulate_variants
from colmem.studies.validation import VARIANT_ENGINE

BASE = "Base"
DROUGHT_KEPT = "August 2009 to February 2010 kept"


@dataclass(frozen=True)
class Alternative:
    """`kind` is `input` for a stand-in within its plausible range, `method` for another
    definition of the loss, and `what-if` for an input that the evidence rejects.
    """

    kind: str
    specification: Specification
    keep_drought: bool = False


def alternatives() -> dict[str, Alternative]:
    default = Specification()
    base = replace(default, market=replace(default.market, engine=VARIANT_ENGINE))

    def market(recipe: Recipe) -> Specification:
        return replace(base, market=replace(base.market, recipe=recipe))

    def unit_limits(tight: bool) -> Specification:
        table = assumption_table()
        limits = table[table.index.str.contains(r"\.(?:min_|soak|desync|ramp)")]
        # A tighter unit has higher minima and times, but a lower ramp.
        values = limits["high"].where(limits.index.str.contains("ramp") != tight, limits["low"])
        return market(Recipe(dict(values), without=FITTED_STEPS))

    cases = {BASE: Alternative("base", base)}
    for name, costs in cost_variants().items():
        cases[name] = Alternative(
            "input" if costs.plausible else "what-if", replace(base, costs=costs)
        )
    return cases | {
        "Flexible thermal units": Alternative("input", unit_limits(tight=False)),
        "Inflexible thermal units": Alternative("input", unit_limits(tight=True)),
        "Availability holes left empty": Alternative(
            "what-if", market(Recipe(without=[*FITTED_STEPS, "holes"]))
        ),
        "De Castro's value of water": Alternative("method", replace(base, water="decastro")),
        "Water valued at its bid": Alternative("method", replace(base, water="bid")),
        "Benchmark starts each day from the real state": Alternative(
            "method", replace(base, shared_state=True)
        ),
        "Unit commitment in both periods": Alternative(
            "method", replace(base, market=replace(base.market, rule="commitment"))
        ),
        DROUGHT_KEPT: Alternative("method", base, keep_drought=True),
    }


def alternative_accounts(store: Store) -> pd.DataFrame:
    """`Simulation.daily` under each alternative, indexed by its name and the date."""

    def compute() -> pd.DataFrame:
        cases = {name: case for name, case in alternatives().items() if not case.keep_drought}
        runs = simulate_variants(study_period(store), [c.specification for c in cases.values()])
        accounts = dict(zip(cases, runs, strict=True))
        return pd.concat(accounts | {DROUGHT_KEPT: accounts[BASE]}, names=["alternative"])

    return remember(store, "camelo2018_alternatives", None, compute)


def falls(store: Store) -> pd.DataFrame:
    """Table 7 under each alternative, with the paper's t and the most cautious Newey-West one."""
    accounts, rows = alternative_accounts(store), {}
    for name, case in alternatives().items():
        daily = pd.DataFrame(accounts.loc[name])
        before, after = era_losses(daily, keep_drought=case.keep_drought)
        tests = fall_tests(daily, keep_drought=case.keep_drought)
        rows[name] = {
            "kind": case.kind,
            "before": before.mean(),
            "after": after.mean(),
            "fall": tests["fall"].iloc[0],
            "t": tests["t"].iloc[0],
            "p": tests["p"].iloc[0],
            "hac_error": tests["standard_error"].iloc[-1],
            "hac_t": tests["t"].iloc[-1],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("alternative")
