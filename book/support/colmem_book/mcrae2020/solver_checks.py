"""The best response beside a local search, and beside a settlement with rivals dispatched anew."""

import numpy as np
import pandas as pd
from tqdm import tqdm

from colmem.capacity.local_search import DayProfit, local_search
from colmem.capacity.offers import Offers
from colmem.capacity.residual import CHOICE
from colmem.capacity.settlement import settle_firm_energy
from colmem.inputs.grids import HOURS
from colmem.runs.tasks import Frames
from colmem.studies.remember import remember
from colmem.studies.units import MILLION
from colmem_book.mcrae2020.incentive import firm_days, responses
from colmem_book.mcrae2020.sample import Sample, Variant

DAYS, DEMO_DAYS, SEED = 50, 2, 0
LEAST_SHORTFALL_COP = MILLION


def solver_checks(sample: Sample) -> pd.DataFrame:
    """By firm, over days drawn from those on which it has a choice. Money is million COP a day."""

    def compute() -> pd.DataFrame:
        found, rng = responses(sample), np.random.default_rng(SEED)
        firms = tqdm(sample.firms, "Checking best responses, firms")
        rows = {firm: _check(sample, firm, found, rng) for firm in firms}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("firm")

    return remember(sample.store, "mcrae_solver_checks", sample.key, compute)


def _check(sample: Sample, firm: str, found: Frames, rng: np.random.Generator) -> dict[str, float]:
    hourly, daily = found["hourly"].xs(firm), found["daily"].xs(firm)
    choice = (hourly["case"] == CHOICE).to_numpy().reshape(-1, HOURS)
    drawn = rng.permutation(np.flatnonzero(choice.any(axis=1)))
    drawn = np.sort(drawn[: DEMO_DAYS if sample.simulated else DAYS])
    if not len(drawn):
        return {"days": 0}
    chosen = np.isin(np.arange(len(choice)), drawn)
    days, offers = (
        firm_days(sample, sample.offers, firm, Variant(), chosen),
        sample.offers.on(chosen),
    )
    owed = sample.obligations_mwh(Variant())[chosen]
    actual, best, price = (
        hourly[name].to_numpy().reshape(-1, HOURS)[chosen]
        for name in ("actual_mw", "best_mw", "best_price_cop_kwh")
    )
    rows = []
    for d, (water, most) in enumerate(daily[["water_cop_kwh", "profit_cop"]].to_numpy()[chosen]):
        profit, scarcity = DayProfit(days, d, water), days.scarcity_price_cop_kwh[d]
        local = local_search(profit, actual[d])
        differs = (profit.price_cop_kwh(local) > scarcity) != (price[d] > scarcity)
        modelled = profit(best[d], price[d]) - profit(best[d], price[d].clip(max=scarcity))
        full = settled_cop(offers, d, firm, best[d], price[d], owed.iloc[d], scarcity)
        flips = differs[choice[drawn[d]]].sum()
        rows.append((most - profit(local), flips, abs(modelled - full), abs(full)))
    short, flips, error, full_cop = np.array(rows).T
    return {
        "days": len(drawn),
        "falls_short_pct": 100 * (short > LEAST_SHORTFALL_COP).mean(),
        "median_shortfall": float(np.median(short)) / MILLION,
        "worst_shortfall": short.max() / MILLION,
        "other_verdict_pct": 100 * flips.sum() / choice[drawn].sum(),
        "settlement_error_pct": 100 * error.sum() / max(full_cop.sum(), 1),
    }


def settled_cop(
    offers: Offers,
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
