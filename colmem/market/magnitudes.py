"""Catches a whole column in another unit, when each value alone is within its column's range."""

import pandas as pd

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.schema import Column

# By column or else by unit: what real files' largest value exceeds, and their median never does.
USUAL: dict[str, tuple[float, float]] = {
    "COP/kWh": (5, 10_000),
    "MW": (2, 3_000),
    "USD/MBTU": (0.2, 200),
    "index": (0, 10_000),
    "m3/s": (0, 20_000),
    "fazni_cop_kwh": (0.1, 200),
    "uplift_cop_kwh": (0, 500),
    "ideal_generation_mwh": (2, 30_000),
    "real_generation_mwh": (2, 3_000),
    "firm_energy_mwh": (40, 60_000),
    "demand_mwh": (1_000, 2_000_000),
    "startup_cop": (500_000, 10**11),
    "startup_usd": (100, 2_000_000),
    "share_of_mean": (0, 20),
    "useful_share": (0, 5),
    "share": (0, 5),
    "useful_energy_mwh": (0, 40_000_000),
    "energy_mwh": (0, 40_000_000),
}


def usual_limit(column: Column) -> float:
    """What the median of a real column stays below."""
    return min(_usual(column)[1], column.high or float("inf"))


def check_magnitude(values: pd.Series, column: Column, place: str) -> Note:
    """Refuses a column that is far too large. One far too small may be true, so it is noted."""
    least, most = _usual(column)
    largest = values.max()
    if largest > most and (median := values[values > 0].median()) > most:
        raise InputError(
            f"{place}: the median of {column.name} is {median:,.0f}, and real ones are below "
            f"{most:,}; check that the unit is {column.unit}."
        )
    return Note("doubtful_unit", int(0 < largest < least), [f"{column.name} ({column.unit})"])


def _usual(column: Column) -> tuple[float, float]:
    return USUAL.get(column.name) or USUAL.get(column.unit, (0, float("inf")))
