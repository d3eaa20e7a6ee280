"""The report's panel of plants (App. B), and §6's benchmark on those plants alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.inputs.records import DayRecord
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.benchmark import specification_of
from colmem.studies.months import Month, Period
from colmem.studies.simulations import simulate, simulate_variants
from colmem_book.decastro2013.printed_tables import published_generation_gwh

# With Table A3's 46, these make App. B's 50. The first two opened in 2011; the others never bid.
BEYOND_TABLE_A3 = ("PRC3", "TFL4", "ESMR", "SNFR")
BY_PLANT = (
    *("plants", "thermal", "fuel", "bid_cop_kwh", "capacity_mw", "startup_cop"),
    *("available_mw", "fill", "outage_mw", "agc_mw"),
)


def in_report(plants: pd.Index) -> np.ndarray:
    """Which of the plants are in App. B. In a market that has none of its plants, all count."""
    listed = plants.isin([*published_generation_gwh().index, *BEYOND_TABLE_A3])
    return listed if listed.any() else ~listed


@dataclass(frozen=True)
class ReportPeriod(Period):
    """A period whose days hold only the report's plants."""

    def months(self) -> Iterator[Month]:
        for month in super().months():
            plants = pd.Index(np.concatenate([one.plants for one in month.records])).unique()
            kept = plants[in_report(plants)]
            yield Month(month.first, tuple(_of_plants(one, kept) for one in month.records))


@cached
def simulate_benchmark(store: Store, start: str, end: str, **choices: Any) -> pd.DataFrame:
    """`colmem.studies.simulate_benchmark`, on the report's plants."""
    period = ReportPeriod.skipping_holes(store, start, end)
    return simulate(period, specification_of(**choices)).daily


def vary_benchmark(
    store: Store, start: str, end: str, cases: Mapping[str, Mapping[str, Any]]
) -> dict[str, pd.DataFrame]:
    """`colmem.studies.vary_benchmark`, on the report's plants."""
    chosen = [specification_of(**case) for case in cases.values()]
    daily = simulate_variants(ReportPeriod.skipping_holes(store, start, end), chosen)
    return dict(zip(cases, daily, strict=True))


def _of_plants(record: DayRecord, plants: pd.Index) -> DayRecord:
    kept = np.isin(record.plants, plants.to_numpy(str))
    return replace(record, **{name: getattr(record, name)[kept] for name in BY_PLANT})
