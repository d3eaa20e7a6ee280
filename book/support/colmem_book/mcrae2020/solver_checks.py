"""The best response beside a local search, and beside a settlement with rivals dispatched anew."""

from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity.local_search import DayProfit, local_search
from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import CHOICE
from colmem.capacity.response import FirmDays
from colmem.capacity.settlement import settle_firm_energy
from colmem.inputs.grids import HOURS
from colmem.inputs.hourly_frames import HourlyFrames
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.reliability import hourly_market, offered_days
from colmem.studies.units import MILLION
from colmem_book.mcrae2020.worked_day import firm_days

SEED = 0
LEAST_SHORTFALL_COP = MILLION
COLUMNS = [
    *("days", "falls_short_pct", "median_shortfall", "worst_shortfall"),
    *("other_verdict_pct", "settlement_error_pct"),
]


def solver_checks(
    store: Store, start: str, end: str, choices: dict[str, Any], hourly: pd.DataFrame, count: int
) -> pd.DataFrame:
    """By firm, over `count` days drawn from those with a choice. Money is million COP a day."""
    market, rng = hourly_market(store, start, end, **choices), np.random.default_rng(SEED)
    plotted = choices.get("plotted_positions", True)
    owed = offered_days(store, start, end).obligations_mwh(choices["firm_energy"], plotted=plotted)
    rows = {}
    for firm in market.firms:
        hours = pd.DataFrame(hourly.xs(firm))
        has_choice = (hours["case"] == CHOICE).to_numpy().reshape(-1, HOURS).any(axis=1)
        drawn = rng.permutation(np.flatnonzero(has_choice))[:count]
        rows[firm] = {"days": float(len(drawn))}
        if len(drawn):
            chosen = np.isin(np.arange(len(owed)), drawn)
            some = market.on(chosen), firm, hours[chosen.repeat(HOURS)], owed[chosen]
            rows[firm] |= _check(store, *some)
    return pd.DataFrame(rows.values(), pd.Index(rows, name="firm"), COLUMNS).astype({"days": int})


def _check(
    store: Store, market: HourlyFrames, firm: str, hours: pd.DataFrame, owed: pd.DataFrame
) -> dict[str, float]:
    days, choice = firm_days(market, firm), (hours["case"] == CHOICE).to_numpy().reshape(-1, HOURS)
    actual, best, price = (
        hours[name].to_numpy().reshape(-1, HOURS)
        for name in ("actual_mw", "best_mw", "best_price_cop_kwh")
    )
    water, most = hours[["water_cop_kwh", "profit_cop"]].to_numpy()[::HOURS].T
    plans = run_tasks(
        _search,
        ((days.on([d]), water[d], actual[d]) for d in range(len(water))),
        cache=Cache.of_store(store.path),
        workers=None,
        title=f"Local search for {firm}, days",
        total=len(water),
    )
    rows = []
    for d, local in enumerate(plans):
        profit, scarcity = DayProfit(days, d, water[d]), days.scarcity_price_cop_kwh[d]
        differs = (profit.price_cop_kwh(local) > scarcity) != (price[d] > scarcity)
        modelled = profit(best[d], price[d]) - profit(best[d], price[d].clip(max=scarcity))
        full = settled_cop(market.offers, d, firm, best[d], price[d], owed.iloc[d], scarcity)
        flips = differs[choice[d]].sum()
        rows.append((most[d] - profit(local), flips, abs(modelled - full), abs(full)))
    short, flips, error, full_cop = np.array(rows).T
    return {
        "falls_short_pct": 100 * (short > LEAST_SHORTFALL_COP).mean(),
        "median_shortfall": float(np.median(short)) / MILLION,
        "worst_shortfall": short.max() / MILLION,
        "other_verdict_pct": 100 * flips.sum() / choice.sum(),
        "settlement_error_pct": 100 * error.sum() / max(full_cop.sum(), 1),
    }


def _search(task: tuple[FirmDays, float, np.ndarray]) -> np.ndarray:
    day, water_cop_kwh, start_mw = task
    return local_search(DayProfit(day, 0, water_cop_kwh), start_mw)


def settled_cop(
    offers: OfferArrays,
    day: int,
    firm: str,
    output_mw: np.ndarray,
    price_cop_kwh: np.ndarray,
    obligation_mwh: pd.Series,
    scarcity_price_cop_kwh: float,
) -> float:
    """The firm's refund less its payment by eqs. (14)-(18), with rivals loaded in bid order."""
    order = offers.bid_cop_kwh[day].argsort(kind="stable")
    order = order[~np.isin(offers.firm[day, order], [firm, ""])]
    floor_mw, max_mw = offers.min_mw[day, order], offers.max_mw[day, order]
    room_mw, left_mw = max_mw - floor_mw, offers.demand_mw[day] - output_mw - floor_mw.sum(axis=0)
    rivals_mw = floor_mw + np.clip(left_mw - (room_mw.cumsum(axis=0) - room_mw), 0, room_mw)
    generation = pd.DataFrame(rivals_mw).groupby(offers.firm[day, order]).sum().T
    generation[firm] = output_mw
    # Offers meet demand net of exports, so rescale the rivals and leave the firm's obligation be.
    owed = obligation_mwh[generation.columns].drop(firm)
    owed *= (generation.to_numpy().sum() - obligation_mwh[firm]) / owed.sum()
    owed[firm] = obligation_mwh[firm]
    settled = settle_firm_energy(
        generation,
        firm_energy_mwh=owed,
        price_cop_kwh=pd.Series(price_cop_kwh),
        scarcity_price_cop_kwh=scarcity_price_cop_kwh,
    )
    return float(settled.refund_cop[firm].sum() - settled.payment_cop[firm])
