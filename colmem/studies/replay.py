"""The market cleared again, day by day, from bids, availability and demand."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from colmem.compute import Workers
from colmem.dispatch import ENGINES, Clearing, Day, clear_auction, clear_day
from colmem.dispatch.midnight import Posed, States, carry_state
from colmem.dispatch.problem import Problem
from colmem.dispatch.rules import by_auction, by_commitment
from colmem.dispatch.sequence import hourly_frame
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe, as_recipe, require_plants
from colmem.inputs.days import REFORM, build_day, build_problem
from colmem.inputs.grids import hours_of
from colmem.inputs.records import DayRecord
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.months import DateLike, Month, Period, stack_variants

log = logging.getLogger(__name__)

Cleared = tuple[pd.Timestamp, Day, Clearing]

RULES = ("in_force", "auction", "commitment")


@dataclass(frozen=True)
class Replay:
    """The result of :func:`replay_market`. Both frames are indexed by the hour's start.

    :ivar hourly: ``marginal_price_cop_kwh``, ``uplift_cop_kwh``, ``spot_price_cop_kwh``,
        ``price_setter``, ``demand_mw`` and ``unserved_mw``. The demand is what the recipe leaves
        for the bidders to meet.
    :ivar output_mw: A column for each plant that bids, by code. If the recipe has the step
        ``out_of_merit``, the column ``OUT OF MERIT`` has thermal output that runs whatever its bid.
    """

    hourly: pd.DataFrame
    output_mw: pd.DataFrame


@dataclass(frozen=True)
class Variant:
    """One way to replay."""

    recipe: Recipe = field(default_factory=Recipe)
    engine: str = "exact"
    rule: str = "in_force"

    def __post_init__(self) -> None:
        for name, value, choices in (("engine", self.engine, ENGINES), ("rule", self.rule, RULES)):
            if not (isinstance(value, str) and value in choices):
                raise InputError(f"The {name} {value!r} is not one of {', '.join(choices)}.")

    def commits(self, date: pd.Timestamp) -> bool:
        return self.rule == "commitment" or (self.rule == "in_force" and date >= REFORM)

    def clear(self, record: DayRecord, states: States) -> tuple[Day, Clearing]:
        day = build_day(record, self.recipe, states)
        return day, clear_day(day, self.engine) if self.commits(record.date) else clear_auction(day)

    def clear_arrays(self, record: DayRecord, states: States) -> tuple[Problem, Clearing]:
        """`clear`, for a caller that needs no `Day`."""
        problem = build_problem(record, self.recipe, states)
        if self.commits(record.date):
            return problem, by_commitment(problem, self.engine)
        return problem, by_auction(problem)


def replay_market(
    store: Store,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    engine: str = "exact",
    rule: str = "in_force",
    recipe: Recipe | None = None,
    workers: Workers | None = None,
) -> Replay:
    """Clear each day again from its bids, availability and demand. No observed spot price is read.

    Each month is cached as it finishes, in the store's folder or in ``COLMEM_CACHE``. With a date
    left out, the range runs to the store's edge and skips days that lack an input.

    :param store: A :class:`~colmem.market.Store`.
    :param start: The first day.
    :param end: The last day, which is included.
    :param engine: One of :data:`~colmem.dispatch.ENGINES`.
    :param rule: ``auction``, ``commitment``, or ``in_force`` for the auction before 2009-08-01 and
        unit commitment from then on.
    :param recipe: A :class:`~colmem.inputs.Recipe`, or None for the default.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :returns: A :class:`Replay`.
    :raises InputError: If a date is outside the store or, with both given, a day lacks an input.

    >>> from colmem.demo import demo_store
    >>> from colmem.studies import replay_market
    >>> replay = replay_market(demo_store(), "2009-11-01", "2009-11-03")
    >>> replay.hourly["spot_price_cop_kwh"].resample("D").mean().shape
    (3,)
    """
    variant = Variant(as_recipe(recipe), engine, rule)
    return replay_period(Period.of(store, start, end), variant, workers)


def replay_period(period: Period, variant: Variant, workers: Workers | None) -> Replay:
    require_plants(variant.recipe, period.store)
    months = period.run(_replay_month, lambda month: variant, "Replaying", workers)
    hourly = period.join(months, "hourly")
    if short := int((hourly["unserved_mw"] > 0).sum()):
        log.warning("In %d hours the plants could not meet demand.", short)
    return Replay(hourly, period.join(months, "output_mw").fillna(0.0))


def replay_variants(
    period: Period, variants: Sequence[Variant], workers: Workers | None = None
) -> list[pd.DataFrame]:
    """The hourly frame of each variant, reading the store once for them all."""
    if not variants:
        return []
    months = period.run(_vary_month, lambda month: tuple(variants), "Replaying", workers)
    return period.join_variants(months)


def replayed_days(store: Store, start: DateLike, end: DateLike) -> Iterator[Cleared]:
    """Each day's problem and its solution, as `replay_market` finds them, uncached."""
    period = Period.of(store, start, end)
    for month in period.months():
        for date, day, clearing in clear_month(month, Variant()):
            if date >= period.start:
                yield date, day, clearing


def clear_month(month: Month, variant: Variant) -> Iterator[Cleared]:
    """The month's own days, after any that warm the state up."""
    return _clear_in_turn(month, variant, variant.clear)


def _clear_in_turn(
    month: Month, variant: Variant, clear: Callable[[DayRecord, States], tuple[Posed, Clearing]]
) -> Iterator[tuple[pd.Timestamp, Posed, Clearing]]:
    records = month.by_date()
    stateless = not variant.commits(month.records[-1].date)
    cleared = carry_state(
        [date for date in records if date >= month.first or not stateless],
        lambda date, states: clear(records[date], {} if stateless else states),
    )
    return ((date, day, clearing) for date, day, clearing in cleared if date >= month.first)


def _replay_month(task: tuple[Month, Variant]) -> Frames:
    month, variant = task
    cleared = list(_clear_in_turn(month, variant, variant.clear_arrays))
    hourly = _hourly(cleared)
    output_mw = pd.concat([clearing.output_mw for _, _, clearing in cleared])
    return {"hourly": hourly, "output_mw": output_mw.set_axis(hourly.index)}


def _vary_month(task: tuple[Month, Sequence[Variant]]) -> Frames:
    month, variants = task
    return stack_variants(_hourly(_clear_in_turn(month, one, one.clear_arrays)) for one in variants)


def _hourly(cleared: Iterable[tuple[pd.Timestamp, Problem, Clearing]]) -> pd.DataFrame:
    dates, days, clearings = zip(*cleared, strict=True)
    return hourly_frame(days, clearings, hours_of(pd.DatetimeIndex(dates)))
