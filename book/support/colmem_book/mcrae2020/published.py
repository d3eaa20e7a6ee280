"""The paper's printed numbers."""

import pandas as pd

from colmem.studies.finding import Published

PAPER = "mcrae2020"
published = Published(PAPER)


def with_published(ours: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """The paper's row above each of ours. `pattern` takes a row's keys, then a column's name."""
    rows = {}
    for key, row in ours.iterrows():
        keys = key if isinstance(key, tuple) else (key,)
        rows[*keys, "paper"] = [published(pattern.format(*keys, column)) for column in ours]
        rows[*keys, "ours"] = list(row)
    index = pd.MultiIndex.from_tuples(list(rows), names=[*ours.index.names, "source"])
    return pd.DataFrame(list(rows.values()), index, ours.columns)
