"""What the terms of both models are made from."""

import numpy as np

CONSTANT = "const"
POSITIVE_ABOVE = 1e-6  # a marginal plant's markup is zero but for rounding


def lagged(values: np.ndarray, lag: int) -> np.ndarray:
    if lag == 0:
        return values
    edge = np.full(min(abs(lag), len(values)), np.nan)
    return np.concatenate([edge, values[:-lag]] if lag > 0 else [values[-lag:], edge])
