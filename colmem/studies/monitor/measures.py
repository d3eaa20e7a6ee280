"""Each of the monitor's measures as a few small tables, or the reason why it is left out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.capacity.residual import CHOICE, FORCED
from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.cost_assumptions import CostRecipe, as_cost_recipe
from colmem.inputs.days import OUT_OF_MERIT, REFORM
from colmem.inputs.firm_energy import contract_positions
from colmem.inputs.labels import input_label
from colmem.inputs.scarcity import SCARCITY_TABLES
from colmem.market import Store, plant_names
from colmem.market.store import as_store
from colmem.studies.monitor import screens
from colmem.studies.monitor.uplift import settlements
from colmem.studies.monitor.watch import Watch
from colmem.studies.months import DateLike
from colmem.studies.simulations import simulate_variants
from colmem.studies.units import MILLION
from colmem.studies.validation import observed_prices

UNASSIGNED = "Out of merit, plants unknown"


@dataclass(frozen=True)
class Measurement:
    """What one measure found."""

    label: str
    tables: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Monitor:
    """Each key of `MEASURES` is in `measures`, or in `left_out` with its reason."""

    calendar: pd.DatetimeIndex
    days: pd.DatetimeIndex  # those of the calendar that could be used
    measures: dict[str, Measurement]
    left_out: dict[str, str]


def monitor(
    store: Store,
    start: DateLike,
    end: DateLike,
    workers: Workers | None = None,
    *,
    costs: CostRecipe | None = None,
) -> Monitor:
    """Every measure over these days. The benchmark and the markups rest on `costs`."""
    store = as_store(store)
    watch = Watch(store, start, end, as_cost_recipe(costs), workers)
    measures, left_out = {}, {}
    for key, measure in MEASURES.items():
        try:
            measures[key] = measure(watch)
        except InputError as error:
            # The page is for sharing, so it does not say where the store is.
            reason = str(error).removeprefix(f"{store.path}: ")
            left_out[key] = reason[:1].upper() + reason[1:]
    return Monitor(watch.calendar, watch.offers.days, measures, left_out)


def _spot(watch: Watch) -> Measurement:
    spot, scarcity = watch.spot_cop_kwh, watch.scarcity_cop_kwh
    if spot.isna().all():
        raise InputError("The store has no spot price for these days, in the table spot_price.")
    over = spot > scarcity.reindex(spot.index, method="ffill")
    daily = pd.DataFrame({"spot_cop_kwh": _daily(spot), "scarcity_cop_kwh": scarcity})
    daily["scarcity_hours"] = _daily(over, "sum").where(daily.notna().all(axis=1))
    label = input_label(watch.store, "spot_price", *SCARCITY_TABLES)
    notes = _lacking(daily["spot_cop_kwh"], "spot price") + watch.scarcity_notes
    return Measurement(label, {"daily": daily}, notes)


def _benchmark(watch: Watch) -> Measurement:
    by_cost = watch.simulation.daily
    bid_capped = replace(watch.benchmark, water="camelo")
    (by_bid,) = simulate_variants(watch.period, [bid_capped], watch.workers)
    daily = pd.DataFrame(
        {
            "spot_cop_kwh": _daily(watch.spot_cop_kwh),
            "model_on_bids_cop_kwh": by_cost["real_price_cop_kwh"],
            "benchmark_cop_kwh": by_cost["competitive_price_cop_kwh"],
            "bid_capped_benchmark_cop_kwh": by_bid["competitive_price_cop_kwh"],
        }
    ).rename_axis("date")
    # Means are over the same days, so that the columns can be compared.
    compared = daily.dropna(axis=1, how="all").dropna()
    months = pd.DatetimeIndex(compared.index).strftime("%Y-%m")
    means = compared.groupby(months).mean().rename_axis("month")
    means.loc["All"] = compared.mean()
    if "spot_cop_kwh" in means:
        means["spot_over_benchmark_pct"] = 100 * (means.spot_cop_kwh / means.benchmark_cop_kwh - 1)
    notes = _lacking(daily["spot_cop_kwh"], "spot price")
    if short := int((by_cost["competitive_unserved_mwh"] > 0).sum()):
        notes += (f"On {short:,} of the days the benchmark cannot meet all demand.",)
    return Measurement(watch.model_label("spot_price"), {"daily": daily, "months": means}, notes)


def _markups(watch: Watch) -> Measurement:
    firms = screens.markups(watch.offers, watch.simulation.cost_cop_kwh)
    return Measurement(watch.model_label(), {"firms": firms})


def _concentration(watch: Watch) -> Measurement:
    offers = watch.offers
    installed = np.broadcast_to(offers.capacity_mw[:, :, None], offers.max_mw.shape)
    mw = {
        "capacity": screens.firm_mw(offers, installed),
        "availability": screens.firm_mw(offers, offers.max_mw),
    }
    daily = pd.DataFrame({f"{name}_hhi": _daily(screens.hhi(one)) for name, one in mw.items()})
    firms = mw["capacity"].mean().to_frame("capacity_mw")
    for name, one in mw.items():
        firms[f"share_of_{name}_pct"] = screens.shares_pct(one).mean()
    filled = f"On {watch.filled_days:,} of the days some plant's availability is filled in."
    notes = (filled,) * (watch.filled_days > 0)
    return Measurement(watch.offers_label(), {"daily": daily, "firms": firms}, notes)


def _pivotal(watch: Watch) -> Measurement:
    return Measurement(watch.model_label(), _pivotal_tables(watch, None))


def _contracts(watch: Watch) -> Measurement:
    sold = contract_positions(watch.store, watch.offers.hours, watch.offers.firms)
    tables = ["net_contracts"]
    notes: tuple[str, ...] = ()
    if sold.assumed_share:
        for table in ("contract_sales", "contract_purchases"):
            tables.append(table)
            if (last := watch.store.span(table)[1]) < watch.period.end:
                notes += (
                    f"The table {table} ends on {last.date()}: later days repeat its last year.",
                )
    return Measurement(watch.model_label(*tables), _pivotal_tables(watch, sold.by_firm), notes)


def _pivotal_tables(watch: Watch, sold_mw: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    index = screens.residual_supply_index(watch.offers, sold_mw)
    lowest = index.min(axis=1)
    daily = {"lowest_index": _daily(lowest, "min"), "pivotal_hours": _daily(lowest < 1, "sum")}
    firms = screens.pivotal_hours(index).loc[watch.offers.firms]
    return {"daily": pd.DataFrame(daily), "firms": firms}


def _scarcity(watch: Watch) -> Measurement:
    cases = screens.cases_by_firm(watch.scarcity_offers(), watch.scarcity_cop_kwh)
    marks = {"choice": cases == CHOICE, "forced": cases == FORCED}
    daily: dict[str, pd.Series] = {}
    firms: dict[str, pd.Series] = {}
    for name, marked in marks.items():
        daily[f"{name}_hours"] = _daily(marked.any(axis=1), "sum")
        firms |= {f"{name}_hours": marked.sum(), f"{name}_pct": 100 * marked.mean()}
    notes = _lacking(watch.scarcity_cop_kwh, "scarcity price") + watch.scarcity_notes
    if watch.spot_cop_kwh.isna().all() and watch.period.end >= REFORM:
        notes += ("With no spot price to reveal it, the uplift is taken as zero.",)
    tables = {"daily": pd.DataFrame(daily), "firms": pd.DataFrame(firms)}
    return Measurement(watch.model_label("spot_price", *SCARCITY_TABLES), tables, notes)


def _bunching(watch: Watch) -> Measurement:
    ratios = screens.bid_ratios(watch.scarcity_offers(), watch.scarcity_cop_kwh)
    tables = {"bands": screens.ratio_histogram(ratios), "firms": screens.bunching(ratios)}
    notes = _lacking(watch.scarcity_cop_kwh, "scarcity price") + watch.scarcity_notes
    return Measurement(watch.offers_label(*SCARCITY_TABLES), tables, notes)


def _uplift(watch: Watch) -> Measurement:
    store, days = watch.store, watch.offers.days
    if days[-1] < REFORM:
        raise InputError(f"There was no uplift before the reform of {REFORM.date()}.")
    period = replace(watch.period, start=max(watch.period.start, REFORM))
    ledger, replayed = settlements(period, watch.workers)
    daily = replayed.to_frame("replayed_cop_kwh")
    if "spot_price" in store:
        observed = observed_prices(store, period.start, period.end)
        daily["recovered_cop_kwh"] = _daily(observed["uplift_cop_kwh"], "max")

    ledger["uplift_cop"] = ledger["shortfall_cop"] + ledger["di_cop"]
    paid = ledger[ledger["uplift_cop"] > 0].groupby("unit")
    millions = paid[["shortfall_cop", "di_cop", "uplift_cop"]].sum() / MILLION
    owners = pd.DataFrame(watch.offers.firm, columns=watch.offers.plants).replace("", None).ffill()
    plants = pd.DataFrame(
        {
            "firm": owners.iloc[-1].reindex(millions.index),
            "days_paid": paid.size(),
            "shortfall_million_cop": millions["shortfall_cop"],
            "reconciliation_million_cop": millions["di_cop"],
            "share_pct": 100 * millions["uplift_cop"] / millions["uplift_cop"].sum(),
        }
    ).sort_values("share_pct", ascending=False)
    plants = plants.rename(index=plant_names() | {OUT_OF_MERIT: UNASSIGNED}).rename_axis("plant")
    notes = (f"The uplift began on {REFORM.date()}.",) * (days[0] < REFORM)
    return Measurement(watch.model_label("spot_price"), {"daily": daily, "plants": plants}, notes)


def _daily(hourly: pd.Series, how: str = "mean") -> pd.Series:
    return hourly.groupby(pd.DatetimeIndex(hourly.index).normalize().rename("date")).agg(how)


def _lacking(daily: pd.Series, what: str) -> tuple[str, ...]:
    count = int(daily.isna().sum())
    return (f"The store has no {what} for {count:,} of the {len(daily):,} days.",) * (count > 0)


MEASURES: dict[str, Callable[[Watch], Measurement]] = {
    "spot": _spot,
    "benchmark": _benchmark,
    "markups": _markups,
    "concentration": _concentration,
    "pivotal": _pivotal,
    "contracts": _contracts,
    "scarcity": _scarcity,
    "bunching": _bunching,
    "uplift": _uplift,
}
