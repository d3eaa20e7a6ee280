"""Reads a body's columns as the types that a table declares."""

from collections.abc import Container

import pandas as pd

from colmem.market.magnitudes import usual_limit
from colmem.market.readers.body import Body
from colmem.market.readers.cells.numbers import Measure
from colmem.market.readers.clock import hour_starts
from colmem.market.readers.hours import KILO
from colmem.market.schema import DATETIME, Column, Table


def typed_columns(body: Body, table: Table, *, in_kilo: Container[str] = ()) -> pd.DataFrame:
    """Those of the table's columns that the body has. The file has those `in_kilo` in kW or kWh."""
    columns = [column for column in table.columns if column.name in body.columns]
    numbers = [column for column in columns if column.dtype in ("float64", "Int64")]
    frame = body.numbers({c.name: measure_of(c, kilo=c.name in in_kilo) for c in numbers})
    for column in columns:
        if column.name in in_kilo:
            frame[column.name] /= KILO
        elif column.name == "time":
            frame["time"] = hour_starts(body)
        elif column.dtype == DATETIME:
            # A price that holds until the next may be dated by its month alone.
            frame[column.name] = body.dates(
                column.name,
                monthly=column.name == "month",
                or_months=table.name.endswith("fuel_prices"),
            )
        elif column.dtype == "bool":
            frame[column.name] = body.flags(column.name)
        elif column.dtype == "str":
            frame[column.name] = body.text(column.name)
    return frame


def measure_of(column: Column, *, kilo: bool = False) -> Measure:
    unit = column.unit.replace("MW", "kW") if kilo else column.unit
    return Measure(unit, usual_limit(column) * (KILO if kilo else 1), column.blank == "zero")
