"""A day's settlement of firm energy (App. A, eqs. 14-18)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.frames import (
    read_series,
    require_columns,
    require_labels,
)
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class Settlement(Printed):
    """The result of :func:`settle_firm_energy`, with McRae and Wolak's equation numbers.

    :ivar scale: The multiple that makes the obligations sum to the day's generation.
    :ivar obligation_mwh: A series by firm: its firm energy times that scale.
    :ivar deviation_mwh: By firm: generation less obligation, positive if it is long (eq. 14).
    :ivar hourly_obligation_mwh: A frame of hours by firm: a long firm's obligation, spread as its
        generation is (eq. 15). NaN for the other firms.
    :ivar refund_cop: Hours by firm: what a long firm receives (eq. 16).
    :ivar payment_cop: By firm: what a short firm pays, as a positive number (eq. 18).
    """

    scale: float  # what makes the obligations sum to generation
    obligation_mwh: pd.Series  # after scaling
    deviation_mwh: pd.Series  # eq. 14
    hourly_obligation_mwh: pd.DataFrame  # eq. 15; NaN for a firm that is not long
    refund_cop: pd.DataFrame  # eq. 16
    payment_cop: pd.Series  # eq. 18

    def _summary(self) -> tuple[str, pd.DataFrame]:
        columns = {
            "generation_mwh": self.obligation_mwh + self.deviation_mwh,
            "obligation_mwh": self.obligation_mwh,
            "deviation_mwh": self.deviation_mwh,
            "refund_cop": self.refund_cop.sum(),
            "payment_cop": self.payment_cop,
        }
        title = f"A day's settlement of firm energy, with obligations scaled by {self.scale:.4g}"
        return title, pd.DataFrame(columns)


def settle_firm_energy(
    generation_mwh: pd.DataFrame,
    *,
    firm_energy_mwh: pd.Series,
    price_cop_kwh: pd.Series,
    scarcity_price_cop_kwh: float,
) -> Settlement:
    r"""Settle a day's reliability options: McRae and Wolak (2020), App. A, eqs. 14-18.

    Obligations :math:`F_j` are first scaled to sum to generation. A firm whose generation
    :math:`Q_j` exceeds its obligation is refunded, in each hour,

    .. math:: \max(0,\ P_h - \bar P)\ Q_{jh} \left(1 - \frac{F_j}{Q_j}\right)

    The other firms pay for the refunds in proportion to their shortfalls. Like the paper's
    example, this makes no adjustment for exports.

    :param generation_mwh: :math:`Q_{jh}`, the ideal dispatch, as a frame of hours by firm.
    :param firm_energy_mwh: The day's obligations before scaling, as a series by firm.
    :param price_cop_kwh: :math:`P_h`, the spot price, as a series on the same hours.
    :param scarcity_price_cop_kwh: :math:`\bar P`, one number.
    :returns: A :class:`Settlement`.
    :raises InputError: If the firms differ between the arguments, a value is missing or negative,
        or no firm has an obligation.

    >>> import pandas as pd
    >>> from colmem.capacity import settle_firm_energy
    >>> day = settle_firm_energy(
    ...     pd.DataFrame({"A": [40, 40], "B": [10, 10]}),
    ...     firm_energy_mwh=pd.Series({"A": 60, "B": 40}),
    ...     price_cop_kwh=pd.Series([200, 500]),
    ...     scarcity_price_cop_kwh=300,
    ... )
    >>> day
    A day's settlement of firm energy, with obligations scaled by 1
       generation_mwh  obligation_mwh  deviation_mwh  refund_cop  payment_cop
    A           80.00           60.00          20.00   2,000,000         0.00
    B           20.00           40.00         -20.00        0.00    2,000,000
    >>> float(day.payment_cop["B"])  # 10 MWh * 200 COP/kWh
    2000000.0
    """
    require_columns(generation_mwh, "generation_mwh")
    require_labels(generation_mwh.columns, "generation_mwh")
    firm_energy_mwh = read_series(firm_energy_mwh, "firm_energy_mwh", "firm")
    require_labels(firm_energy_mwh.index, "firm_energy_mwh")
    price_cop_kwh = read_series(price_cop_kwh, "price_cop_kwh", "hour")
    if not price_cop_kwh.index.equals(generation_mwh.index):
        require_labels(price_cop_kwh.index, "price_cop_kwh")
    if odd := sorted(set(generation_mwh.columns) ^ set(firm_energy_mwh.index), key=str):
        raise InputError(f"{odd} need both generation and firm energy, even if it is zero.")
    price = price_cop_kwh.reindex(generation_mwh.index)
    for name, values in (
        ("generation_mwh", generation_mwh),
        ("firm_energy_mwh", firm_energy_mwh),
        ("price_cop_kwh", price),
        ("scarcity_price_cop_kwh", scarcity_price_cop_kwh),
    ):
        try:
            valid = (np.asarray(values) >= 0).all()
        except TypeError:
            raise InputError(f"{name} has a blank or text where it needs a number.") from None
        if not valid:
            raise InputError(f"{name} has a missing or negative value.")
    if isinstance(scarcity_price_cop_kwh, list) and len(scarcity_price_cop_kwh) != len(price):
        raise InputError("scarcity_price_cop_kwh must be one number.")
    daily_mwh = generation_mwh.sum()
    scale = float(obligation_scale(firm_energy_mwh.to_numpy(float), daily_mwh.sum()))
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
