"""Writes a table as CSV that the import reads back exactly, or an empty one to fill in."""

from typing import TextIO

import pandas as pd

from colmem.errors import InputError
from colmem.market.schema import DATETIME, Column
from colmem.market.store import Store, as_store
from colmem.market.tables import TABLES, table_named

ROWS_AT_A_TIME = 200_000
FORMS = {
    "time": "YYYY-MM-DD HH:MM",
    DATETIME: "YYYY-MM-DD",
    "bool": "true or false",
    "plant": "code or name",
}


def export_csv(store: Store, table: str, stream: TextIO) -> None:
    """Write every row of a table, unrounded, as CSV that :func:`import_files` reads back.

    Text that a spreadsheet would run gets a leading apostrophe. The label is not written.

    :param store: A :class:`Store`.
    :param table: The table's name.
    :param stream: A file open for writing text.
    :raises InputError: If the store lacks the table.

    >>> from pathlib import Path
    >>> from colmem.demo import demo_store
    >>> from colmem.market import export_csv
    >>> with open("prices.csv", "w", encoding="utf-8") as stream:
    ...     export_csv(demo_store(), "spot_price", stream)
    >>> Path("prices.csv").read_text().splitlines()[0]
    'time,spot_price_cop_kwh'
    """
    if not hasattr(stream, "write"):
        raise InputError(f'stream is {stream!r}: pass an open file, as from open(name, "w").')
    rows = as_store(store).read(table)
    columns = TABLES[table].columns
    for start in range(0, len(rows), ROWS_AT_A_TIME):
        chunk = rows.iloc[start : start + ROWS_AT_A_TIME]
        cells = pd.DataFrame(
            {column.name: _cells(chunk[column.name], column) for column in columns}
        )
        stream.write(cells.to_csv(index=False, header=start == 0, lineterminator="\n"))


def template_text(table: str) -> str:
    """The header alone. Each name ends in its unit, so any CSV reader can take the file."""
    return ",".join(table_named(table).names) + "\n"


def describe_columns(table: str) -> str:
    """What to put in each column of a template."""
    schema = table_named(table)
    lines = [f"{schema.name}: {schema.description}. One row for each {', '.join(schema.key)}."]
    for column in schema.columns:
        form = FORMS.get(column.name if column.name in FORMS else column.dtype, column.unit)
        need = "" if column.required or len(schema.values) == 1 else " Optional."
        lines.append(f"  {column.name}{f' [{form}]' * bool(form)}: {column.description}.{need}")
    return "\n".join(lines)


def guarded_text(values: pd.Series) -> pd.Series:
    return values.str.replace(r"^([=+\-@'])", r"'\1", regex=True)


def _cells(values: pd.Series, column: Column) -> pd.Series:
    if column.dtype == DATETIME:
        # Formatting is slow, and an hourly table repeats each time for every plant.
        codes, times = pd.factorize(values, use_na_sentinel=False)
        form = "%Y-%m-%d %H:%M:%S" if column.name == "time" else "%Y-%m-%d"
        return pd.Series(pd.DatetimeIndex(times).strftime(form)[codes], values.index)
    if column.dtype == "bool":
        return values.map({True: "true", False: "false"})
    if column.dtype == "str":
        return guarded_text(values)
    return values
