"""The chapter's tables and settings, and the settings of the papers that it reruns."""

from collections.abc import Mapping
from typing import Any

from colmem.errors import InputError
from colmem.frames import one_number, one_of, whole_number
from colmem.inputs.costs import COST_TABLES
from colmem.inputs.records import RECORD_TABLES
from colmem.report.settings import default_settings, demo_changes

TABLES = (*RECORD_TABLES, *COST_TABLES, "spot_price", "oni")
LEAST = {
    "planted_weeks": 9,
    "planted_every": 1,
    "hac_months": 0,
    "exact_every": 1,
    "exact_draws": 0,
    "seed": 0,
    "placebo_months": 1,
    "placebo_least_weeks": 1,
}


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse a bad value before any long run. Those of the sample are checked as it is drawn."""
    for name, least in LEAST.items():
        whole_number(settings[name], name, least)
    one_number(settings["placebo_share"], "placebo_share", 0)
    for name in ("fuel_multiples", "startup_multiples"):
        if 1 not in [one_number(multiple, name, 0) for multiple in settings[name]]:
            raise InputError(f"{name} is {settings[name]}: it must include 1, which is the base.")


def settings_of(key: str, papers: str) -> dict[str, Any]:
    """Those of a paper's chapter, as published or for the demo market."""
    one_of(papers, "papers", ("published", "demo"))
    return default_settings(key) | (demo_changes(key) if papers == "demo" else {})
