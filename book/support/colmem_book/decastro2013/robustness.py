"""The loss under other inputs, and the bridge from this report's to Camelo et al.'s."""

from collections.abc import Mapping

import pandas as pd

from colmem import welfare
from colmem_book.common import eras, weeks_by
from colmem_book.decastro2013 import efficiency
from colmem_book.decastro2013.benchmarks import (
    BASE,
    DEFINITIONS,
    INPUTS,
    THERMAL_ONLY,
    up_to,
)

Accounts = Mapping[str, pd.DataFrame]

SIDES = ["before", "after"]
START = "The report's definitions"
# Camelo et al.'s ways of counting, which change no dispatch.
STARTUPS = "Start-up costs counted"
OVER_COMPETITIVE = "Divided by competitive cost"
WEEKLY = "Mean of weekly ratios"
NO_DROUGHT = "August 2009 to February 2010 left out"
COUNTING = (OVER_COMPETITIVE, WEEKLY, NO_DROUGHT, STARTUPS)


def loss_pct(daily: pd.DataFrame, *counting: str) -> pd.Series:
    """The loss `before` and `after` the reform, and its `fall`, counted as the report does but
    for the named changes.
    """
    era = eras(daily.index, keep_drought=NO_DROUGHT not in counting)
    rows = pd.concat(weeks_by(daily, era)) if WEEKLY in counting else daily.groupby(era).sum()
    cost = efficiency.costs_cop(rows, startups=STARTUPS in counting)
    if OVER_COMPETITIVE in counting:
        ratio = 100 * welfare.deadweight_ratio(cost["real"], cost["competitive"])
    else:
        ratio = efficiency.ratio_pct(cost)
    before, after = ratio.groupby(level=0).mean().reindex(SIDES)
    return pd.Series({"before": before, "after": after, "fall": before - after})


def bridge(accounts: Accounts) -> pd.DataFrame:
    """Camelo et al.'s definitions, added one by one. The last row is that paper's measure.

    `fall_alone` is the fall with that definition alone changed. For one that changes a
    dispatch, start-up costs are counted there too, as they are by then in the other columns.
    """
    base = accounts[BASE]
    rows, alone = {START: loss_pct(base)}, {}
    for count, name in enumerate(COUNTING, start=1):
        rows[name], alone[name] = loss_pct(base, *COUNTING[:count]), loss_pct(base, name)["fall"]
    for name in DEFINITIONS:
        rows[name] = loss_pct(accounts[up_to(name)], *COUNTING)
        alone[name] = loss_pct(accounts[name], STARTUPS)["fall"]
    return pd.DataFrame(rows).T.assign(fall_alone=pd.Series(alone)).rename_axis("step")


def alternatives(accounts: Accounts) -> pd.DataFrame:
    """§6f's ratios without and with start-ups, its test, and the benchmark's thermal share."""
    kinds = {BASE: "base", **{name: "input" for name in INPUTS if name in accounts}}
    kinds |= dict.fromkeys((THERMAL_ONLY, *DEFINITIONS), "method")
    rows = {}
    for name, kind in kinds.items():
        daily = accounts[name]
        tests = efficiency.fall_tests(daily)
        thermal, hydro = (daily[f"competitive_{k}_mwh"].sum() for k in ("thermal", "hydro"))
        rows[name] = {
            "kind": kind,
            **loss_pct(daily)[SIDES],
            **loss_pct(daily, STARTUPS)[SIDES].add_suffix("_with_starts"),
            "t": tests["t"].iloc[0],
            "hac_t": tests["t"].iloc[-1],
            "thermal_pct": 100 * thermal / (thermal + hydro),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("alternative")
