"""A period replayed twice: as it was bid, and with something changed."""

import logging
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem import welfare
from colmem.compute import Workers
from colmem.costs import water_value
from colmem.dispatch import Clearing, Day
from colmem.dispatch.midnight import carry_state
from colmem.errors import InputError
from colmem.inputs.contracts import plant_firms
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.grids import HOURS
from colmem.inputs.records import DayRecord
from colmem.market import Store, owner_groups
from colmem.market.store import as_store
from colmem.runs.tasks import Frames
from colmem.studies.months import WARM_UP, DateLike, Month, Period
from colmem.studies.replay import Variant
from colmem.studies.simulations import papers_model
from colmem.studies.units import BILLION, MWH_PER_GWH

log = logging.getLogger(__name__)

FUELS = ("gas", "coal", "liquid")
CASES = ["baseline", "scenario"]


@dataclass(frozen=True)
class WhatIf:
    """The result of :func:`replay_what_if`.

    The first three frames have the columns ``baseline`` and ``scenario``.

    :ivar summary: The mean price, and total payments, cost and energy, with their ``change``.
        Each row's name gives its unit.
    :ivar spot_price_cop_kwh: By hour.
    :ivar generation_mwh: By plant, over the whole period.
    :ivar accounts: A row for each ``case``, ``date`` and ``plant``, with its ``technology``,
        ``energy_mwh``, ``payment_cop``, ``cost_cop`` and, as part of that cost, ``startup_cop``.
    """

    summary: pd.DataFrame
    spot_price_cop_kwh: pd.DataFrame
    generation_mwh: pd.DataFrame
    accounts: pd.DataFrame


@dataclass(frozen=True)
class _Change:
    """What the scenario does to one day. Arrays run over the day's plants."""

    cost_cop_kwh: np.ndarray  # NaN for hydro
    new_cost_cop_kwh: np.ndarray
    removed: np.ndarray
    capped: np.ndarray


_Task = tuple[Month, tuple[tuple[Variant, Variant], list[_Change]]]


def replay_what_if(
    store: Store,
    start: DateLike,
    end: DateLike,
    *,
    fuel_prices: Mapping[str, float] | None = None,
    without_plants: str | Collection[str] = (),
    firms_at_cost: str | Collection[str] = (),
    rule: str = "in_force",
    engine: str = "fast",
    workers: Workers | None = None,
) -> WhatIf:
    """Clear each day as it was bid, and again with some changes.

    No one else changes a bid, and reservoirs are not tracked. Both cases value water by the
    baseline (Camelo et al. 2018, eq. 8), and use the papers' model of a day, with no fitted uplift.

    :param store: A :class:`~colmem.market.Store`.
    :param start: The first day.
    :param end: The last day, which is included.
    :param fuel_prices: A multiple for the price of ``gas``, ``coal`` or ``liquid``. A thermal bid
        moves by as many pesos as its marginal cost, but not below zero. Hydro bids and start-up
        prices stay.
    :param without_plants: The code of a plant that loses its availability, or several.
    :param firms_at_cost: A firm's name or agent code, or several. They bid no more than marginal
        cost or, for hydro, the day's mean value of water.
    :param rule: The scenario's rule: ``in_force``, ``auction`` or ``commitment``.
    :param engine: One of :data:`~colmem.dispatch.ENGINES`.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :returns: A :class:`WhatIf`.
    :raises InputError: For an unknown fuel, a plant or firm that does not bid on those days, or a
        day that lacks an input or a cost.

    >>> from colmem.demo import demo_store
    >>> from colmem.studies import replay_what_if
    >>> result = replay_what_if(
    ...     demo_store(), "2009-11-01", "2009-11-03", without_plants="DEMO_CARBON"
    ... )
    >>> float(result.generation_mwh.loc["DEMO_CARBON", "scenario"])
    0.0
    >>> result.summary.columns.tolist()
    ['baseline', 'scenario', 'change']
    """
    store, baseline = as_store(store), papers_model(engine)
    variants = baseline, replace(baseline, rule=rule)
    period, recipe = Period.of(store, start, end), _cost_recipe(fuel_prices or {})
    first = period.start.replace(day=1) - WARM_UP
    costs = plant_costs(store, first, period.end).marginal_cop_kwh
    new_costs = costs
    if fuel_prices:
        new_costs = plant_costs(store, first, period.end, recipe).marginal_cop_kwh
    owners = plant_firms(store, first, period.end)
    bidders = store.read("bids", period.start, period.end, ["plant"])["plant"].unique()
    removed = _among(without_plants, bidders, "plant", {})
    holders = owners.loc[period.start :].filter(bidders).melt()["value"]
    firms = _among(firms_at_cost, holders, "firm", owner_groups())

    def change(record: DayRecord) -> _Change:
        cost, new_cost, owner = (
            frame.loc[record.date].reindex(record.plants) for frame in (costs, new_costs, owners)
        )
        if (gaps := record.thermal & cost.isna().to_numpy()).any():
            plant = record.plants[gaps][0]
            raise InputError(f"{plant} bids on {record.date.date()} but has no cost.")
        gone, capped = np.isin(record.plants, removed), owner.isin(firms).to_numpy()
        return _Change(cost.to_numpy(), new_cost.to_numpy(), gone, capped)

    def settings(month: Month) -> tuple[tuple[Variant, Variant], list[_Change]]:
        return variants, [change(record) for record in month.records]

    months = period.run(_compare_month, settings, "Comparing", workers)
    return _result(period.join(months, "hourly"), period.join(months, "accounts").reset_index())


