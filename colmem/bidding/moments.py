"""The derivative of a firm's expected profit in each of its bids, term by term (eq. 17-23).

With marginal cost g1 + g2 * (output above the minimum) + g3 * (2 q_h - q_h-1 - q_h+1), it is

    output - contracts + the uplift terms - lost * (bid - g1) + g2 * lost_above + g3 * lost_ramp

in MWh, which is thousands of COP for each COP/kWh. As in eq. 11, the commitment is held fixed.
"""

import numpy as np

from colmem.bidding.outcomes import Outcomes
from colmem.errors import InputError

Terms = dict[str, np.ndarray]

LEAST_BANDWIDTH_COP_KWH = 1.0
UPLIFT_TERMS = ("uplift_contracts", "uplift_level", "uplift_output", "uplift_chance")
_FARTHEST = 12.0  # bandwidths; beyond it the density is nil, and underflow is slow


def rule_of_thumb(price_cop_kwh: np.ndarray) -> float:
    """Silverman's bandwidth for the prices that a firm expects. Only draws count as independent."""
    low, high = np.quantile(price_cop_kwh, [0.25, 0.75])
    spread = min(price_cop_kwh.std(), (high - low) / 1.34)
    return max(float(0.9 * spread * len(price_cop_kwh) ** -0.2), LEAST_BANDWIDTH_COP_KWH)


def exposure(outcomes: Outcomes, own: np.ndarray) -> Terms:
    """How near the margin each of the firm's units is, with no smoothing."""
    sets_price = outcomes.price_setter[..., None] == np.flatnonzero(own)
    return {
        "margin_chance": sets_price.any(axis=1).mean(axis=0),
        "margin_hours": sets_price.sum(axis=1).mean(axis=0),
        "short_chance": (outcomes.uncovered_kcop[:, own] > 0).mean(axis=0),
        "energy_mwh": outcomes.output_mw[..., own].sum(axis=1).mean(axis=0),
    }


def moment_terms(
    outcomes: Outcomes,
    own: np.ndarray,
    contracts_mw: np.ndarray,
    bandwidth_cop_kwh: float,
) -> Terms:
    """Each term for the units that the mask `own` picks: a sum over hours, averaged over draws.

    `price` is the rise in price for one more COP/kWh of bid, and `lost` the output that then goes
    to rivals. `output` and `contracts` are that rise times the firm's output and its contracts.
    """
    by_draw = terms_by_draw(outcomes, own, contracts_mw, bandwidth_cop_kwh)
    draws = len(outcomes.bid_cop_kwh)
    return {name: one.sum(axis=tuple(range(one.ndim - 1))) / draws for name, one in by_draw.items()}


def terms_by_draw(
    outcomes: Outcomes,
    own: np.ndarray,
    contracts_mw: np.ndarray,
    bandwidth_cop_kwh: float | np.ndarray,
) -> Terms:
    """By draw, hour and unit, but for the uplift's terms, which have no hours.

    Each draw may have its own contracts and bandwidth, so that one call can serve many days.
    """
    if not np.all(bandwidth_cop_kwh > 0):
        raise InputError(f"The bandwidth is {np.min(bandwidth_cop_kwh)}: it must be positive.")
    bandwidth = np.full(len(outcomes.bid_cop_kwh), bandwidth_cop_kwh)[:, None]
    # A draw has only a few prices in the day, and the kernel is the slow part.
    draw, price, place = outcomes.distinct_prices
    steepness = normal_kernel(outcomes.bid_cop_kwh[draw] - price[:, None], bandwidth[draw])[place]
    steepness *= outcomes.movable_mw
    rivals = steepness @ (~own).astype(float)  # eq. 17, less its sign
    mine = steepness[..., own]  # eq. 18
    # Wolak (2007): differentiate "own supply equals residual demand" in the bid.
    rise = mine / np.maximum(rivals + mine.sum(axis=2), np.finfo(float).tiny)[..., None]
    lost = rise * rivals[..., None]

    output_mw = outcomes.output_mw[..., own]
    before = np.broadcast_to(outcomes.initial_mw[own], output_mw[:, :1].shape)
    climb = np.diff(output_mw, axis=1, prepend=before)
    terms = {
        "price": rise,
        "output": rise * output_mw.sum(axis=2, keepdims=True),
        "contracts": rise * contracts_mw[..., None],
        "lost": lost,
        # Eq. 19 sums these two over hours. They are weighted here, as eq. 13 requires.
        "lost_above": lost * np.maximum(output_mw - outcomes.min_mw[..., own], 0),
        "lost_ramp": lost * -np.diff(climb, axis=1, append=0),
    }
    contracts_mwh = contracts_mw.sum(axis=-1, keepdims=True)
    return terms | _uplift_terms(outcomes, own, contracts_mwh, bandwidth, mine, rise)


def _uplift_terms(
    outcomes: Outcomes,
    own: np.ndarray,
    contracts_mwh: np.ndarray,
    bandwidth_cop_kwh: np.ndarray,
    steepness: np.ndarray,
    rise: np.ndarray,
) -> Terms:
    """The derivatives of eq. 5's uplift payments, which eq. 12 and 23 list, and of make-whole.

    Averaging over draws already weights a unit by its chance of falling short, so the further
    factor of phi in eq. 23 is left out.
    """
    short = (outcomes.uncovered_kcop > 0).astype(float)
    own_short, output_mw = short[:, own], outcomes.output_mw[..., own]
    energy_mwh, uplift = output_mw.sum(axis=1), outcomes.uplift_cop_kwh[:, None]

    def through_price(mw: np.ndarray) -> np.ndarray:
        return np.einsum("dh,dhj->dj", mw, rise)

    def total(mw: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.einsum("dhu,du->dh", mw, weight)

    def uncovered_rise(weight: np.ndarray) -> np.ndarray:
        """A bid raises its own unit's minimum revenue, and through the price everyone's gross."""
        return weight * energy_mwh - through_price(total(output_mw, weight))

    topped_up_mw = total(outcomes.output_mw, short) + outcomes.reconciled_mw
    uplift_rise = (own_short * energy_mwh - through_price(topped_up_mw)) / outcomes.demand_mwh
    short_output = through_price(total(steepness, own_short)) - own_short * steepness.sum(axis=1)
    uncovered_cop_kwh = outcomes.uncovered_kcop[:, own] / np.maximum(energy_mwh, 1e-9)
    at_threshold = normal_kernel(uncovered_cop_kwh, bandwidth_cop_kwh) * outcomes.thermal[own]
    return {
        "uplift_rise": uplift_rise,
        "uplift_contracts": -uplift_rise * contracts_mwh,
        "uplift_level": uplift_rise * (own_short * energy_mwh).sum(axis=1, keepdims=True),
        "uplift_output": uplift * short_output,
        "uplift_chance": uplift * uncovered_rise(at_threshold),
        "make_whole": uncovered_rise(own_short),
    }


def normal_kernel(gap: np.ndarray, bandwidth: float | np.ndarray) -> np.ndarray:
    """The normal kernel, K(gap / bandwidth) / bandwidth."""
    square = np.square(gap / bandwidth)
    near = square < _FARTHEST**2
    density = np.exp(-0.5 * np.minimum(square, _FARTHEST**2, out=square), out=square)
    density *= near / (bandwidth * np.sqrt(2 * np.pi))
    return density
