"""The small model's costs, with one choice changed at a time."""

from dataclasses import replace

import pandas as pd

from colmem.bidding.gmm import PAPER_MODEL
from colmem.inputs.bidding_state import assumed
from colmem.market import Store
from colmem.studies.bidding.design import RECENT, Design
from colmem.studies.bidding.estimates import estimates, small_choice
from colmem.studies.bidding.evidence import Choice, standards

BASE, RECENT_DAYS = "Base", "Beliefs from recent days"
NO_UPLIFT, MAKE_WHOLE = "No uplift terms", "Shortfalls paid in full"
NO_CONTRACTS = "Contracts ignored"
ENDS = ("low", "high")


def proxy_range(base: Choice) -> dict[str, Choice]:
    """Contracts at either end of their plausible range."""
    multiples = [assumed("contract_multiple", end) for end in ENDS]
    return {f"Contracts × {one:g}": replace(base, contract_multiple=one) for one in multiples}


def alternatives(store: Store, design: Design) -> dict[str, Choice]:
    base = small_choice(store, design)
    choices = {BASE: base, PAPER_MODEL: Choice()}
    if RECENT in design.beliefs:
        choices[RECENT_DAYS] = replace(base, beliefs=RECENT)
    for multiple in design.bandwidth_multiples:
        if multiple != 1:
            choices[f"Bandwidth × {multiple:g}"] = replace(base, bandwidth_multiple=multiple)
    choices[NO_UPLIFT] = replace(base, uplift="none")
    choices[MAKE_WHOLE] = replace(base, uplift="make_whole")
    choices |= proxy_range(base) | {NO_CONTRACTS: replace(base, contract_multiple=0)}
    for title, days, share in (("Looser", *ENDS), ("Stricter", *ENDS[::-1])):
        rule = standards(
            least_margin_days=assumed("least_margin_days", days),
            widest_interval_share=assumed("widest_interval_share", share),
        )
        choices[f"{title} rule for identification"] = replace(base, standards=rule)
    return choices


def cost_changes(store: Store, design: Design) -> pd.DataFrame:
    """COP/kWh. A change is in the cost of a unit that the base identifies too."""
    choices, rows = alternatives(store, design), {}
    base = estimates(store, design, choices[BASE]).units["cost_cop_kwh"]
    for name, choice in choices.items():
        found = estimates(store, design, choice)
        units, change = found.identified, (found.units["cost_cop_kwh"] - base).dropna()
        costs = found.costs_by_fuel()["model"]
        rows[name] = {
            "units": len(units),
            "coal_cost": costs["coal"],
            "gas_cost": costs["gas"],
            "median_markup": units["markup_cop_kwh"].median(),
            "median_size_of_markup": units["markup_cop_kwh"].abs().median(),
            "median_size_of_change": change.abs().median(),
            "largest_change": change.abs().max(),
            "j_rejects": (units["j_p"] < 0.05).sum(),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("alternative")