def _cost_recipe(fuel_prices: Mapping[str, float]) -> CostRecipe:
    if not isinstance(fuel_prices, Mapping):
        raise InputError(f'fuel_prices is {fuel_prices!r}: give a dictionary, as {{"gas": 1.5}}.')
    for fuel, multiple in fuel_prices.items():
        if fuel not in FUELS:
            raise InputError(f"fuel_prices names {fuel!r}: choose from {', '.join(FUELS)}.")
        if not (isinstance(multiple, int | float | np.number) and 0 <= multiple < math.inf):
            raise InputError(f"fuel_prices has {multiple!r} for {fuel}: give a multiple from 0 up.")
    return CostRecipe({f"{fuel}.price_multiplier": value for fuel, value in fuel_prices.items()})


def _among(
    names: str | Collection[str], known: Collection[str], kind: str, aliases: Mapping[str, str]
) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [] if names is None else [names]
    asked = [aliases.get(name, name) for name in names]
    choices = sorted(pd.Series(list(known)).dropna().unique())
    if unknown := [name for name in asked if name not in choices]:
        raise InputError(
            f"No {kind} {unknown[0]!r} bids on those days: choose from {', '.join(choices)}."
        )
    return asked


def _compare_month(task: _Task) -> Frames:
    hourly, accounts = [], []
    for case, record, day, clearing, cost_cop_kwh in _cleared(task):
        if record.date >= task[0].first:
            time = record.date.to_datetime64() + np.arange(HOURS) * np.timedelta64(1, "h")
            values = {"price": clearing.spot_price_cop_kwh, "unserved": clearing.unserved_mw}
            hourly.append({"time": time, "case": np.full(HOURS, case), **values})
            accounts.append(_accounts(case, record, day, clearing, cost_cop_kwh))
    return {
        "hourly": _joined(hourly).pivot(index="time", columns="case"),
        "accounts": _joined(accounts).set_index("date"),
    }


def _joined(days: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([day[name] for day in days]) for name in days[0]})


