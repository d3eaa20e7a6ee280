"""The paper's printed numbers, and where they disagree with each other."""

import math
from functools import cache

import pandas as pd

from colmem import welfare
from colmem.studies.finding import published_table

PAPER = "camelo2018"
PERIODS = pd.Index(
    ["2006", "2007", "2008", "2009BR", "2009AR", "2010", "2011", "2012"], name="period"
)


@cache
def _numbers() -> dict[str, float]:
    rows = published_table().query("paper == @PAPER")["published"]
    return {str(key).removeprefix(f"{PAPER}."): float(value) for key, value in rows.items()}


def published(key: str) -> float:
    """The number with this id, less the paper's prefix; NaN if the paper has none."""
    return _numbers().get(key, math.nan)


def published_keys(exhibit: str) -> list[str]:
    """What follows the exhibit in its ids, such as `2006_real` for `t3`."""
    return [key.removeprefix(f"{exhibit}.") for key in _numbers() if key.startswith(f"{exhibit}.")]


def published_column(pattern: str, rows: pd.Index = PERIODS) -> pd.Series:
    """A column of a printed table: `pattern` with each row's name in place of `{}`."""
    return pd.Series([published(pattern.format(row)) for row in rows], rows)


def beside_published(ours: pd.DataFrame, patterns: dict[str, str]) -> pd.DataFrame:
    """Our table, with the paper's column before each of ours that `patterns` names."""
    columns = {}
    for name, values in ours.items():
        if name in patterns:
            title = "published" if name == "ours" else f"published_{name}"
            columns[title] = published_column(patterns[str(name)], ours.index)
        columns[str(name)] = values
        if name == "ours":
            columns["difference"] = values - columns["published"]
    return pd.DataFrame(columns)


def tables_compared() -> pd.DataFrame:
    """What Table 5 implies, beside what Tables 6 and 3 print. All in %."""
    real, competitive = (published_column(f"t5.{{}}_total_{s}") for s in ("real", "competitive"))
    return pd.DataFrame(
        {
            "loss_by_table_5": 100 * welfare.deadweight_ratio(real, competitive),
            "loss_in_table_6": published_column("t6.{}"),
            "thermal_cost_share_by_table_5": 100 * published_column("t5.{}_thermal_real") / real,
            "thermal_energy_share_in_table_3": published_column("t3.{}_real"),
        }
    )
