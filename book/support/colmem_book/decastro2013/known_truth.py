"""Markets simulated from real bids and availability, in which the true saving is known.

The old auction clears every day, so the rule never changes. Costs are ours by definition.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.dispatch.merit import merit_order
from colmem.inputs.costs import CostRecipe, ideal_bids, plant_costs
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem_book.decastro2013.fleet import ReportPeriod
from colmem_book.decastro2013.panels import BY_PLANT, HourlyPanel, water_cop_kwh
from colmem_book.decastro2013.shared import with_numbers

WEEK_HOURS = 7 * HOURS
# A market with no saving, and the output that a dispatch at least cost would give in it.
Market = tuple[HourlyPanel, pd.DataFrame]


def simulate_market(
    store: Store, panel: HourlyPanel, costs: CostRecipe, *, thermal_bids_at_cost: bool
) -> Market:
    """The auction meets what the panel's plants really produced, and sets the price.

    With `thermal_bids_at_cost`, each thermal plant bids its cost and the levies, so no error in our
    fuel prices is left. Only the plants that bid on both sides of the reform are returned.
    """
    days, plants = panel.days, panel.output_mwh.columns
    thermal = plants[panel.technology == "thermal"]
    bids = ideal_bids(store, days, plants).reindex(columns=plants)
    if thermal_bids_at_cost:
        levied = plant_costs(store, days[0], days[-1], with_numbers(costs, {"levy_multiplier": 1}))
        bids[thermal] = levied.marginal_cop_kwh[thermal]
    hourly_bids = bids.to_numpy().repeat(HOURS, axis=0)
    limits = (panel.output_mwh.sum(axis=1).to_numpy(), *_limits_mw(store, panel))
    mwh, price = hourly_auctions(hourly_bids, *limits)

    output = pd.DataFrame(mwh, panel.hours, plants)
    water = water_cop_kwh(bids.drop(columns=thermal), panel.cost_cop_kwh[thermal][::HOURS], output)
    cost = panel.cost_cop_kwh[thermal].join(water)[plants]
    least, _ = hourly_auctions(cost.to_numpy(), *limits)
    market = panel.market.assign(price=price)
    simulated = replace(panel, market=market, output_mwh=output, cost_cop_kwh=cost)
    simulated = simulated.on_both_sides()
    return simulated, pd.DataFrame(least, panel.hours, plants)[simulated.plants]


def hourly_auctions(
    bid_cop_kwh: np.ndarray, demand_mw: np.ndarray, floor_mw: np.ndarray, ceiling_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Output as hours by plants, and the dearest bid loaded above its floor. NaN is no bid."""
    bidding = ~np.isnan(bid_cop_kwh)
    floor, ceiling = ((bidding * mw)[..., None] for mw in (floor_mw, ceiling_mw))
    mwh = merit_order(np.nan_to_num(bid_cop_kwh), demand_mw[:, None], floor, ceiling)[..., 0]
    loaded = mwh > floor[..., 0]
    dearest = bid_cop_kwh.max(axis=1, where=loaded, initial=-np.inf)
    return mwh, np.where(loaded.any(axis=1), dearest, np.nan)


def shuffled(market: Market, seed: int) -> Market:
    """Its whole weeks in random order, so that nothing drifts between one period and another."""
    panel, least = market
    rows, weeks = np.arange(len(panel.hours)), len(panel.hours) // WEEK_HOURS
    whole = rows[: weeks * WEEK_HOURS].reshape(weeks, WEEK_HOURS)
    whole[:] = np.random.default_rng(seed).permutation(whole)

    def moved(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.iloc[rows].set_axis(panel.hours)

    frames = {name: moved(getattr(panel, name)) for name in ("market", *BY_PLANT)}
    return replace(panel, **frames), moved(least)  # type: ignore[arg-type]


def savings(market: Market, predicted_mwh: pd.DataFrame, hours: slice) -> list[dict[str, object]]:
    """The true saving over those hours and the method's estimates, in % of actual cost.

    One row has no saving. In the other, the reform moves the dispatch to least cost.
    """
    panel, least_mwh = market
    rows: list[dict[str, object]] = []
    for planted, actual_mwh in (("none", panel.output_mwh), ("known", least_mwh)):
        scaled_mwh = replace(panel, output_mwh=actual_mwh).scaled(predicted_mwh)
        sides = {"true": panel.output_mwh, "estimate": predicted_mwh, "scaled_estimate": scaled_mwh}
        actual_cop = panel.cost_cop(actual_mwh)[hours].sum()
        found = {
            f"{name}_pct": 100 * (panel.cost_cop(mwh)[hours].sum() / actual_cop - 1)
            for name, mwh in sides.items()
        }
        rows.append({"saving": planted, **found})
    return rows


def _limits_mw(store: Store, panel: HourlyPanel) -> tuple[np.ndarray, np.ndarray]:
    """Hours by plants: hydro's band for regulation, and availability. Both admit real output."""
    days, plants, real = panel.days, panel.output_mwh.columns, panel.output_mwh.to_numpy()
    floor, ceiling = np.zeros((2, len(days), HOURS, len(plants)))
    for month in ReportPeriod.skipping_holes(store, days[0].date(), days[-1].date()).months():
        for record in (one for one in month.records if one.date >= days[0]):
            day, columns = days.get_loc(record.date), plants.get_indexer(pd.Index(record.plants))
            floor[day, :, columns] = record.agc_mw * ~record.thermal[:, None]
            ceiling[day, :, columns] = record.available_mw
    return np.fmin(floor.reshape(real.shape), real), np.fmax(ceiling.reshape(real.shape), real)
