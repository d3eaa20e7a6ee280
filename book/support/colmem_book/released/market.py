"""What the 0.2.0 manual's page on tables called."""

import pandas as pd

from colmem.market import TABLES


def schema_reference() -> pd.DataFrame:
    """Every column of every table that a store can hold."""
    rows = [
        (table.name, column.name, column.name in table.key, column.unit, column.description)
        for table in TABLES.values()
        for column in table.columns
    ]
    return pd.DataFrame(rows, columns=["table", "column", "key", "unit", "meaning"])
