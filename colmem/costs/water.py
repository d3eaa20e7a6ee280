"""The value of water, by the static rule of both papers that measure deadweight loss."""

import numpy as np
from numpy.typing import ArrayLike

from colmem.errors import InputError


def water_value(
    hydro_bid_cop_kwh: ArrayLike, thermal_price_cop_kwh: ArrayLike, running: ArrayLike
) -> np.ndarray:
    """Each hydro bid, capped by the dearest thermal plant running: hydro plants by hours.

    With thermal bids as the prices this is Camelo et al. (2018), eq. 8; with thermal marginal
    costs it is de Castro, Oren and Riascos (2013), §4c. `running` is thermal plants by hours.
    Neither paper covers an hour with no thermal plant running. Nothing then caps the water, so
    its value is the plant's own bid.
    """
    bid = np.asarray(hydro_bid_cop_kwh, dtype=float)
    price = np.asarray(thermal_price_cop_kwh, dtype=float)
    on = np.asarray(running, dtype=bool)
    if bid.ndim != 1 or on.ndim != 2 or price.shape != on.shape[:1]:
        raise InputError(
            "The value of water needs bids by hydro plant, prices by thermal plant, and `running` "
            f"by thermal plant and hour. Their shapes are {bid.shape}, {price.shape}, {on.shape}."
        )
    if np.isnan(bid).any() or np.isnan(price[on.any(axis=1)]).any():
        raise InputError("A hydro plant has no bid, or a running thermal plant has no price.")
    dearest = np.where(on, price[:, None], -np.inf).max(axis=0, initial=-np.inf)
    return np.minimum(bid[:, None], np.where(on.any(axis=0), dearest, np.inf))
