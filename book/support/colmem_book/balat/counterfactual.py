"""The rule in force against the old auction: Tables 5 and 6, their intervals and alternatives."""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.bidding.design import RECENT, Design
from colmem.studies.bidding.estimates import estimates, small_choice
from colmem.studies.bidding.evidence import Choice
from colmem.studies.remember import remember
from colmem_book.balat.accounts import MEASURES, Dispatch, observed_spot
from colmem_book.balat.bids import counterfactual_bids, daily_costs, simulated_days

BASE = "The paper's procedure"
RULE_ONLY = "Actual bids"
THERMAL_ONLY = "Hydro bids as observed"
OLD_HYDRO = "Reduced form fitted on the reference days"
WATER_AT_BID = "Water valued at its actual bid"
MONTHLY_HYDRO = "Reduced form with month effects"
RECONCILED = "With forced running and its uplift"
COST_DRAWS, RESAMPLES = 40, 25
ARMS = ["current", "previous"]


def counterfactual(store: Store, design: Design) -> Frames:
    """`totals` is Table 6, `bids` Table 5, `prices` Figs. 4 and 5, and `alternatives` varies them.

    Money is in billion COP, and a difference is the old auction less the rule in force.
    """

    def compute() -> Frames:
        frames = counterfactual_bids(store, design)
        current = Dispatch.as_bid(store, simulated_days(store, design))
        actual, bids, cost = frames["actual"], old_auction_bids(frames), _costs(frames)
        previous = current.by_auction(bids)
        observed = replace(current, spot_cop_kwh=observed_spot(store, current.past.dates))
        arms = dict(zip(["observed", *ARMS], (observed, current, previous), strict=True))
        totals = pd.DataFrame({name: arms[name].accounts(cost).sum() for name in ARMS})
        totals["difference"] = totals["previous"] - totals["current"]
        totals = totals.join(_intervals(store, design, frames, current))
        totals.loc["payments", "observed"] = observed.accounts(cost)["payments"].sum(skipna=False)
        summaries = {"current": summary(actual), "previous": summary(bids)}
        return {
            "totals": totals.rename_axis("measure"),
            "bids": pd.DataFrame(summaries).T.rename_axis("rule"),
            "prices": pd.DataFrame(
                {name: arm.spot_cop_kwh.mean(axis=1) for name, arm in arms.items()}, actual.index
            ),
            "alternatives": _alternatives(store, design, frames, current),
        }

    return remember(store, "balat_counterfactual", design, compute)


def old_auction_bids(frames: Frames) -> pd.DataFrame:
    """A thermal unit whose cost is not identified keeps its actual bid."""
    return frames["thermal"].fillna(frames["hydro"]).fillna(frames["actual"])


def _costs(frames: Frames) -> pd.DataFrame:
    """Water costs its reduced form (eq. 8), and an unidentified unit its actual bid."""
    return frames["cost"].fillna(frames["hydro"]).fillna(frames["actual"])


def _with_costs(frames: Frames, cost: pd.DataFrame) -> Frames:
    """Other thermal costs, passed into bids with each markup held."""
    cost = cost.fillna(frames["cost"]).where(frames["cost"].notna())
    return frames | {"cost": cost, "thermal": frames["thermal"] + cost - frames["cost"]}


def summary(bids: pd.DataFrame) -> pd.Series:
    """A row of Table 5, over all plants and days."""
    values = pd.Series(bids.to_numpy().ravel()).agg(["mean", "std", "min", "max"])
    return values.rename({"std": "sd"})


def _intervals(store: Store, design: Design, frames: Frames, current: Dispatch) -> pd.DataFrame:
    """95%. Each unit's cost is drawn from its standard error; a difference also redraws months."""
    rng = np.random.default_rng(design.seed)
    errors = estimates(store, design, small_choice(store, design)).units["error_cop_kwh"]
    errors = errors.reindex(frames["cost"].columns).fillna(0)
    drawn: dict[str, list[pd.Series]] = {name: [] for name in (*ARMS, "difference")}
    for _ in range(COST_DRAWS):
        moved = _with_costs(frames, frames["cost"] + errors * rng.standard_normal(len(errors)))
        new, old = (
            a.accounts(_costs(moved))
            for a in (current, current.by_auction(old_auction_bids(moved)))
        )
        drawn["current"].append(new.sum())
        drawn["previous"].append(old.sum())
        months = (old - new).resample("MS").sum()
        picks = rng.integers(len(months), size=(RESAMPLES, len(months)))
        drawn["difference"] += [
            pd.Series(one, new.columns) for one in months.to_numpy()[picks].sum(1)
        ]
    return pd.DataFrame(
        {
            f"{name}_{end}": pd.DataFrame(values).quantile(share)
            for name, values in drawn.items()
            for end, share in (("low", 0.025), ("high", 0.975))
        }
    )


def _alternatives(store: Store, design: Design, frames: Frames, current: Dispatch) -> pd.DataFrame:
    """Each changes one thing. None solves eq. 28 again."""

    def compare(
        changed: Frames,
        cost: pd.DataFrame | None = None,
        arm: Dispatch = current,
        startup_multiple: float = 1,
    ) -> dict[str, float]:
        cost = _costs(frames) if cost is None else cost
        new, old = (
            one.accounts(cost, startup_multiple).sum()
            for one in (arm, arm.by_auction(old_auction_bids(changed)))
        )
        return {
            **{name: old[name] - new[name] for name in (*MEASURES, "startups")},
            "cost_saving_pct": 100 * (1 - new["cost"] / old["cost"]),
            "revenue_current": new["revenue"],
        }

    actual = frames["actual"]
    as_observed, by_month = (frames | {"hydro": one} for one in (actual, frames["monthly_hydro"]))
    reconciled = Dispatch.as_bid(store, simulated_days(store, design, ("units_already_on",)))
    rows = {
        (BASE, "base"): compare(frames),
        (RECONCILED, "input"): compare(frames, arm=reconciled),
        ("Starts at half the price", "input"): compare(frames, startup_multiple=0.5),
        ("Starts at twice the price", "input"): compare(frames, startup_multiple=2),
        (RULE_ONLY, "method"): compare(as_observed | {"thermal": actual}, _costs(as_observed)),
        (THERMAL_ONLY, "method"): compare(as_observed, _costs(as_observed)),
        (WATER_AT_BID, "method"): compare(frames, _costs(as_observed)),
        (MONTHLY_HYDRO, "method"): compare(by_month, _costs(by_month)),
        (OLD_HYDRO, "method"): compare(frames | {"hydro": frames["old_hydro"]}),
    }
    choices = {"Costs from the 14 parameters": Choice()}
    if RECENT in design.beliefs:
        recent = replace(small_choice(store, design), beliefs=RECENT)
        choices["Costs from recent days' beliefs"] = recent
    for name, choice in choices.items():
        moved = _with_costs(frames, daily_costs(estimates(store, design, choice), actual))
        rows[name, "method"] = compare(moved, _costs(moved))
    table = pd.DataFrame.from_dict(rows, "index")
    return table.rename_axis(["alternative", "kind"]).reset_index("kind")
