"""The value of water, by the static rule of both papers that measure deadweight loss."""

import numpy as np
from numpy.typing import ArrayLike

from colmem.errors import InputError


def water_value(
    hydro_bid_cop_kwh: ArrayLike, thermal_price_cop_kwh: ArrayLike, running: ArrayLike
) -> np.ndarray:
    r"""The value of water: each hydro bid, capped by the dearest thermal plant running.

    .. math:: c_{it} = \min\Bigl(b_i,\ \max_{j\ \text{running at}\ t} p_j\Bigr)

    With thermal bids as the prices this is Camelo et al. (2018), eq. 8; with thermal marginal
    costs it is de Castro, Oren and Riascos (2013), §4c. Neither paper covers an hour with no
    thermal plant running. Nothing then caps the water, so its value is the plant's own bid.

    :param hydro_bid_cop_kwh: :math:`b_i`, by hydro plant.
    :param thermal_price_cop_kwh: :math:`p_j`, by thermal plant.
    :param running: Booleans, thermal plants by hours.
    :returns: An array in COP/kWh, hydro plants by hours.
    :raises InputError: For text, shapes that disagree, or a NaN in a bid or a running plant's
        price.

    >>> from colmem.costs import water_value
    >>> water_value([60, 300], [150], running=[[True, False]]).tolist()
    [[60.0, 60.0], [150.0, 300.0]]
    """
    bid = _numbers(hydro_bid_cop_kwh, "hydro_bid_cop_kwh")
    price = _numbers(thermal_price_cop_kwh, "thermal_price_cop_kwh")
    on = _numbers(running, "running") != 0
    if bid.ndim != 1 or on.ndim != 2 or price.shape != on.shape[:1]:
        raise InputError(
            "The value of water needs bids by hydro plant, prices by thermal plant, and `running` "
            f"by thermal plant and hour. Their shapes are {bid.shape}, {price.shape}, {on.shape}."
        )
    if np.isnan(bid).any() or np.isnan(price[on.any(axis=1)]).any():
        raise InputError("A hydro plant has no bid, or a running thermal plant has no price.")
    dearest = np.where(on, price[:, None], -np.inf).max(axis=0, initial=-np.inf)
    return np.minimum(bid[:, None], np.where(on.any(axis=0), dearest, np.inf))


def _numbers(values: ArrayLike, argument: str) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must be an array of numbers: {error}.") from None
