"""One market in which the true saving is known: real days, cleared under both rules.

Bids, demand, availability and contracts are the real ones. Costs are ours, by definition.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.frames import read_dates
from colmem.inputs.grids import HOURS, hours_of
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.benchmark import specification_of
from colmem.studies.months import Period, clearable
from colmem.studies.simulations import Simulation, simulate
from colmem.studies.units import BILLION
from colmem_book.balat.accounts import Dispatch, as_bid
from colmem_book.beyond.valuing import values_cop
from colmem_book.decastro2013.climate import climate_flags
from colmem_book.decastro2013.panels import BY_PLANT, HourlyPanel

# By market, the rule after its reform. Both have the old auction before it.
SAVING, NO_SAVING = "A saving", "No saving"
MARKETS = {SAVING: "commitment", NO_SAVING: "auction"}
Span = tuple[str, str]


@dataclass(frozen=True)
class History:
    """The spans that stand before the reform, and those that stand after it."""

    before: tuple[Span, ...]
    after: tuple[Span, ...]


def spans_from(starts: Sequence[str], weeks: int) -> list[Span]:
    """Whole weeks, from the first Monday on or after each start."""
    days = read_dates(starts, "planted_starts").sort_values()
    mondays = pd.DatetimeIndex(days.map(pd.offsets.Week(weekday=0).rollforward))
    sundays = mondays + pd.Timedelta(days=7 * weeks - 1)
    if len(days) < 2 or (mondays[1:] <= sundays[:-1]).any():
        raise InputError(f"planted_starts needs two days or more, at least {weeks} weeks apart.")
    return list(zip(mondays.strftime("%Y-%m-%d"), sundays.strftime("%Y-%m-%d"), strict=True))


def histories(spans: Sequence[Span]) -> list[History]:
    """Every way to put half of the spans before the reform. The first is their real order."""
    return [
        History(before, tuple(span for span in spans if span not in before))
        for before in combinations(spans, len(spans) // 2)
    ]


@cached
def has_days(store: Store, start: str, end: str, spans: Sequence[Span]) -> bool:
    held = clearable(store, pd.date_range(start, end))
    return all(pd.date_range(*span).isin(held).all() for span in spans)


def dispatches(store: Store, span: Span) -> dict[str, Dispatch]:
    """By market, the span's days if they stand after the reform."""
    committed = as_bid(store, span, rule="commitment")
    by_rule = {"commitment": committed, "auction": committed.by_auction(committed.actual)}
    return {market: by_rule[rule] for market, rule in MARKETS.items()}


@cached
def ledger(store: Store, span: Span) -> pd.DataFrame:
    """Days by market and item, in COP at the true costs. `least` is the dispatch at least cost."""
    truth = _truth(store, span)
    ledgers = {}
    for market, dispatch in dispatches(store, span).items():
        accounts = BILLION * dispatch.accounts(dispatch.actual)
        energy = values_cop(_by_hour(dispatch, dispatch.output_mw), truth.cost_cop_kwh)
        cost = energy.resample("D").sum() + accounts["startups"]
        ledgers[market] = accounts[["startups", "payments"]].assign(cost=cost)
    load_kwh = KWH_PER_MWH * dispatch.load_mw.sum(axis=1)
    least = {
        "cost": truth.daily["competitive_cost_cop"],
        "payments": truth.daily["competitive_price_cop_kwh"] * load_kwh,
    }
    return pd.concat(ledgers | {"least": pd.DataFrame(least)}, axis=1)


@cached
def totals(store: Store, spans: Sequence[Span]) -> pd.DataFrame:
    """Each span's ledger summed, by its first day."""
    return pd.DataFrame({span[0]: ledger(store, span).sum() for span in spans}).T


def sides(by_span: pd.DataFrame, history: History) -> tuple[pd.Series, pd.Series]:
    """The `totals` of the spans before the reform, and of those after it."""
    before, after = ([first for first, _ in side] for side in (history.before, history.after))
    return by_span.loc[before].sum(), by_span.loc[after].sum()


def auction_panel(store: Store, history: History) -> tuple[HourlyPanel, pd.Timestamp]:
    """The market with no saving, on consecutive hours, and the day of its reform.

    Spans that start at the same time of year keep their seasons.
    """
    spans = [*history.before, *history.after]
    parts = [_panel(store, span) for span in spans]
    days = sum(len(part.days) for part in parts)
    hours = hours_of(pd.date_range(spans[0][0], periods=days))
    frames = {
        name: pd.concat(getattr(part, name) for part in parts).set_axis(hours)
        for name in ("market", *BY_PLANT)
    }
    frames["output_mwh"] = frames["output_mwh"].fillna(0)
    technology = pd.concat(part.technology for part in parts).groupby(level=0).last()
    reform = hours[sum(len(part.hours) for part in parts[: len(history.before)])]
    return replace(parts[0], **frames, technology=technology).of(technology.index), reform


@cached
def _truth(store: Store, span: Span) -> Simulation:
    return simulate(Period.of(store, *span), specification_of(engine="fast", rule="auction"))


def _panel(store: Store, span: Span) -> HourlyPanel:
    auction = dispatches(store, span)[NO_SAVING]
    output = _by_hour(auction, auction.output_mw)
    flags = climate_flags(store, pd.date_range(*span)).reindex(output.index, method="ffill")
    market = flags.assign(
        trend=0.0, price=auction.spot_cop_kwh.ravel(), demand=auction.load_mw.ravel()
    )
    capacity_mw = np.broadcast_to(auction.max_mw.max(axis=(0, 1)), auction.max_mw.shape)
    return HourlyPanel(
        market=market,
        output_mwh=output,
        cost_cop_kwh=_truth(store, span).cost_cop_kwh.reindex_like(output),
        capacity_mw=_by_hour(auction, capacity_mw),
        technology=pd.Series(np.where(auction.thermal, "thermal", "hydro"), output.columns),
        generation="simulated",
        label="simulated",
    )


def _by_hour(dispatch: Dispatch, values: np.ndarray) -> pd.DataFrame:
    days, plants = dispatch.actual.axes
    hours = hours_of(pd.DatetimeIndex(days))
    return pd.DataFrame(values.reshape(HOURS * len(days), -1), hours, plants)
