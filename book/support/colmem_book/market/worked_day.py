"""Days as the replay poses them, and one of them laid out to show how its price was made."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from colmem.compute import Workers
from colmem.dispatch import Clearing, Day
from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import OUT_OF_MERIT, demand_parts_mw
from colmem.market import Store, plant_names
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.months import year_records
from colmem.studies.replay import replayed_days
from colmem.studies.validation import observed_prices


def posed_day(store: Store, date: str) -> Day:
    """The day's problem, with each unit as the replay left it at midnight."""
    _, day, _ = next(replayed_days(store, date, date))
    return day


def on_each_day(
    store: Store,
    dates: Sequence[str],
    function: Callable[[Day], pd.DataFrame],
    workers: Workers | None = None,
) -> pd.DataFrame:
    """The rows that `function` gives for each posed day, in parallel, under the day's date."""
    tables = run_tasks(
        function,
        (posed_day(store, date) for date in dates),
        cache=Cache.of_store(store.path),
        workers=workers,
        title="Clearing days",
        total=len(dates),
    )
    return pd.concat(tables, keys=dates, names=["date"])


def by_hour(store: Store, date: str, day: Day, clearing: Clearing) -> pd.DataFrame:
    """Demand in MW, the plant that set the price, and prices in COP/kWh."""
    midnight = pd.Timestamp(date)
    hours = pd.date_range(midnight, periods=len(day.demand_mw), freq="h")
    observed = observed_prices(store, midnight, midnight).reindex(hours)
    record, names = year_records(store, midnight.year).records[midnight], _units(day)["plant"]
    table = {
        "ideal_generation_mw": demand_parts_mw(record, Recipe())["ideal_generation"],
        "demand_mw": day.demand_mw,
        "price_setter": [names[code] if code else "" for code in clearing.price_setter],
        "replayed_marginal": clearing.marginal_price_cop_kwh,
        "observed_marginal": observed["marginal_price_cop_kwh"].to_numpy(),
        "replayed_spot": clearing.spot_price_cop_kwh,
        "observed_spot": observed["spot_price_cop_kwh"].to_numpy(),
    }
    return pd.DataFrame(table).rename_axis("hour")


def supply_steps(day: Day, hour: int) -> pd.DataFrame:
    """The hour's offers in bid order, after what must run whatever its bid."""
    units = _units(day)
    max_mw, min_mw = _limits(day, "max_mw", hour), _limits(day, "min_mw", hour)
    must_run_mw = min_mw.where(units["kind"] == "hydro", 0)
    steps = units.assign(offer_mw=max_mw - must_run_mw).query("offer_mw > 0")
    steps = steps.sort_values(["bid_cop_kwh", "plant"])
    to_mw = must_run_mw.sum() + steps["offer_mw"].cumsum()
    return steps.assign(from_mw=to_mw - steps["offer_mw"], to_mw=to_mw)


def roles(day: Day, clearing: Clearing) -> pd.DataFrame:
    """Each producing plant and hour: whether it set the price, could have, or could not."""
    columns = {"output_mw": clearing.output_mw.stack(), "flexible": clearing.flexible.stack()}
    rows = pd.DataFrame(columns).reset_index().query("output_mw > 0").join(_units(day), on="unit")
    setter = rows["unit"] == rows["hour"].map(dict(enumerate(clearing.price_setter)))
    role = np.select([setter, rows["flexible"]], ["Sets the price", "Flexible"], "Inflexible")
    return rows.assign(role=role)[["plant", "hour", "bid_cop_kwh", "output_mw", "role"]]


def uplift_payments(day: Day, clearing: Clearing) -> pd.DataFrame:
    """The settlement of the units that the uplift pays."""
    paid = clearing.settlement.query("shortfall_cop > 0 or di_cop > 0")
    return paid.rename(index=dict(_units(day)["plant"])).rename_axis("plant")


def _units(day: Day) -> pd.DataFrame:
    names = plant_names() | {OUT_OF_MERIT: "(forced thermal output)"}
    rows = {u.name: (names.get(u.name, u.name), u.kind, u.bid_cop_kwh) for u in day.units}
    return pd.DataFrame.from_dict(rows, "index", columns=["plant", "kind", "bid_cop_kwh"])


def _limits(day: Day, limit: str, hour: int) -> pd.Series:
    hours = len(day.demand_mw)
    return pd.Series({u.name: np.broadcast_to(getattr(u, limit), hours)[hour] for u in day.units})
