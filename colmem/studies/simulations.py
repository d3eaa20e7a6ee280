"""The real market beside its benchmark, by day (Camelo et al. §4; de Castro et al. §6)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from colmem import scenarios, welfare
from colmem.compute import Workers
from colmem.costs.hourly import cost_table, require_water_rule
from colmem.dispatch import Day, clear_day
from colmem.dispatch.midnight import States, carry_state, starting_from
from colmem.dispatch.on_costs import clear_at
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import CostRecipe, PlantCosts, plant_costs
from colmem.inputs.days import build_day
from colmem.inputs.grids import hours_of
from colmem.runs.tasks import Frames
from colmem.scenarios import Outcome
from colmem.studies.generation import plant_generation
from colmem.studies.months import WARM_UP, Month, Period
from colmem.studies.replay import Variant

# Steps of the replay that were fitted to prices, and that the paper's model does not have.
FITTED_STEPS = ("out_of_merit", "units_already_on", "reconciliation")


def papers_model(engine: str = "exact") -> Variant:
    return Variant(Recipe(without=FITTED_STEPS), engine)


@dataclass(frozen=True)
class Specification:
    """One way to measure the loss.

    `water` caps a hydro bid by the dearest running thermal bid (`camelo`), by the dearest running
    thermal cost (`decastro`), or not at all (`bid`). With `shared_state` the benchmark starts each
    day where the market on bids stood, instead of following its own path. With `bridge_stops` a
    stop shorter than the unit's minimum down time, as the auction can make, costs no start.
    With `observed` the real side is ideal generation by plant instead of a simulation on bids.
    With `thermal_only` the benchmark leaves hydro output as it was.
    """

    market: Variant = field(default_factory=papers_model)
    costs: CostRecipe = field(default_factory=CostRecipe)
    water: str = "camelo"
    shared_state: bool = False
    bridge_stops: bool = False
    observed: bool = False
    thermal_only: bool = False

    def __post_init__(self) -> None:
        require_water_rule(self.water)


@dataclass(frozen=True)
class Simulation:
    """`daily` has, for `real_` and `competitive_`: `hydro_mwh`, `thermal_mwh`, `unserved_mwh`,
    `hydro_cop`, `thermal_cop` (with start-ups), `startup_cop`, `cost_cop`, `price_cop_kwh` and
    `uplift_cop_kwh`. An observed side has NaN for the last two.
    `cost_cop_kwh` is each plant's marginal cost or value of water, by hour.
    """

    daily: pd.DataFrame
    cost_cop_kwh: pd.DataFrame


@dataclass(frozen=True)
class _MonthCosts:
    """Marginal and start-up costs of a month's records, end to end. NaN for hydro."""

    specification: Specification
    marginal_cop_kwh: np.ndarray
    startup_cop: np.ndarray
    observed_mw: np.ndarray | None  # the same rows, by hour


_RealDays = dict[pd.Timestamp, tuple[Day, Outcome]]


def simulate(
    period: Period, specification: Specification, workers: Workers | None = None
) -> Simulation:
    costs, observed = _costs(period, specification), _observed(period, [specification])
    months = period.run(
        _simulate_month,
        lambda month: _align(month, specification, costs, observed),
        "Simulating",
        workers,
    )
    return Simulation(period.join(months, "daily"), period.join(months, "cost_cop_kwh"))


def simulate_variants(
    period: Period, specifications: Sequence[Specification], workers: Workers | None = None
) -> list[pd.DataFrame]:
    """The daily frame of each, without the second step of the price before the reform."""
    by_recipe = {repr(one.costs): one for one in specifications}
    costs = {recipe: _costs(period, one) for recipe, one in by_recipe.items()}
    observed = _observed(period, specifications)

    def settings(month: Month) -> list[_MonthCosts]:
        return [_align(month, one, costs[repr(one.costs)], observed) for one in specifications]

    months = period.run(_vary_month, settings, "Simulating", workers)
    return [period.join(months, str(place)) for place in range(len(specifications))]


def _costs(period: Period, specification: Specification) -> PlantCosts:
    first = period.start.replace(day=1) - WARM_UP
    return plant_costs(period.store, first, period.end, specification.costs)


def _observed(period: Period, specifications: Sequence[Specification]) -> pd.DataFrame:
    if not any(one.observed for one in specifications):
        return pd.DataFrame()
    return plant_generation(period.store, None, period.end).output_mwh


def _align(
    month: Month, specification: Specification, costs: PlantCosts, observed: pd.DataFrame
) -> _MonthCosts:
    plants = np.concatenate([record.plants for record in month.records])
    dates = pd.DatetimeIndex([r.date for r in month.records]).repeat(
        [len(r.plants) for r in month.records]
    )

    def pick(frame: pd.DataFrame) -> np.ndarray:
        rows, columns = frame.index.get_indexer(dates), frame.columns.get_indexer(pd.Index(plants))
        # A plant that the frame lacks has the place -1, which is the added column of NaN.
        return np.column_stack([frame, np.full(len(frame), np.nan)])[rows, columns]

    marginal, startup = pick(costs.marginal_cop_kwh), pick(costs.startup_cop)
    thermal = np.concatenate([record.thermal for record in month.records])
    if (gaps := thermal & np.isnan(marginal + startup)).any():
        raise InputError(f"{plants[gaps][0]} bids on {dates[gaps][0].date()} but has no cost.")
    observed_mw = _month_output_mw(month, observed) if specification.observed else None
    return _MonthCosts(specification, marginal, startup, observed_mw)


