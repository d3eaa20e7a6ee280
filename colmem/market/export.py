"""Writes a table as CSV that the import reads back exactly."""

from typing import TextIO

import pandas as pd

from colmem.market.schema import DATETIME, Column
from colmem.market.store import Store
from colmem.market.tables import TABLES

ROWS_AT_A_TIME = 200_000


def export_csv(store: Store, table: str, stream: TextIO) -> None:
    """Write every row, unrounded. Text that a spreadsheet would run gets a leading apostrophe."""
    rows = store.read(table)
    columns = TABLES[table].columns
    for start in range(0, len(rows), ROWS_AT_A_TIME):
        chunk = rows.iloc[start : start + ROWS_AT_A_TIME]
        cells = pd.DataFrame(
            {column.name: _cells(chunk[column.name], column) for column in columns}
        )
        stream.write(cells.to_csv(index=False, header=start == 0, lineterminator="\n"))


def _cells(values: pd.Series, column: Column) -> pd.Series:
    if column.dtype == DATETIME:
        # Formatting is slow, and an hourly table repeats each time for every plant.
        codes, times = pd.factorize(values, use_na_sentinel=False)
        form = "%Y-%m-%d %H:%M:%S" if column.name == "time" else "%Y-%m-%d"
        return pd.Series(pd.DatetimeIndex(times).strftime(form)[codes], values.index)
    if column.dtype == "bool":
        return values.map({True: "true", False: "false"})
    if column.dtype == "str":
        return values.str.replace(r"^([=+\-@'])", r"'\1", regex=True)
    return values
