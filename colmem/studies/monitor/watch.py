"""A period's inputs, read once for all the measures. One that is missing raises InputError."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.availability import Fill
from colmem.inputs.costs import COST_TABLES, CostRecipe
from colmem.inputs.labels import input_label
from colmem.inputs.offers import AS_DECLARED, build_offers, daily_uplift
from colmem.inputs.records import RECORD_TABLES
from colmem.inputs.scarcity import scarcity_caveats, scarcity_price_in_force
from colmem.inputs.subsidiaries import plant_parents
from colmem.market import Store
from colmem.studies.months import DateLike, Month, Period
from colmem.studies.simulations import (
    Simulation,
    Specification,
    papers_model,
    simulate,
)

OFFER_TABLES = (
    "bids",
    "capacity",
    "declared_availability",
    "real_availability",
    "commercial_availability",
    "offer_unit_hours",
)


@dataclass(frozen=True)
class _ReadPeriod(Period):
    """A period that keeps its months, so that each model need not read them and warn again."""

    read: tuple[Month, ...] = field(repr=False)

    def months(self) -> Iterator[Month]:
        return (month for month in self.read if month.records[-1].date >= self.start)


class Watch:
    """The days from `start` to `end` that have bids, capacity, availability and demand."""

    def __init__(
        self,
        store: Store,
        start: DateLike,
        end: DateLike,
        costs: CostRecipe,
        workers: Workers | None,
    ) -> None:
        self.store, self.workers = store, workers
        self.benchmark = Specification(papers_model("fast"), costs, water="decastro")
        asked = replace(Period.of(store, start, end), whole=False)
        first, last = asked.start, asked.end
        self.period = _ReadPeriod(store, first, last, whole=False, read=tuple(asked.months()))
        self.calendar = economy.days_between(first, last)
        records = [
            record
            for month in self.period.months()
            for record in month.records
            if record.date >= max(month.first, first)
        ]
        if not records:
            raise InputError(
                f"{store.path}: no day from {first.date()} to {last.date()} has bids, capacity, "
                "availability and demand. `colmem status` shows the holes."
            )
        cleared = self.calendar.isin([record.date for record in records])
        uplift = daily_uplift(store, first, last)[cleared]
        # From the year's start, since a day with no row in `capacity` has no owners of its own.
        firms = plant_parents(store, first.replace(month=1, day=1), last.replace(month=12, day=31))
        self.offers = build_offers(records, firms, uplift, AS_DECLARED)
        self.filled_days = sum(bool((record.fill != Fill.DECLARED).any()) for record in records)

    def offers_label(self, *tables: str) -> str:
        """Of a measure that needs no model and no estimate of demand."""
        return input_label(self.store, *OFFER_TABLES, *tables, assumed=self.filled_days > 0)

    def model_label(self, *tables: str) -> str:
        return input_label(self.store, *RECORD_TABLES, *COST_TABLES, *tables, assumed=True)

    @cached_property
    def spot_cop_kwh(self) -> pd.Series:
        """By hour of the offers; NaN where the store has none."""
        spot = economy.series(self.store, "spot_price", "spot_price_cop_kwh")
        return spot.reindex(self.offers.hours)

    @cached_property
    def scarcity_cop_kwh(self) -> pd.Series:
        """By day of the offers; NaN where the store has none."""
        price = scarcity_price_in_force(self.store, self.offers.days)
        return price.where(price > 0)

    @cached_property
    def scarcity_notes(self) -> tuple[str, ...]:
        return scarcity_caveats(self.store, self.offers.days)

    def scarcity_offers(self) -> OfferArrays:
        """The offers of the days that have a scarcity price."""
        priced = self.scarcity_cop_kwh.notna().to_numpy()
        if not priced.any():
            raise InputError(
                "The store has no scarcity price for these days, in the table monthly_prices or, "
                "from December 2017, scarcity_prices. Colombia's began in December 2006."
            )
        return self.offers.on(priced)

    @cached_property
    def simulation(self) -> Simulation:
        return simulate(self.period, self.benchmark, self.workers)
