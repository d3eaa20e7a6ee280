"""Reads a body's columns as the types that a table declares."""

import pandas as pd

from colmem.market.readers.body import Body
from colmem.market.readers.clock import hour_starts
from colmem.market.schema import DATETIME, Table


def typed_columns(body: Body, table: Table, *, large: bool = False) -> pd.DataFrame:
    """Those of the table's columns that the body has."""
    columns = [column for column in table.columns if column.name in body.columns]
    frame = body.numbers([c.name for c in columns if c.dtype in ("float64", "Int64")], large=large)
    for column in columns:
        if column.name == "time":
            frame["time"] = hour_starts(body)
        elif column.dtype == DATETIME:
            frame[column.name] = body.dates(column.name, monthly=column.name == "month")
        elif column.dtype == "bool":
            frame[column.name] = body.flags(column.name)
        elif column.dtype == "str":
            frame[column.name] = body.text(column.name)
    return frame
