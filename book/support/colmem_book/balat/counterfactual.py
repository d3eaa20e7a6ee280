"""The old auction less the rule in force: Table 6, and its split into the rule and the response."""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.market import Store
from colmem_book.balat.accounts import MEASURES, Dispatch, observed_spot
from colmem_book.balat.bids import OldAuctionBids

RESAMPLES, LEAST_MONTHS = 2000, 3
ENDS = [0.025, 0.975]
ARMS = ["current", "previous"]
PARTS = ["rule", "response", "total"]


def daily_accounts(
    current: Dispatch, made: OldAuctionBids, cost_cop_kwh: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Days by part and measure, in billion COP, valued at `cost_cop_kwh` or else the bids' costs.

    The `rule` clears the actual bids by the old auction, and the `response` then changes them.
    """
    actual = current.actual
    cost = (made.all_costs if cost_cop_kwh is None else cost_cop_kwh).reindex_like(actual)
    bids = made.all_bids.reindex_like(actual).fillna(actual)
    arms = current, current.by_auction(actual), current.by_auction(bids)
    now, same_bids, old = (arm.accounts(cost.fillna(actual)) for arm in arms)
    found = now, old, same_bids - now, old - same_bids, old - now
    return pd.concat(found, axis=1, keys=[*ARMS, *PARTS])


def table_6(store: Store, current: Dispatch, made: OldAuctionBids, seed: int) -> pd.DataFrame:
    """In billion COP, with 95% intervals from resampled months."""
    daily = daily_accounts(current, made).rename(columns={"total": "difference"})
    names, drawn = [*ARMS, "difference"], _resampled(daily, seed)
    totals = pd.DataFrame({name: daily[name].sum() for name in names})
    for name in names:
        totals[f"{name}_low"], totals[f"{name}_high"] = (drawn[name].quantile(q) for q in ENDS)
    paid = as_observed(store, current).accounts(made.all_costs)["payments"]
    totals.loc["payments", "observed"] = paid.sum(skipna=False)
    return totals.rename_axis("measure")


def parts(current: Dispatch, made: OldAuctionBids, seed: int) -> pd.DataFrame:
    """By measure and part, in % of the total under the rule in force, with 95% intervals."""
    daily = daily_accounts(current, made)
    totals, drawn = daily.sum(), _resampled(daily, seed)
    rows = {
        (measure, part): [
            totals[part, measure] / totals["current", measure],
            *(drawn[part, measure] / drawn["current", measure]).quantile(ENDS),
        ]
        for measure in MEASURES
        for part in PARTS
    }
    index = pd.MultiIndex.from_tuples(list(rows), names=["measure", "part"])
    return 100 * pd.DataFrame(list(rows.values()), index, ["value_pct", "low_pct", "high_pct"])


def compare(
    current: Dispatch,
    made: OldAuctionBids,
    sample: OldAuctionBids | None = None,
    cost_cop_kwh: pd.DataFrame | None = None,
) -> pd.Series:
    """A row of the alternatives. A name that ends in `pct` is a percentage, and others billion COP.

    A `sample` has other bids and costs for some days. What they change is scaled up to all days.
    """
    totals = daily_accounts(current, made, cost_cop_kwh).sum()
    if sample is not None:
        change = daily_accounts(current, made.updated(sample), cost_cop_kwh).sum() - totals
        totals += change * len(made.actual) / len(sample.actual)
    now = totals["current"]
    return pd.Series(
        {
            **totals["total"],
            "cost_saving_pct": 100 * (1 - now["cost"] / totals["previous", "cost"]),
            **{f"{name}_current": now[name] for name in ("revenue", "cost", "startups")},
            **{
                f"{name}_{part}_pct": 100 * totals[part, name] / now[name]
                for name in ("cost", "payments")
                for part in PARTS
            },
        }
    )


def describe_search(current: Dispatch, made: OldAuctionBids) -> dict[str, float]:
    chosen, energy_mwh = made.thermal.notna().to_numpy(), current.output_mw.sum(axis=1)
    return {
        "units": int(chosen.any(axis=0).sum()),
        "bids": int(chosen.sum()),
        "thermal_output_pct": 100 * energy_mwh[chosen].sum() / energy_mwh[:, current.thermal].sum(),
        "converged_pct": 100 * pd.Series(made.converged.to_numpy().ravel()).mean(),
        **{
            f"median_{name}_cop_kwh": pd.Series((made.thermal - base).to_numpy().ravel()).median()
            for name, base in (("old_markup", made.cost), ("change_in_bid", made.actual))
        },
    }


def as_observed(store: Store, market: Dispatch) -> Dispatch:
    """With the observed spot price in place of the simulated one."""
    days = pd.DatetimeIndex(market.actual.index)
    return replace(market, spot_cop_kwh=observed_spot(store, days))


def _resampled(daily: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Totals over months drawn with replacement. They are NaN if there are too few months."""
    months = daily.resample("MS").sum()
    picks = np.random.default_rng(seed).integers(len(months), size=(RESAMPLES, len(months)))
    drawn = pd.DataFrame(months.to_numpy()[picks].sum(axis=1), columns=daily.columns)
    return drawn if len(months) >= LEAST_MONTHS else drawn * np.nan
