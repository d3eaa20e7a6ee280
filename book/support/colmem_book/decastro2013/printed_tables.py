"""The report's tables that are inputs to a comparison and are not scored."""

import pandas as pd

from colmem.reads import data_table


def published_generation_gwh() -> pd.DataFrame:
    """The "actual" columns of App. D, Table A3.

    Plants by periods, to three digits. In the text we worked from, the post-reform half has lost
    each code's first letter, so its rows are matched by order; the table's totals confirm them.
    """
    return data_table("decastro2013_generation_gwh.csv", index_col="plant")


def published_prediction_gwh() -> pd.DataFrame:
    """The same table's columns for the mixed model, after the reform."""
    return data_table("decastro2013_predicted_gwh.csv", index_col="plant")


def published_startup_costs() -> pd.DataFrame:
    """§5e's Table 1 by period: the real dispatch's start-up and variable costs, in million COP."""
    return data_table("decastro2013_startup_costs.csv", index_col="period")


def published_startup_share() -> pd.Series:
    """By period, those start-up costs over those variable costs."""
    costs = published_startup_costs()
    return costs["startup_million_cop"] / costs["variable_million_cop"]
