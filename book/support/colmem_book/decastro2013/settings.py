"""The values that the chapter's settings may take, and the tables that its labels rest on."""

from collections.abc import Mapping
from typing import Any

from colmem.dispatch import ENGINES
from colmem.errors import InputError
from colmem.frames import one_number, one_of, require_known, whole_number
from colmem.inputs.contracts import OWN_TABLE
from colmem.inputs.costs import COST_TABLES
from colmem.inputs.records import RECORD_TABLES
from colmem.output.specification import CALENDAR, read_expansion
from colmem_book.decastro2013.panels import CONTROLS

TABLES = (*RECORD_TABLES, *COST_TABLES, "spot_price")
PRICE_TABLES = ("spot_price", "ideal_generation_by_technology", "oni")
CONTRACT_TABLES = ("contract_sales", OWN_TABLE, "capacity")
LEAST = {"instrument_degree": 1, "hac_lags": 0, "paths": 1, "draws": 1, "block_days": 1, "seed": 0}
ITEMS = {
    "price_terms": ("pieces", "controls"),
    "output_terms": ("lags", "day_lags", "degree", "positive", "controls", "calendar"),
}


def check(settings: Mapping[str, Any]) -> None:
    """Name a bad setting at once, and not from within a long run."""
    for name, least in LEAST.items():
        whole_number(settings[name], name, least)
    for name in ("gas_price_multiplier", "coal_price_multiplier"):
        one_number(settings[name], name, 0)
    if not 0 < one_number(settings["placebo_training_share"], "placebo_training_share") < 1:
        raise InputError("placebo_training_share must be above 0 and below 1.")
    one_of(settings["engine"], "engine", ENGINES)
    require_known(settings["instruments"], "instruments", ["inflows", "contracts"], "the sets")
    for name, items in ITEMS.items():
        require_known(settings[name], name, items, "its items")
        if lacking := [item for item in items if item not in settings[name]]:
            raise InputError(f"{name} lacks {', '.join(lacking)}.")
        require_known(settings[name]["controls"], f"{name}.controls", CONTROLS, "the controls")
    whole_number(settings["price_terms"]["pieces"], "price_terms.pieces", 1)
    terms = settings["output_terms"]
    read_expansion("pcm", "output_terms.", **{k: terms[k] for k in ("lags", "day_lags", "degree")})
    one_of(terms["positive"], "output_terms.positive", ("exogenous", "endogenous"))
    require_known(terms["calendar"], "output_terms.calendar", CALENDAR, "the effects")