def _month_output_mw(month: Month, observed: pd.DataFrame) -> np.ndarray:
    hours = hours_of(pd.DatetimeIndex([record.date for record in month.records]))
    rows = observed.index.get_indexer(hours)
    if (rows < 0).any():
        raise InputError(f"There is no generation by plant for {hours[rows < 0][0].date()}.")
    # A plant that never produced has the place -1, which is the added column of zeros.
    padded = np.pad(observed.iloc[rows].to_numpy(), [(0, 0), (0, 1)]).clip(min=0)
    days = zip(np.split(padded, len(month.records)), month.records, strict=True)
    return np.vstack([mw.T[observed.columns.get_indexer(pd.Index(r.plants))] for mw, r in days])


def _simulate_month(task: tuple[Month, _MonthCosts]) -> Frames:
    month, costs = task
    daily, hourly = _compare(month, costs, _real_days(month, costs, two_step_price=True))
    days = [pd.DataFrame(cost, columns=plants) for plants, cost in hourly]
    time = hours_of(pd.DatetimeIndex(daily.index))
    return {"daily": daily, "cost_cop_kwh": pd.concat(days).set_axis(time)}


def _vary_month(task: tuple[Month, list[_MonthCosts]]) -> Frames:
    month, variants = task
    cleared: dict[tuple[str, bool, bytes], _RealDays] = {}
    frames = {}
    for place, costs in enumerate(variants):
        # Most variants change only marginal costs, which the market on bids never sees.
        specification = costs.specification
        key = repr(specification.market), specification.observed, costs.startup_cop.tobytes()
        if key not in cleared:
            cleared[key] = _real_days(month, costs, two_step_price=False)
        frames[str(place)], _ = _compare(month, costs, cleared[key])
    return frames


def _real_days(month: Month, costs: _MonthCosts, two_step_price: bool) -> _RealDays:
    market, records = costs.specification.market, month.by_date()
    startup_cop = _by_day(month, costs.startup_cop)
    observed = None if costs.observed_mw is None else _by_day(month, costs.observed_mw)

    def clear(date: pd.Timestamp, states: States) -> tuple[Day, Outcome]:
        record = replace(records[date], startup_cop=startup_cop[date])
        day = build_day(record, market.recipe, states)
        if observed is not None:
            return scenarios.as_observed(day, observed[date].T)
        if market.commits(date):
            return day, scenarios.centralized_commitment(day, market.engine)
        priced = two_step_price and date >= month.first
        return day, scenarios.self_commitment(day, market.engine if priced else None)

    return {date: (day, outcome) for date, day, outcome in carry_state(records, clear)}


def _compare(
    month: Month, costs: _MonthCosts, real_days: _RealDays
) -> tuple[pd.DataFrame, list[tuple[np.ndarray, np.ndarray]]]:
    """The month's daily accounts, and each day's plants with their hourly costs."""
    specification, records = costs.specification, month.by_date()
    marginal = _by_day(month, costs.marginal_cop_kwh)
    commit = partial(clear_day, engine=specification.market.engine)
    cost = {
        date: cost_table(
            day, marginal[date][records[date].thermal], real.output_mw, specification.water
        )
        for date, (day, real) in real_days.items()
        # A benchmark with no state of its own has none to warm up.
        if date >= month.first or not specification.shared_state
    }

    def benchmark(date: pd.Timestamp, states: States) -> tuple[Day, Outcome]:
        day, real = real_days[date]
        if specification.thermal_only:
            day = scenarios.thermal_only(day, real)
        if not specification.shared_state:
            day = starting_from(day, states)
        return day, Outcome.of(clear_at(day, cost[date], commit))

    rows = {
        date: _accounts("real", *real_days[date], cost[date], specification.bridge_stops)
        | _accounts("competitive", day, best, cost[date])
        for date, day, best in carry_state(cost, benchmark)
        if date >= month.first
    }
    hourly = [(records[date].plants, cost[date]) for date in rows]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("date"), hourly


def _by_day(month: Month, values: np.ndarray) -> dict[pd.Timestamp, np.ndarray]:
    ends = np.cumsum([len(record.plants) for record in month.records])
    return dict(zip(month.by_date(), np.split(values, ends[:-1]), strict=True))


def _accounts(
    scenario: str, day: Day, outcome: Outcome, cost_cop_kwh: np.ndarray, bridge_stops: bool = False
) -> dict[str, float]:
    thermal = np.array([unit.kind == "thermal" for unit in day.units])
    starts = welfare.thermal_starts(day, outcome.on, bridge_stops)
    energy_cop = welfare.energy_cost_cop(outcome.output_mw, cost_cop_kwh)
    startup_cop = starts @ [u.startup_cop for u in day.units]
    accounts = {
        "hydro_mwh": outcome.output_mw[:, ~thermal].sum(),
        "thermal_mwh": outcome.output_mw[:, thermal].sum(),
        "unserved_mwh": outcome.unserved_mw.sum(),
        "hydro_cop": energy_cop[~thermal].sum(),
        "thermal_cop": energy_cop[thermal].sum() + startup_cop,
        "startup_cop": startup_cop,
        "cost_cop": energy_cop.sum() + startup_cop,
        "price_cop_kwh": outcome.spot_price_cop_kwh.mean(),
        "uplift_cop_kwh": outcome.uplift_cop_kwh,
    }
    return {f"{scenario}_{name}": float(value) for name, value in accounts.items()}
