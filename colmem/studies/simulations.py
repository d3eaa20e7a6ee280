"""The real market beside its benchmark, by day (Camelo et al. §4; de Castro et al. §6)."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from colmem import scenarios, welfare
from colmem.compute import Workers
from colmem.costs.hourly import costs_of_bids, require_water_rule
from colmem.dispatch import Day
from colmem.dispatch.day import MAX_COP
from colmem.dispatch.midnight import States, carry_state, resumed
from colmem.dispatch.on_costs import at_costs
from colmem.dispatch.problem import Problem
from colmem.dispatch.rules import by_auction, by_commitment
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import CostRecipe, PlantCosts, plant_costs
from colmem.inputs.days import build_day, build_problem, startup_paid_share
from colmem.inputs.grids import hours_of
from colmem.runs.tasks import Frames
from colmem.scenarios import Outcome
from colmem.studies.generation import plant_generation
from colmem.studies.months import WARM_UP, Month, Period, stack_variants
from colmem.studies.replay import Variant

# Steps of the replay that were chosen for their fit to prices. The papers' model leaves them out.
FITTED_STEPS = (
    "out_of_merit",
    "outages",
    "river_peaks",
    "wet_small_plants",
    "units_already_on",
    "reconciliation",
)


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


@dataclass(frozen=True)
class _RealDay:
    """The real side of a day, which many variants share. Arrays run over the day's units."""

    problem: Problem
    outcome: Outcome
    day: Callable[[], Day]  # few variants need it, and it is slow to make
    thermal: np.ndarray
    bid_cop_kwh: np.ndarray
    starts: dict[bool, np.ndarray]  # by `bridge_stops`

    @classmethod
    def of(cls, problem: Problem, outcome: Outcome, day: Callable[[], Day]) -> "_RealDay":
        rows = np.argsort(problem.position)
        thermal, off_h = problem.thermal[rows], problem.initial_h.clip(1) * ~problem.initial_on
        starts = {
            bridged: welfare.count_starts(outcome.on, off_h[rows], least_off_h) * thermal
            for bridged, least_off_h in ((False, 1), (True, problem.min_down_h[rows]))
        }
        return cls(problem, outcome, day, thermal, problem.bid_cop_kwh[rows], starts)

    @property
    def final_state(self) -> States:
        return self.outcome.final_state


_RealDays = dict[pd.Timestamp, _RealDay]


def simulate(
    period: Period, specification: Specification, workers: Workers | None = None
) -> Simulation:
    costs, observed = _costs(period, [specification]), _observed(period, [specification])
    months = period.run(
        _simulate_month,
        lambda month: _align(month, [specification], costs, observed)[0],
        "Simulating",
        workers,
    )
    return Simulation(period.join(months, "daily"), period.join(months, "cost_cop_kwh"))


def simulate_variants(
    period: Period, specifications: Sequence[Specification], workers: Workers | None = None
) -> list[pd.DataFrame]:
    """The daily frame of each, without the second step of the price before the reform."""
    if not specifications:
        return []
    costs, observed = _costs(period, specifications), _observed(period, specifications)
    months = period.run(
        _vary_month,
        lambda month: _align(month, specifications, costs, observed),
        "Simulating",
        workers,
    )
    return period.join_variants(months)


def _costs(period: Period, specifications: Sequence[Specification]) -> dict[str, PlantCosts]:
    """By the `repr` of each recipe."""
    first = period.start.replace(day=1) - WARM_UP
    recipes = {repr(one.costs): one.costs for one in specifications}
    return {key: plant_costs(period.store, first, period.end, one) for key, one in recipes.items()}


def _observed(period: Period, specifications: Sequence[Specification]) -> pd.DataFrame:
    if not any(one.observed for one in specifications):
        return pd.DataFrame()
    return plant_generation(period.store, None, period.end).output_mwh


def _align(
    month: Month,
    specifications: Sequence[Specification],
    costs: Mapping[str, PlantCosts],
    observed: pd.DataFrame,
) -> list[_MonthCosts]:
    plants = pd.Index(np.concatenate([record.plants for record in month.records]))
    thermal = np.concatenate([record.thermal for record in month.records])
    dates = pd.DatetimeIndex([r.date for r in month.records]).repeat(
        [len(r.plants) for r in month.records]
    )

    def pick(frame: pd.DataFrame) -> np.ndarray:
        rows, columns = frame.index.get_indexer(dates), frame.columns.get_indexer(plants)
        return np.where(columns < 0, np.nan, frame.to_numpy(float)[rows, columns])

    picked = {key: (pick(c.marginal_cop_kwh), pick(c.startup_cop)) for key, c in costs.items()}
    for marginal, startup in picked.values():
        if (gaps := thermal & np.isnan(marginal + startup)).any():
            raise InputError(f"{plants[gaps][0]} bids on {dates[gaps][0].date()} but has no cost.")
        if (huge := startup > MAX_COP).any():
            raise InputError(
                f"A start of {plants[huge][0]} costs {startup[huge][0]:g} COP on "
                f"{dates[huge][0].date()}: startup_cop must be between 0 and {MAX_COP:g}."
            )
    needed = any(one.observed for one in specifications)
    observed_mw = _month_output_mw(month, observed) if needed else None
    return [
        _MonthCosts(one, *picked[repr(one.costs)], observed_mw if one.observed else None)
        for one in specifications
    ]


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
    cleared: dict[Hashable, _RealDays] = {}
    compared: dict[Hashable, pd.DataFrame] = {}

    def daily(costs: _MonthCosts) -> pd.DataFrame:
        # Variants that differ only in other months, or only in the benchmark, share their work.
        real = _real_inputs(month, costs)
        if real not in cleared:
            cleared[real] = _real_days(month, costs, two_step_price=False)
        both = real, _benchmark_inputs(costs)
        if both not in compared:
            compared[both], _ = _compare(month, costs, cleared[real])
        return compared[both]

    return stack_variants(map(daily, variants))


