"""Newey-West sums over long windows."""

import numpy as np


def bartlett_root(scores: np.ndarray, used: np.ndarray, lags: int) -> np.ndarray:
    """A matrix M such that M'M is the Bartlett-weighted sum of the scores' cross-products.

    Two hours j apart share lags + 1 - j windows of lags + 1 hours, which is Bartlett's weight. So
    moving sums give the estimator at a cost that does not grow with `lags`. `used` places the
    scores among consecutive hours, so that a hole keeps its length.
    """
    window = lags + 1
    padded = np.zeros((len(used) + 2 * window - 1, scores.shape[1]))
    padded[window + np.flatnonzero(used)] = scores
    np.cumsum(padded, axis=0, out=padded)
    return (padded[window:] - padded[:-window]) / np.sqrt(window)
