"""What a firm earns in an hour under contracts and a reliability option (§3)."""

from dataclasses import dataclass

import numpy as np

INTERCEPT, SLOPE = 400, 100  # of the inverse residual demand of eq. (1)


def net_revenue(
    price: np.ndarray | float,
    output: np.ndarray | float,
    *,
    contracts: np.ndarray | float,
    firm_energy: np.ndarray | float,
    scarcity_price: np.ndarray | float,
) -> np.ndarray:
    """Eq. (3) without costs and fixed payments. An infinite scarcity price gives eq. (2)."""
    capped = np.minimum(price, scarcity_price)
    return np.asarray(price * output - capped * contracts - (price - capped) * firm_energy)


@dataclass(frozen=True)
class RevenuePeak:
    output: float
    price: float
    net_revenue: float
    scarcity: bool


def best_choice(
    contracts: float, firm_energy: float = 0, scarcity_price: float = np.inf
) -> RevenuePeak:
    """The best output at no cost when the price is `INTERCEPT - SLOPE * output`, eq. (1).

    Revenue is a parabola on each side of the scarcity price, so the best is one of two vertices.
    """
    most = INTERCEPT / SLOPE
    threshold = np.clip((INTERCEPT - scarcity_price) / SLOPE, 0, most)
    output = np.array(
        [
            np.clip((most + contracts) / 2, threshold, most),
            np.clip((most + firm_energy) / 2, 0, threshold),
        ]
    )
    price = INTERCEPT - SLOPE * output
    revenue = net_revenue(
        price, output, contracts=contracts, firm_energy=firm_energy, scarcity_price=scarcity_price
    )
    best = revenue.argmax()
    scarcity = bool(output[best] < threshold)
    return RevenuePeak(float(output[best]), float(price[best]), float(revenue[best]), scarcity)
