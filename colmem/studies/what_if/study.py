"""From a store and a scenario to the comparisons to clear, and from those to the result."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.contracts import plant_firms
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.grids import HOURS
from colmem.inputs.records import DayRecord
from colmem.market import Store
from colmem.market.store import as_store
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.months import WARM_UP, DateLike, Month, Period
from colmem.studies.replay import Variant
from colmem.studies.simulations import papers_model
from colmem.studies.units import MWH_PER_GWH
from colmem.studies.what_if import levers, options, results
from colmem.studies.what_if.alternatives import DEFAULT, AssumedInputs, plausible_inputs
from colmem.studies.what_if.cases import Comparison, DayChange, compare
from colmem.studies.what_if.results import WhatIf

log = logging.getLogger(__name__)

MOST_DEMAND_MULTIPLIER = 10
HELD_WITHIN_MWH = 1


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
    scarcity_price_cop_kwh: float | None = None,
    price_cap_cop_kwh: float | None = None,
    demand_multiplier: float = 1,
    new_plants: Sequence[Mapping[str, Any]] = (),
    outages: Sequence[Mapping[str, Any]] = (),
    hold_water: bool = False,
    ranges: bool = False,
) -> WhatIf:
    """Clear each day as it was bid, and again with some changes. Settle the reliability options.

    No one else changes a bid. Both cases value water by the baseline (Camelo et al. 2018, eq. 8),
    and use the papers' model of a day, with no fitted uplift.

    :param store: A :class:`~colmem.market.Store`.
    :param start: The first day.
    :param end: The last day, which is included.
    :param fuel_prices: A multiple for the price of ``gas``, ``coal`` or ``liquid``. A thermal bid
        moves by as many pesos as its marginal cost, but not below zero. Hydro bids and start-up
        prices stay.
    :param without_plants: The name or code of a plant that loses its availability, or several.
    :param firms_at_cost: A firm's name or agent code, or several. They bid no more than marginal
        cost or, for hydro, the day's mean value of water.
    :param rule: The scenario's rule: ``in_force``, ``auction`` or ``commitment``.
    :param engine: One of :data:`~colmem.dispatch.ENGINES`.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :param scarcity_price_cop_kwh: The options' strike price on every day of the scenario.
    :param price_cap_cop_kwh: A ceiling on the spot price. It leaves the dispatch as it was.
    :param demand_multiplier: A multiple for each hour's demand, exports included.
    :param new_plants: Dictionaries with a ``name``, a ``technology`` (``solar``, ``wind``,
        ``hydro`` or ``thermal``), ``capacity_mw``, and a ``profile`` of shares of that capacity:
        24 numbers, or a Series by time. ``bid_cop_kwh`` is 0 and ``firm`` is the name, unless
        given. A thermal plant needs a bid, and no profile.
    :param outages: Dictionaries with a ``plant``, and the ``start`` and ``end`` of its days out.
    :param hold_water: Add to each hydro plant's bids the amount that keeps its output over the
        period at the baseline's.
    :param ranges: Repeat the comparison with assumed inputs at the ends of their plausible ranges.
    :returns: A :class:`WhatIf`.
    :raises InputError: For an unknown fuel, a plant or firm that does not bid on those days, a
        number out of range, or a day that lacks an input or a cost.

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
    store, variant = as_store(store), replace(papers_model(engine), rule=rule)
    period = Period.of(store, start, end)
    days = pd.date_range(period.start, period.end)
    owners = plant_firms(store, period.start.replace(day=1) - WARM_UP, period.end)
    bidders = set(store.read("bids", period.start, period.end, ["plant"])["plant"].unique())
    firms = set(owners.loc[period.start :].filter(sorted(bidders)).melt()["value"].dropna())
    out_always = (
        levers.Outage(levers.plant_code(name, bidders, "without_plants"), owners.index[0], days[-1])
        for name in levers.listed(without_plants)
    )
    study = _Study(
        period=period,
        owners=owners,
        variant=variant,
        fuel_prices=levers.fuel_multiples(fuel_prices or {}),
        outages=[*out_always, *levers.read_outages(outages, bidders, days)],
        at_cost=levers.read_firms(firms_at_cost, firms),
        new_plants=levers.read_new_plants(new_plants, {*bidders, *owners.columns}, firms, days),
        scarcity_cop_kwh=levers.price(scarcity_price_cop_kwh, "scarcity_price_cop_kwh"),
        cap_cop_kwh=levers.price(price_cap_cop_kwh, "price_cap_cop_kwh"),
        demand_multiplier=levers.number(
            demand_multiplier, "demand_multiplier", 0, MOST_DEMAND_MULTIPLIER
        ),
        hold_water=levers.flag(hold_water, "hold_water"),
    )
    others = plausible_inputs() if levers.flag(ranges, "ranges") else {}
    result = study.run({DEFAULT: AssumedInputs(), **others}, workers)
    for warning in result.warnings:
        log.warning("%s", warning)
    return result


