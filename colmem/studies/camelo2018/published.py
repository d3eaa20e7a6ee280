"""The paper's printed numbers, and where they disagree with each other."""

from functools import partial

import pandas as pd

from colmem import welfare
from colmem.studies.finding import Published

PAPER = "camelo2018"
PERIODS = pd.Index(
    ["2006", "2007", "2008", "2009BR", "2009AR", "2010", "2011", "2012"], name="period"
)
published = Published(PAPER)


def tables_compared() -> pd.DataFrame:
    """What Table 5 implies, beside what Tables 6 and 3 print. All in %."""
    column = partial(published.column, rows=PERIODS)
    real, competitive = (column(f"t5.{{}}_total_{s}") for s in ("real", "competitive"))
    return pd.DataFrame(
        {
            "loss_by_table_5": 100 * welfare.deadweight_ratio(real, competitive),
            "loss_in_table_6": column("t6.{}"),
            "thermal_cost_share_by_table_5": 100 * column("t5.{}_thermal_real") / real,
            "thermal_energy_share_in_table_3": column("t3.{}_real"),
        }
    )
