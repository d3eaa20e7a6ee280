"""The market in a few rows: its data, its prices, the engines on its days, and its costs."""

from collections.abc import Iterable

import pandas as pd

from colmem.dispatch import ENGINES, clear_day, validate
from colmem.inputs.cost_assumptions import STUDY
from colmem.inputs.days import REFORM
from colmem.inputs.uplift import MATCH_COP_KWH
from colmem.market import Store
from colmem.studies import coverage, plant_costs
from colmem.studies.replay import replayed_days
from colmem.studies.units import MILLION
from colmem.studies.validation import observed_prices

# Two fixed dates in each whole year of the study under unit commitment. `reference` is slow.
ENGINE_DAYS = pd.date_range("2010-03-01", "2012-09-01", freq="6MS")
STUDY_YEARS = range(pd.Timestamp(STUDY.start).year, pd.Timestamp(STUDY.stop).year + 1)
SETTERS = ("hydro", "thermal", "either")


def study_coverage(store: Store) -> pd.DataFrame:
    """The share of 2006-12 that each regular table covers, with the years weighted alike."""
    by_year = coverage.coverage_by_year(store).pivot(
        index="table", columns="year", values="covered_pct"
    )
    share = by_year.reindex(columns=STUDY_YEARS).fillna(0).mean(axis=1)
    # A year's share is a sum over its days, which misses 100 by a rounding error.
    return share.round(6).to_frame("covered_pct")


def availability_by_source(store: Store) -> pd.DataFrame:
    """Bidders' plant-days by the rule that gave their availability, and the plants it touched."""
    fills = coverage.availability_fills(store)
    days = fills.sum()
    table = {"plant_days": days, "share_pct": 100 * days / days.sum(), "plants": (fills > 0).sum()}
    return pd.DataFrame(table).rename_axis("source")


def price_formation(store: Store) -> pd.DataFrame:
    """The observed price before and after the reform: its uplift, and whose bid it was.

    All but `days` cover the days on which the uplift is known. An hour is `either`'s if plants of
    both technologies bid its marginal price, and `unmatched` if no hydro or thermal plant did.
    """
    hours = observed_prices(store)
    hours["date"] = pd.DatetimeIndex(hours.index).normalize()
    known = hours.dropna()
    known = known.assign(setter=_setters(store, known))
    rows = {}
    for era, after in (("before", False), ("after", True)):
        own = known[(known["date"] >= REFORM) == after]
        if own.empty:
            continue
        uplift = own.groupby("date")["uplift_cop_kwh"].first()
        shares = own["setter"].value_counts(normalize=True)
        rows[era] = {
            "first": own["date"].min(),
            "last": own["date"].max(),
            "days": hours["date"][(hours["date"] >= REFORM) == after].nunique(),
            "known_days": len(uplift),
            "spot_cop_kwh": own["spot_price_cop_kwh"].mean(),
            "uplift_cop_kwh": uplift.mean(),
            "days_with_uplift_pct": 100 * (uplift > 0).mean(),
            **{f"{name}_pct": 100 * shares.get(name, 0.0) for name in (*SETTERS, "unmatched")},
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("reform")


def _setters(store: Store, hours: pd.DataFrame) -> pd.Series:
    """For each hour, the technology of the plants that bid its marginal price."""
    listed = store.read("capacity", columns=["plant", "technology"]).astype(str)
    bids = store.read("bids").dropna(subset="ideal_bid_cop_kwh").sort_values("ideal_bid_cop_kwh")
    technology = bids["plant"].astype(str).map(listed.groupby("plant")["technology"].last())
    prices = hours.astype({"date": bids["date"].dtype}).sort_values("marginal_price_cop_kwh")

    def bid_by(kind: str) -> pd.Series:
        nearest = pd.merge_asof(
            prices,
            bids.loc[technology == kind, ["date", "ideal_bid_cop_kwh"]],
            left_on="marginal_price_cop_kwh",
            right_on="ideal_bid_cop_kwh",
            by="date",
            direction="nearest",
        )
        miss = (nearest["ideal_bid_cop_kwh"] - nearest["marginal_price_cop_kwh"]).abs()
        return (miss < MATCH_COP_KWH).set_axis(prices.index)

    return (bid_by("hydro") + 2 * bid_by("thermal")).map(dict(enumerate(("unmatched", *SETTERS))))


def engines_on(store: Store, dates: Iterable[pd.Timestamp]) -> pd.DataFrame:
    """Each engine on the replay's version of each day."""
    rows = {}
    for date in dates:
        _, day, _ = next(replayed_days(store, date, date))
        for engine in ENGINES:
            clearing = clear_day(day, engine)
            rows[date, engine] = {
                "cost_million_cop": clearing.cost_cop / MILLION,
                "spot_cop_kwh": clearing.spot_price_cop_kwh.mean(),
                "violations": len(validate(day, clearing.output_mw, clearing.on)),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["date", "engine"])


def costs_against_bids(store: Store) -> pd.DataFrame:
    """How thermal plants' costs lie against their bids: over the study, and in each era."""
    costs = plant_costs.study_costs(store)
    plants = plant_costs.cost_beside_bids(store, costs)
    spans = {"": slice(None), "_before": slice(REFORM - pd.Timedelta(days=1))}
    spans["_after"] = slice(REFORM, None)
    row = {
        "last": costs.marginal_cop_kwh.index[-1],
        "plants": len(plants),
        "under_floor": (plants["cost_cop_kwh"] <= plants["bid_floor_cop_kwh"]).sum(),
        **{
            f"above_bid{name}_pct": plant_costs.cost_above_bid_pct(store, costs, days)
            for name, days in spans.items()
        },
    }
    return pd.DataFrame([row], pd.Index(costs.marginal_cop_kwh.index[:1], name="first"))


def startup_check(store: Store) -> pd.DataFrame:
    """Declared start-up prices over their stand-ins."""
    ratio = plant_costs.stand_in_beside_declared(store)["ratio"]
    row = {"within_factor_2": ratio.between(0.5, 2).sum(), "median_ratio": ratio.median()}
    return pd.DataFrame([row], pd.Index([len(ratio)], name="plants"))