@dataclass
class _Study:
    period: Period
    owners: pd.DataFrame
    variant: Variant  # the scenario's
    fuel_prices: dict[str, float]
    outages: list[levers.Outage]
    at_cost: list[str]
    new_plants: list[levers.NewPlant]
    scarcity_cop_kwh: float | None
    cap_cop_kwh: float | None
    demand_multiplier: float
    hold_water: bool
    # Several sets of inputs share these.
    _changes: dict[object, dict[pd.Timestamp, DayChange]] = field(default_factory=dict)
    _owed_mwh: dict[float, pd.Series] = field(default_factory=dict)

    def run(self, inputs: Mapping[str, AssumedInputs], workers: Workers | None) -> WhatIf:
        store, months = self.period.store, tuple(self.period.months())
        if not months:
            raise InputError(f"{store.path}: no day has bids, capacity, availability and demand.")
        records = {record.date: record for month in months for record in month.records}
        strikes = options.strike_prices(store, pd.DatetimeIndex(list(records))).to_frame("baseline")
        fixed = self.scarcity_cop_kwh
        strikes["scenario"] = strikes["baseline"] if fixed is None else fixed
        stored_mwh = results.stored_water_mwh(store, self.period.end, self.owners.columns)

        cleared = self._clear(inputs, months, records, strikes, workers)
        under = {}
        for name, frames in cleared.items():
            accounts = self._settle(frames["accounts"], records, inputs[name].hydro_firm_multiplier)
            under[name] = results.tabulate(frames["hourly"], accounts, stored_mwh)
        result = results.with_ranges(under[DEFAULT], under) if len(under) > 1 else under[DEFAULT]
        result = replace(
            result,
            observed_price_cop_kwh=self._observed_price(result.spot_price_cop_kwh.index),
            scarcity_price_cop_kwh=strikes.loc[self.period.start :]
            .replace(np.inf, np.nan)
            .rename_axis("date"),
        )
        warnings = list(results.cautions(result, cleared[DEFAULT]["hourly"]))
        if self.hold_water:
            change = cleared[DEFAULT]["held"]["extra_cop_kwh"].rename("water_value_change_cop_kwh")
            result = replace(result, water_value_change_cop_kwh=change)
            warnings += _not_held({name: frames["held"] for name, frames in cleared.items()})
        return replace(result, warnings=tuple(warnings))

    def _clear(
        self,
        inputs: Mapping[str, AssumedInputs],
        months: tuple[Month, ...],
        records: Mapping[pd.Timestamp, DayRecord],
        strikes: pd.DataFrame,
        workers: Workers | None,
    ) -> dict[str, Frames]:
        groups = [months] if self.hold_water else [(month,) for month in months]
        # Firm energy does not move the dispatch.
        acting = {name: repr((one.recipe, one.costs)) for name, one in inputs.items()}
        distinct = {acting[name]: one for name, one in inputs.items()}

        def tasks() -> Iterator[Comparison]:
            for one in distinct.values():
                if one.costs not in self._changes:
                    self._changes[one.costs] = self._day_changes(dict(one.costs), records, strikes)
                yield from (self._comparison(group, one) for group in groups)

        done = run_tasks(
            compare,
            tasks(),
            cache=Cache.of_store(self.period.store.path),
            workers=workers,
            title="Comparing " + ("periods" if self.hold_water else "months"),
            total=len(distinct) * len(groups),
        )
        joined = {}
        for place, key in enumerate(distinct):
            parts = done[place * len(groups) : (place + 1) * len(groups)]
            joined[key] = {
                name: pd.concat([part[name] for part in parts], ignore_index=name != "held")
                for name in parts[0]
            }
        return {name: joined[key] for name, key in acting.items()}

    def _comparison(self, months: tuple[Month, ...], inputs: AssumedInputs) -> Comparison:
        variant, changes = replace(self.variant, recipe=inputs.recipe), self._changes[inputs.costs]
        return Comparison(
            months=months,
            changes={one.date: changes[one.date] for month in months for one in month.records},
            start=max(self.period.start, months[0].first),
            variants=(replace(variant, rule="in_force"), variant),
            added=tuple((one.name, one.technology, one.bid_cop_kwh) for one in self.new_plants),
            demand_multiplier=self.demand_multiplier,
            price_cap_cop_kwh=np.inf if self.cap_cop_kwh is None else self.cap_cop_kwh,
            hold_water=self.hold_water,
        )

    def _day_changes(
        self,
        assumed: dict[str, float],
        records: Mapping[pd.Timestamp, DayRecord],
        strikes: pd.DataFrame,
    ) -> dict[pd.Timestamp, DayChange]:
        def costs_under(values: dict[str, float]) -> pd.DataFrame:
            span = self.owners.index[0], self.period.end
            return plant_costs(self.period.store, *span, CostRecipe(values)).marginal_cop_kwh

        moved = {f"{fuel}.price_multiplier": by for fuel, by in self.fuel_prices.items()}
        moved = {name: by * assumed.get(name, 1) for name, by in moved.items()}
        costs = costs_under(assumed)
        new_costs = costs_under(assumed | moved) if moved else costs
        plants = np.unique(np.concatenate([record.plants for record in records.values()]))
        cost, new_cost, owner = (
            frame.reindex(index=list(records), columns=plants)
            for frame in (costs, new_costs, self.owners)
        )
        grids = cost.to_numpy(), new_cost.to_numpy(), owner.isin(self.at_cost).to_numpy()
        changes = {}
        for row, ((date, record), strike) in enumerate(
            zip(records.items(), strikes.to_numpy().tolist(), strict=True)
        ):
            own, new, capped = (grid[row, plants.searchsorted(record.plants)] for grid in grids)
            if (gaps := record.thermal & np.isnan(own)).any():
                raise InputError(f"{record.plants[gaps][0]} bids on {date.date()} but has no cost.")
            out = [one.plant for one in self.outages if one.start <= date <= one.end]
            # Days that only warm the state up take the first day's profile.
            place = max((date - self.period.start).days, 0)
            added_mw = np.reshape([one.available_mw[place] for one in self.new_plants], (-1, HOURS))
            removed = np.isin(record.plants, out)
            changes[date] = DayChange(own, new, removed, capped, added_mw, tuple(strike))
        return changes

    def _settle(
        self,
        accounts: pd.DataFrame,
        records: Mapping[pd.Timestamp, DayRecord],
        hydro_multiplier: float,
    ) -> pd.DataFrame:
        if hydro_multiplier not in self._owed_mwh:
            self._owed_mwh[hydro_multiplier] = options.obligations_mwh(
                self.period.store, list(records.values()), self.owners, hydro_multiplier
            )
        added = pd.DataFrame({one.name: one.firm for one in self.new_plants}, self.owners.index)
        owners = self.owners.join(added).stack()
        firm = owners.reindex(pd.MultiIndex.from_frame(accounts[["date", "plant"]])).to_numpy()
        owned = accounts.assign(firm=np.where(pd.isna(firm), accounts["plant"], firm))
        return options.settle_options(owned, self._owed_mwh[hydro_multiplier])

    def _observed_price(self, hours: pd.Index) -> pd.Series:
        store = self.period.store
        if "spot_price" not in store:
            return pd.Series(np.nan, hours, name="observed")
        rows = store.read("spot_price", self.period.start, self.period.end).set_index("time")
        return rows["spot_price_cop_kwh"].reindex(hours).rename("observed")


def _not_held(held: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    missed = {name: plants["missed_mwh"] for name, plants in held.items()}
    failed = [name for name, mwh in missed.items() if mwh.abs().max() > HELD_WITHIN_MWH]
    if DEFAULT in failed:
        over, under = ((way * missed[DEFAULT]).clip(lower=0).sum() / MWH_PER_GWH for way in (1, -1))
        yield (
            f"No water values were found that hold every plant's use: {over:,.1f} GWh more is "
            f"used at some, and {under:,.1f} less at others. If the other plants cannot make up "
            "the difference, the scenario's price shows only where the search stopped."
        )
    elif failed:
        yield (
            "Use could not be held under these inputs, so the ranges of prices and payments may "
            f"show only where the search stopped: {'; '.join(failed)}."
        )
