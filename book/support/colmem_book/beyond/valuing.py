"""Output valued at hourly costs."""

import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH


def values_cop(output_mw: pd.DataFrame, cost_cop_kwh: pd.DataFrame) -> pd.Series:
    """By hour. A plant has no cost on a day when it makes no offer."""
    return KWH_PER_MWH * (output_mw * cost_cop_kwh.reindex_like(output_mw)).sum(axis=1)