def _cleared(task: _Task) -> Iterator[tuple[str, DayRecord, Day, Clearing, np.ndarray]]:
    """Each day in each case, with its costs as hours by plants."""
    month, ((as_bid, as_changed), changes) = task
    records = month.by_date()
    baseline = list(carry_state(records, lambda date, states: as_bid.clear(records[date], states)))
    changed, costs = {}, {}
    for (date, _, clearing), change in zip(baseline, changes, strict=True):
        changed[date], costs[date] = _apply(change, records[date], clearing)
    scenario = carry_state(changed, lambda date, states: as_changed.clear(changed[date], states))
    for both in zip(baseline, scenario, strict=True):
        for place, (date, day, clearing) in enumerate(both):
            yield CASES[place], records[date], day, clearing, costs[date][place]


def _apply(
    change: _Change, record: DayRecord, baseline: Clearing
) -> tuple[DayRecord, list[np.ndarray]]:
    """The scenario's record, and each case's costs. Water keeps its value in the baseline."""
    thermal, bid = record.thermal, record.bid_cop_kwh
    water = water_value(bid, bid[thermal], baseline.output_mw.to_numpy().T[thermal] > 0).T
    cost = np.where(thermal, change.new_cost_cop_kwh, water)
    passed_on = np.nan_to_num(change.new_cost_cop_kwh - change.cost_cop_kwh)
    bid = np.maximum(bid + passed_on, 0)
    changed = replace(
        record,
        bid_cop_kwh=np.where(change.capped, np.minimum(bid, cost.mean(axis=0)), bid),
        available_mw=record.available_mw * ~change.removed[:, None],
    )
    return changed, [np.where(thermal, change.cost_cop_kwh, water), cost]


def _accounts(
    case: str, record: DayRecord, day: Day, clearing: Clearing, cost_cop_kwh: np.ndarray
) -> dict[str, np.ndarray]:
    # The auction settles no start, but a plant bears its cost all the same.
    starts = welfare.thermal_starts(day, clearing.on.to_numpy())
    startup_cop = starts * [unit.startup_cop for unit in day.units]
    output_mw = clearing.output_mw.to_numpy()
    return {
        "date": np.full(len(day.units), record.date.to_datetime64()),
        "case": np.full(len(day.units), case),
        "plant": record.plants,
        "technology": np.where(record.thermal, "thermal", "hydro"),
        "energy_mwh": output_mw.sum(axis=0),
        "payment_cop": clearing.settlement["payment_cop"].to_numpy(),
        "cost_cop": welfare.energy_cost_cop(output_mw, cost_cop_kwh) + startup_cop,
        "startup_cop": startup_cop,
    }


def _result(hourly: pd.DataFrame, accounts: pd.DataFrame) -> WhatIf:
    price, unserved = (pd.DataFrame(hourly[name]) for name in ("price", "unserved"))
    for case, hours in (unserved > 0).sum().items():
        if hours:
            log.warning("In %d hours of the %s the plants could not meet demand.", hours, case)
    money = accounts.groupby("case")[["payment_cop", "cost_cop", "startup_cop"]].sum() / BILLION
    rows = {
        "Mean spot price, COP/kWh": price.mean(),
        "Paid to plants, billion COP": money["payment_cop"],
        "Cost, billion COP": money["cost_cop"],
        "Start-ups in that cost, billion COP": money["startup_cop"],
    }
    for technology in ("hydro", "thermal"):
        energy_mwh = accounts["energy_mwh"].where(accounts["technology"] == technology, 0)
        rows[f"{technology.title()} generation, GWh"] = (
            energy_mwh.groupby(accounts["case"]).sum() / MWH_PER_GWH
        )
    rows["Unserved demand, GWh"] = unserved.sum() / MWH_PER_GWH
    summary = pd.DataFrame(rows).T.rename_axis(index="measure", columns=None)
    generation = accounts.pivot_table("energy_mwh", "plant", "case", aggfunc="sum")
    return WhatIf(
        summary.assign(change=summary["scenario"] - summary["baseline"]),
        price.rename_axis(columns=None),
        generation.rename_axis(columns=None),
        accounts,
    )
