"""A thermal plant's marginal cost."""

import numpy as np
from numpy.typing import ArrayLike

from colmem.dispatch.problem import KWH_PER_MWH


def marginal_cost(
    *,
    heat_rate_mbtu_mwh: ArrayLike,
    fuel_usd_mbtu: ArrayLike,
    vom_usd_mwh: ArrayLike,
    cop_per_usd: ArrayLike,
    levies_cop_kwh: ArrayLike,
) -> np.ndarray:
    """Fuel, variable operation and maintenance, and levies, in COP/kWh. Arguments broadcast.

    Camelo et al. (2018), eq. 7, read as the product in de Castro, Oren and Riascos (2013), §4c.
    A price by the MBTU already allows for the fuel's calorific value.
    """
    usd_mwh = np.asarray(heat_rate_mbtu_mwh) * np.asarray(fuel_usd_mbtu) + np.asarray(vom_usd_mwh)
    return usd_mwh * np.asarray(cop_per_usd) / KWH_PER_MWH + np.asarray(levies_cop_kwh)
