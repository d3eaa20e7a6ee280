"""What the chapter reads, the limits on its settings, and the alternatives to them."""

from collections.abc import Mapping
from typing import Any

from colmem.errors import InputError
from colmem.frames import one_number, whole_number
from colmem.inputs.assumptions import Recipe, assumption_table
from colmem.inputs.contracts import CONTRACT_TABLES, OWN_TABLE
from colmem.inputs.costs import COST_TABLES, CostRecipe, cost_assumption_table
from colmem.inputs.economy import days_between
from colmem.inputs.offered_days import check_firms
from colmem.inputs.offers import AS_DECLARED
from colmem.inputs.records import RECORD_TABLES

TABLES = (
    *(*RECORD_TABLES, *COST_TABLES, *CONTRACT_TABLES, OWN_TABLE),
    *("spot_price", "firm_energy", "reservoirs", "spill", "ideal_generation", "real_generation"),
)
ENDS = ("low", "high")

Changes = dict[str, dict[str, Any]]  # by name: the arguments that an alternative replaces


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse a bad value by its setting's name, before anything slow is computed."""
    multipliers = {name: settings[name] for name in ("contracts", "firm_energy")}
    check_firms(settings["firms"], **multipliers)
    one_number(settings["gas_price_multiplier"], "gas_price_multiplier", least=0)
    one_number(settings["price_cap_multiple"], "price_cap_multiple", least=1)
    if not one_number(settings["demand_elasticity"], "demand_elasticity") > 0:
        raise InputError("demand_elasticity is an absolute value, so it must be over 0.")
    if one_number(settings["mandated_share"], "mandated_share", least=0) > 1:
        raise InputError("mandated_share is a share of load, so it must be from 0 to 1.")
    for inflow_pct in settings["other_inflows_pct"]:
        one_number(inflow_pct, "Each of other_inflows_pct", least=0)
    for name in ("fuel_multiples", "excess_multiples"):
        for multiple in settings[name]:
            one_number(multiple, f"Each of {name}", least=0)
    whole_number(settings["searched_days"], "searched_days", least=1)
    year = days_between(settings["year_start"], settings["year_end"])
    if not (year[0].is_month_start and year[-1].is_month_end):
        raise InputError("year_start must be the first day of a month, and year_end the last.")


def range_ends(**titles: str) -> Changes:
    """Each of these assumptions at the low and the high end of its range."""
    table = assumption_table("capacity")
    return {
        f"{end.title()} {title}": {name: float(table[end][name])}
        for name, title in titles.items()
        for end in ENDS
    }


def fuel_price_ends() -> Changes:
    table = cost_assumption_table()
    fuels = [f"{fuel}.price_multiplier" for fuel in ("gas", "coal", "liquid")]
    return {
        f"{end.title()} fuel prices": {"costs": CostRecipe(dict(table[end][fuels]))} for end in ENDS
    }


def small_plant_ends() -> Changes:
    share = assumption_table().T["small_plant_share"]
    return {
        f"{end.title()} small-plant output": {
            "recipe": Recipe({"small_plant_share": share[end]}, AS_DECLARED.without)
        }
        for end in ENDS
    }


def without(*steps: str) -> dict[str, Recipe]:
    """The choice that leaves these steps out of the offers' preparation."""
    return {"recipe": Recipe(without=(*AS_DECLARED.without, *steps))}
