"""The bids that firms would have made under the old auction (§6)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets, similar_days
from colmem.bidding.bootstrap import Auction
from colmem.bidding.response import respond_day
from colmem.bidding.water import reduced_form
from colmem.compute import Workers
from colmem.inputs.bidding_state import MATCHED_ON, market_state, plant_storage
from colmem.inputs.costs import ideal_bids
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.bidding.auctions import History, Owners, history
from colmem.studies.bidding.design import Design
from colmem.studies.bidding.estimates import Estimates, estimates, small_choice
from colmem.studies.remember import remember
from colmem.studies.simulations import FITTED_STEPS

REFERENCE = "reference"
LEAST_REFERENCE_BIDS = 60


def simulated_days(
    store: Store, design: Design, without: tuple[str, ...] = FITTED_STEPS
) -> History:
    """The window under the rule then in force, by default in the papers' model of dispatch."""
    days = design.days("simulated")
    return history(store, days[0], days[-1], without)


def daily_costs(found: Estimates, actual: pd.DataFrame) -> pd.DataFrame:
    """Identified units' marginal costs, shaped like `actual`, and NaN for the other plants.

    A day that was not estimated takes the next that was, or else the last.
    """
    cost = found.daily["cost_cop_kwh"].unstack("plant")
    cost = cost.reindex(cost.index.union(actual.index)).bfill().ffill()
    return cost.reindex_like(actual).where(actual.notna())


def counterfactual_bids(store: Store, design: Design, workers: Workers | None = None) -> Frames:
    """Frames of days by plants, in COP/kWh, with NaN where a plant has no such number.

    They are `actual` bids, `cost` and eq. 28's `thermal` bids for identified units, and the
    reduced form of `hydro` bids. That is fitted on the reference days in `old_hydro`, and with an
    effect for each month in `monthly_hydro`. `search` has a row for each bid chosen.
    """

    def compute() -> Frames:
        past = simulated_days(store, design)
        actual = pd.DataFrame(past.offers.bid_cop_kwh, past.dates, past.plants)
        frames = {
            "actual": actual,
            "cost": daily_costs(estimates(store, design, small_choice(store, design)), actual),
            **_hydro_bids(store, design, past, actual),
        }
        days = run_tasks(
            respond_day,
            _tasks(store, design, past, frames["hydro"].fillna(actual), frames["cost"]),
            cache=Cache.of_store(store.path),
            workers=workers or design.usual_workers(),
            title="Choosing bids, days",
            total=len(past.dates),
        )
        search = pd.concat([day["bids"] for day in days], keys=past.dates).reset_index("date")
        thermal = search.pivot(index="date", columns="plant", values="bid_cop_kwh")
        return frames | {"thermal": thermal.reindex_like(actual), "search": search}

    return remember(store, "balat_bids", design, compute)


def convergence(frames: Frames) -> dict[str, float]:
    """How the search for eq. 28's bids ended, over the days on which a unit was available."""
    search, markup = frames["search"], (frames["thermal"] - frames["cost"]).to_numpy().ravel()
    return {
        "units": search["plant"].nunique(),
        "bids": len(search),
        "converged_pct": 100 * search["converged"].mean(),
        "at_the_margin_pct": 100 * search["at_margin"].mean(),
        "median_rounds": search["rounds"].median(),
        "mean_size_of_markup_cop_kwh": pd.Series(markup).abs().mean(),
    }


def _hydro_bids(store: Store, design: Design, past: History, actual: pd.DataFrame) -> Frames:
    kinds = {unit.name: unit.kind for day in past.days.values() for unit in day.units}
    plants = pd.Index([plant for plant in actual if kinds[str(plant)] == "hydro"])
    spans = design.days("reference"), design.days("simulated")
    state = pd.concat(market_state(store, days)[MATCHED_ON] for days in spans)
    state = state.assign(**state[["fuel_oil_usd_mbtu", "inflow_mwh"]].apply(np.log))
    filled = pd.concat(stored / full for stored, full in (plant_storage(store, d) for d in spans))
    earlier = ideal_bids(store, spans[0], plants).reindex(columns=plants)
    months = pd.get_dummies(spans[1].to_period("M"), dtype=float).set_axis(spans[1]).iloc[:, 1:]
    new, old, monthly = {}, {}, {}
    for plant in plants:
        own = filled[plant].fillna(filled[plant].mean()) if plant in filled else 0.0
        known = state.assign(own_stock=own)
        new[plant] = old[plant] = reduced_form(actual[plant], known)
        monthly[plant] = reduced_form(actual[plant], known.join(months, how="right"))
        if earlier[plant].count() >= LEAST_REFERENCE_BIDS:
            old[plant] = reduced_form(earlier[plant], known)
    return {
        name: pd.DataFrame(bids).reindex_like(actual).where(actual.notna())
        for name, bids in (("hydro", new), ("old_hydro", old), ("monthly_hydro", monthly))
    }


def _tasks(
    store: Store, design: Design, past: History, fixed: pd.DataFrame, cost: pd.DataFrame
) -> Iterator[tuple[Auction, np.ndarray, np.ndarray]]:
    """Only rivals' bids come from the reference days, since the fleet and the load have grown.

    A plant that did not yet exist keeps the day's own bid.
    """
    reference, window = design.days("reference"), design.days("simulated")
    earlier = ideal_bids(store, reference, past.plants).reindex(columns=past.plants)
    state = pd.concat(market_state(store, days)[MATCHED_ON] for days in (reference, window))
    owners = Owners.read(store, window)
    for date, day in past.days.items():
        place, limits, firms = past.places(day), OfferSets.of(day), owners.firms(date, day)
        # Rounded, so that the last digits of a regression do not decide a cache key.
        bid, own_cost = (frame.loc[date].to_numpy()[place].round(4) for frame in (fixed, cost))
        own_cost[~limits.max_mw[0].any(axis=0)] = np.nan
        matched = similar_days(state, date, reference, design.similar_days)
        others = earlier.loc[matched].to_numpy()[:, place]
        pool = replace(
            OfferSets.joined([limits] * len(others)),
            bid_cop_kwh=np.where(np.isnan(others), bid, others),
        )
        contracts_mw = owners.contracts_mw(date, firms[~np.isnan(own_cost)])
        seed = design.seed, date.toordinal()
        auction = Auction(day, False, firms, contracts_mw, {REFERENCE: pool}, design.draws, seed)
        yield auction, bid, own_cost