def _real_inputs(month: Month, costs: _MonthCosts) -> Hashable:
    """All that the real dispatch rests on. Only unit commitment sees start-up prices."""
    market, observed = costs.specification.market, costs.specification.observed
    commits = tuple(market.commits(record.date) and not observed for record in month.records)
    startups = costs.startup_cop.tobytes() if any(commits) else None
    return repr(market.recipe), market.engine, observed, commits, startups


def _benchmark_inputs(costs: _MonthCosts) -> Hashable:
    """All else that `_compare` rests on."""
    choices = vars(costs.specification).items()
    rest = repr([value for name, value in choices if name not in ("market", "costs")])
    return rest, costs.marginal_cop_kwh.tobytes(), costs.startup_cop.tobytes()


def _real_days(month: Month, costs: _MonthCosts, two_step_price: bool) -> _RealDays:
    market, records = costs.specification.market, month.by_date()
    startup_cop = _by_day(month, costs.startup_cop)
    observed = None if costs.observed_mw is None else _by_day(month, costs.observed_mw)

    def clear(date: pd.Timestamp, states: States) -> tuple[Problem, _RealDay]:
        record = replace(records[date], startup_cop=startup_cop[date])
        build = partial(build_day, record, market.recipe, states)
        if observed is not None:
            day, outcome = scenarios.as_observed(build(), observed[date].T)
            problem = Problem.of(day)
            return problem, _RealDay.of(problem, outcome, lambda: day)
        problem = build_problem(record, market.recipe, states)
        if market.commits(date):
            outcome = Outcome.of(by_commitment(problem, market.engine))
        elif two_step_price and date >= month.first:
            outcome = scenarios.self_commitment(build(), market.engine)
        else:
            outcome = Outcome.of(by_auction(problem))
        return problem, _RealDay.of(problem, outcome, build)

    return {date: real for date, _, real in carry_state(records, clear)}


def _compare(
    month: Month, costs: _MonthCosts, real_days: _RealDays
) -> tuple[pd.DataFrame, list[tuple[np.ndarray, np.ndarray]]]:
    """The month's daily accounts, and each day's plants with their hourly costs."""
    specification, records = costs.specification, month.by_date()
    marginal = _by_day(month, costs.marginal_cop_kwh)
    offered = _by_day(month, startup_paid_share(specification.market.recipe) * costs.startup_cop)
    cost, startup = {}, {}
    for date, real in real_days.items():
        # A benchmark with no state of its own has none to warm up.
        if date >= month.first or not specification.shared_state:
            thermal, output_mw = records[date].thermal, real.outcome.output_mw
            cost[date] = costs_of_bids(
                real.bid_cop_kwh,
                real.thermal,
                marginal[date][thermal],
                output_mw,
                specification.water,
            )
            startup[date] = np.zeros(len(real.thermal))
            startup[date][real.thermal] = offered[date][thermal]

    def benchmark(date: pd.Timestamp, states: States) -> tuple[Problem, Outcome]:
        real = real_days[date]
        problem = real.problem
        if specification.thermal_only:
            problem = Problem.of(scenarios.thermal_only(real.day(), real.outcome))
        # A shared real day may have been built with another variant's start-up prices.
        problem = replace(problem, startup_cop=startup[date][problem.position])
        if not specification.shared_state:
            problem = resumed(problem, states)
        clearing = by_commitment(at_costs(problem, cost[date]), specification.market.engine)
        return problem, Outcome.of(clearing)

    def accounts(date: pd.Timestamp, problem: Problem, best: Outcome) -> dict[str, float]:
        real, was_on = real_days[date], problem.initial_on[np.argsort(problem.position)]
        real_cop = real.starts[bool(specification.bridge_stops)] @ startup[date]
        best_cop = welfare.count_starts(best.on, 1 * ~was_on) @ startup[date]
        return {
            **_accounts("real", real.outcome, real.thermal, cost[date], real_cop),
            **_accounts("competitive", best, real.thermal, cost[date], best_cop),
        }

    rows = {
        date: accounts(date, problem, best)
        for date, problem, best in carry_state(cost, benchmark)
        if date >= month.first
    }
    hourly = [(records[date].plants, cost[date]) for date in rows]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="date")), hourly


def _by_day(month: Month, values: np.ndarray) -> dict[pd.Timestamp, np.ndarray]:
    ends = np.cumsum([len(record.plants) for record in month.records])
    return dict(zip(month.by_date(), np.split(values, ends[:-1]), strict=True))


def _accounts(
    scenario: str,
    outcome: Outcome,
    thermal: np.ndarray,
    cost_cop_kwh: np.ndarray,
    startup_cop: float,
) -> dict[str, float]:
    energy_cop = welfare.energy_cost_cop(outcome.output_mw, cost_cop_kwh)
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
