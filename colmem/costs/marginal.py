"""A thermal plant's marginal cost."""

import numpy as np
from numpy.typing import ArrayLike

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError


def marginal_cost(
    *,
    heat_rate_mbtu_mwh: ArrayLike,
    fuel_usd_mbtu: ArrayLike,
    vom_usd_mwh: ArrayLike,
    cop_per_usd: ArrayLike,
    levies_cop_kwh: ArrayLike,
) -> np.ndarray:
    r"""A thermal plant's marginal cost, in COP/kWh. The arguments broadcast, as arrays do.

    .. math:: c = (H P + VOM)\,\frac{e}{1000} + L

    This is Camelo et al. (2018), eq. 7, read as the product in de Castro, Oren and Riascos (2013),
    §4c. A price by the MBTU, a million BTU, already allows for the fuel's calorific value.
    A NaN gives a NaN.

    :param heat_rate_mbtu_mwh: :math:`H`, the fuel burned for each MWh.
    :param fuel_usd_mbtu: :math:`P`, its delivered price.
    :param vom_usd_mwh: :math:`VOM`, variable operation and maintenance.
    :param cop_per_usd: :math:`e`, the exchange rate.
    :param levies_cop_kwh: :math:`L`, the levies CERE and FAZNI.
    :raises InputError: For text in place of a number, or shapes that do not broadcast.

    >>> from colmem.costs import marginal_cost
    >>> marginal_cost(
    ...     heat_rate_mbtu_mwh=[7, 10],
    ...     fuel_usd_mbtu=4,
    ...     vom_usd_mwh=5,
    ...     cop_per_usd=2000,
    ...     levies_cop_kwh=30,
    ... ).tolist()
    [96.0, 120.0]
    """
    try:
        fuel_usd_mwh = np.asarray(heat_rate_mbtu_mwh) * np.asarray(fuel_usd_mbtu)
        usd_mwh = fuel_usd_mwh + np.asarray(vom_usd_mwh)
        return usd_mwh * np.asarray(cop_per_usd) / KWH_PER_MWH + np.asarray(levies_cop_kwh)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Each argument must be a number, or an array of numbers whose shape fits: {error}"
        ) from None
