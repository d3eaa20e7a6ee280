"""The paper's printed numbers, and the days and firms that they are about."""

import pandas as pd

from colmem.studies.finding import Published

published = Published("mcrae2020")

FIRMS = ["EPM", "Emgesa", "Isagen"]  # from the most hours with a choice to the fewest
SAMPLE, YEAR = ("2006-12-01", "2016-06-30"), ("2015-05-01", "2016-04-30")
SETTLED_DAY, RESPONSE_DAY = pd.Timestamp("2015-05-28"), pd.Timestamp("2015-05-25")
FIG_4_HOURS = pd.DatetimeIndex(["2015-07-25 18:00", "2015-11-25 18:00", "2015-05-25 18:00"])


def focus_firm(firms: list[str], name: str) -> str:
    """The firm that the paper shows, or if it is not among these, their first."""
    return name if name in firms else firms[0]


def with_published(
    ours: pd.DataFrame, pattern: str, authors: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The paper's row, if any, and ours on the `authors`' inputs, above each of ours.

    `pattern` takes a row's keys, then a column.
    """
    rows = {}
    for key, row in ours.iterrows():
        keys = key if isinstance(key, tuple) else (key,)
        theirs = [published(pattern.format(*keys, column)) for column in ours]
        if pd.notna(theirs).any():
            rows[*keys, "paper"] = theirs
        if authors is not None:
            rows[*keys, "their inputs"] = list(authors.loc[[key], ours.columns].iloc[0])
        rows[*keys, "ours"] = list(row)
    index = pd.MultiIndex.from_tuples(list(rows), names=[*ours.index.names, "source"])
    return pd.DataFrame(list(rows.values()), index, ours.columns)
