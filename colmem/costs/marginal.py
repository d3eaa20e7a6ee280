"""A thermal plant's marginal cost."""

import numpy as np
from numpy.typing import ArrayLike

from colmem.costs.alignment import by_label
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

    Series and frames are lined up by their labels, and the result has the order of the first. A
    Series goes with the frames' columns, unless its labels are those of their rows.

    :param heat_rate_mbtu_mwh: :math:`H`, the fuel burned for each MWh.
    :param fuel_usd_mbtu: :math:`P`, its delivered price.
    :param vom_usd_mwh: :math:`VOM`, variable operation and maintenance.
    :param cop_per_usd: :math:`e`, the exchange rate.
    :param levies_cop_kwh: :math:`L`, the levies CERE and FAZNI.
    :raises InputError: For text in place of a number, shapes that do not broadcast, or labels that
        differ.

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
    lined_up = by_label(
        heat_rate_mbtu_mwh=heat_rate_mbtu_mwh,
        fuel_usd_mbtu=fuel_usd_mbtu,
        vom_usd_mwh=vom_usd_mwh,
        cop_per_usd=cop_per_usd,
        levies_cop_kwh=levies_cop_kwh,
    )
    try:
        heat_rate, fuel, vom, rate, levies = map(np.asarray, lined_up)
        return (heat_rate * fuel + vom) * rate / KWH_PER_MWH + levies
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Each argument must be a number, or an array of numbers whose shape fits: {error}"
        ) from None
