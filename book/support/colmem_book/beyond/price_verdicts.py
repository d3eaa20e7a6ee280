"""What each claim's verdict would be if a pair of fuel and start-up prices were the true ones."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product, starmap
from typing import Any

import pandas as pd

from colmem_book.beyond.checks import FUEL_PRICES
from colmem_book.beyond.claims import CLAIMS, STARTUP_COSTS, Read
from colmem_book.beyond.price_runs import (
    ENDS,
    OUR_PRICES,
    OURS,
    PRICED,
    Priced,
    Prices,
    with_synthesis,
)
from colmem_book.beyond.rules import Grounds, judge

NOT_COMPUTED = "not computed"
NO_RUN = {"verdict": NOT_COMPUTED, "reason": "", "not_rerun": "", "note": "", "table": ""}
GRID = list(starmap(Prices, product(ENDS, ENDS)))
COLUMNS = [
    *("paper", "claim", "fuel_price", "startup_price", "estimate", "measure", "verdict", "reason"),
    *("placebo", "low", "high", "not_rerun", "unused_price", "note", "table"),
]


def verdicts_by_price(read_result: Read, placebo_share: float) -> pd.DataFrame:
    """A row for each pair of prices and each claim that was rerun at some.

    `not_rerun` lists the checks that the claim has at our prices and lacks at these. The verdict
    goes without them, but for the placebo, which keeps its value at our prices.
    """
    read, rows = cache(with_synthesis(read_result)), []
    for claim in (one for one in CLAIMS if one.text in PRICED):
        priced = PRICED[claim.text]
        about = {"paper": claim.paper, "claim": claim.text}
        about |= {"measure": priced.measure, "unused_price": priced.unused}
        ours = None
        # A chapter that ran on other data or settings may lack a row, or a whole table.
        with suppress(LookupError, FileNotFoundError):
            ours = claim.grounds(read)
        for prices in GRID:
            found = dict(NO_RUN)
            if ours:
                with suppress(LookupError, FileNotFoundError):
                    found |= _judged(read, priced, prices, ours, placebo_share)
            point = {"fuel_price": prices.fuel, "startup_price": prices.startup}
            rows.append(about | point | found)
    return pd.DataFrame(rows, columns=COLUMNS)


def _judged(
    read: Read, priced: Priced, prices: Prices, ours: Grounds, placebo_share: float
) -> dict[str, Any]:
    if priced.unused:
        prices = prices._replace(**{priced.unused: OURS})
    grounds, table, note = priced.run(read, prices)
    others = _other_assumptions(ours)
    if prices == OUR_PRICES:
        # The verdict table's own grounds, less the doubt about these prices.
        grounds, note = replace(ours, varied={**others, **grounds.varied}, sweeps={}), ""
    if math.isnan(grounds.estimate):
        return {}
    lacks = {
        "the placebo": math.isnan(grounds.placebo) > math.isnan(ours.placebo),
        "the interval": math.isnan(grounds.interval[0]) > math.isnan(ours.interval[0]),
        "some other assumptions": not others.keys() <= grounds.varied.keys(),
    }
    grounds = replace(
        grounds,
        finding=f"The estimate is {grounds.estimate:z.{priced.digits}f}",
        placebo=ours.placebo if lacks["the placebo"] else grounds.placebo,
    )
    verdict, reason = judge(grounds, placebo_share)
    return {
        "estimate": grounds.estimate,
        "verdict": verdict,
        "reason": reason,
        "placebo": grounds.placebo,
        "low": grounds.interval[0],
        "high": grounds.interval[1],
        "not_rerun": ", ".join(check for check, lacking in lacks.items() if lacking),
        "note": note,
        "table": table,
    }


def _other_assumptions(grounds: Grounds) -> dict[str, pd.Series]:
    """Its alternatives that leave both prices alone. Some groups mix the two kinds."""
    kept = {}
    for name, values in grounds.varied.items():
        cases = pd.Series(values, dtype=float)
        cases = cases[~cases.index.astype(str).str.contains("fuel|start", case=False)]
        if name not in (FUEL_PRICES, STARTUP_COSTS) and len(cases):
            kept[name] = cases
    return kept
