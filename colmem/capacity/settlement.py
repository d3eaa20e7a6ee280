"""A day's settlement of firm energy (App. A, eqs. 14-18)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError


@dataclass(frozen=True)
class Settlement:
    """Series are by firm, and frames are hours by firm."""

    scale: float  # what makes the obligations sum to generation
    obligation_mwh: pd.Series  # after scaling
    deviation_mwh: pd.Series  # eq. 14
    hourly_obligation_mwh: pd.DataFrame  # eq. 15; NaN for a firm that is not long
    refund_cop: pd.DataFrame  # eq. 16
    payment_cop: pd.Series  # eq. 18


def settle_firm_energy(
    generation_mwh: pd.DataFrame,
    *,
    firm_energy_mwh: pd.Series,
    price_cop_kwh: pd.Series,
    scarcity_price_cop_kwh: float,
) -> Settlement:
    """Refund the firms that produced more than their obligation, and charge the others.

    Generation is the day's ideal dispatch, hours by firm. Like the paper's example, this makes no
    adjustment for exports.
    """
    if odd := sorted(set(generation_mwh.columns) ^ set(firm_energy_mwh.index)):
        raise InputError(f"{odd} need both generation and firm energy, even if it is zero.")
    price = price_cop_kwh.reindex(generation_mwh.index)
    for name, values in (
        ("generation_mwh", generation_mwh),
        ("firm_energy_mwh", firm_energy_mwh),
        ("price_cop_kwh", price),
        ("scarcity_price_cop_kwh", scarcity_price_cop_kwh),
    ):
        if not (np.asarray(values) >= 0).all():
            raise InputError(f"{name} has a missing or negative value.")
    daily_mwh = generation_mwh.sum()
    scale = float(obligation_scale(firm_energy_mwh.to_numpy(), daily_mwh.sum()))
    obligation = scale * firm_energy_mwh[daily_mwh.index]
    deviation = daily_mwh - obligation
    hourly = generation_mwh * (obligation / daily_mwh).where(deviation > 0)
    excess_cop_mwh = KWH_PER_MWH * (price - scarcity_price_cop_kwh).clip(lower=0)
    refund = (generation_mwh - hourly).mul(excess_cop_mwh, axis=0).fillna(0.0)
    shortfall = (-deviation).clip(lower=0)
    payment = refund.to_numpy().sum() * shortfall / (shortfall.sum() or 1)
    return Settlement(scale, obligation, deviation, hourly, refund, payment)


def obligation_scale(firm_energy_mwh: np.ndarray, generation_mwh: np.ndarray) -> np.ndarray:
    """Each day's generation over its obligations, which run along the last axis."""
    total = firm_energy_mwh.sum(axis=-1)
    if not (total > 0).all():
        raise InputError("No firm has firm energy on some day, so it cannot be scaled.")
    return generation_mwh / total


def shortfall_weights(generation_mwh: np.ndarray, obligation_mwh: np.ndarray) -> np.ndarray:
    """How a short firm's daily shortfall is spread over the hours, given its rivals' output.

    Shortfalls sum to surpluses, so eqs. (16)-(18) charge each MWh short the mean excess of the
    price, weighted by the long firms' hourly surplus. Generation is days by hours by rivals, and
    obligations days by rivals. If no rival is long, their total output gives the weights.
    """
    daily = generation_mwh.sum(axis=1)
    surplus_share = np.maximum(daily - obligation_mwh, 0) / np.where(daily > 0, daily, 1)
    surplus_share[~surplus_share.any(axis=1)] = 1
    hourly = (generation_mwh * surplus_share[:, None]).sum(axis=2)
    hourly[~hourly.any(axis=1)] = 1
    return hourly / hourly.sum(axis=1, keepdims=True)
