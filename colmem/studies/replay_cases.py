"""The replay under many recipes and rules, with no month cleared twice in the same way."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from colmem.compute import Workers
from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies.accuracy import daily_mean
from colmem.studies.months import DateLike, Period, clearable
from colmem.studies.replay import Variant, replay_variants

DAY = pd.Timedelta(days=1)
# The month of the reform warms up on days before it, so the assumptions of both eras act on it.
AFTER_REFORM_MONTH = REFORM + pd.offsets.MonthBegin()
# The auction has no start-ups, ramps or uplift.
COMMITMENT_STEPS = ("units_already_on", "reconciliation")
COMMITMENT_VALUES = ("startup_paid_share", "ramp_share", "reconciliation_premium_cop_kwh")


def vary_replay(
    store: Store,
    start: DateLike,
    end: DateLike,
    cases: Mapping[str, Mapping[str, Any]],
    *,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """The daily mean spot price, COP/kWh, with a column for each case.

    A case is the `recipe`, `engine` and `rule` that `replay_market` takes. A day that lacks an
    input is left out.
    """
    variants = {name: Variant(**choices) for name, choices in cases.items()}
    parts = []
    for span in _spans(Period.skipping_holes(store, start, end)):
        acting = {name: _as_it_acts(variant, span) for name, variant in variants.items()}
        distinct = {repr(variant): variant for variant in acting.values()}
        runs = replay_variants(span, list(distinct.values()), workers)
        spot = {
            key: daily_mean(hourly["spot_price_cop_kwh"])
            for key, hourly in zip(distinct, runs, strict=True)
        }
        parts.append(pd.DataFrame({name: spot[repr(one)] for name, one in acting.items()}))
    return pd.concat(parts).dropna()


def _spans(period: Period) -> Iterator[Period]:
    """The period's days before the month of the reform, in it, and after it."""
    firsts = period.start, REFORM, AFTER_REFORM_MONTH
    lasts = REFORM - DAY, AFTER_REFORM_MONTH - DAY, period.end
    for first, last in zip(firsts, lasts, strict=True):
        span = replace(period, start=max(first, period.start), end=min(last, period.end))
        if len(clearable(period.store, pd.date_range(span.start, span.end))):
            yield span


def _as_it_acts(variant: Variant, span: Period) -> Variant:
    """The variant, with each choice that cannot act on these days set to one fixed value."""
    idle: tuple[str, ...] = ()
    if span.end < REFORM:
        idle += ("out_of_merit_share_after",)
    if span.start >= AFTER_REFORM_MONTH:
        idle += ("out_of_merit_share_before",)
    without, rule = variant.recipe.without, variant.rule
    if not variant.commits(span.end):
        idle += COMMITMENT_VALUES
        without, rule = [*without, *COMMITMENT_STEPS], "auction"
    values = {name: v for name, v in variant.recipe.values.items() if not name.endswith(idle)}
    return Variant(Recipe(values, without), variant.engine, rule)
