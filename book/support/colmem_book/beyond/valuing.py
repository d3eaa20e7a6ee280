"""Output valued at hourly costs."""

import pandas as pd

from colmem import welfare


def value_cop(output_mw: pd.DataFrame, cost_cop_kwh: pd.DataFrame) -> float:
    """A plant has no cost on a day when it makes no offer."""
    cost = cost_cop_kwh.reindex_like(output_mw).fillna(0)
    return float(welfare.energy_cost_cop(output_mw.fillna(0).to_numpy(), cost.to_numpy()).sum())
