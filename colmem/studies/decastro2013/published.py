"""The report's printed numbers."""

import pandas as pd

from colmem.paths import DATA
from colmem.studies.finding import Published

PAPER = "decastro2013"
published = Published(PAPER)


def published_startup_costs() -> pd.DataFrame:
    """§5e's Table 1 by period: the real dispatch's start-up and variable costs, in million COP."""
    return pd.read_csv(DATA / "decastro2013_startup_costs.csv", index_col="period")
