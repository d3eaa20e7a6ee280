"""Newey-West sums over long windows."""

from collections.abc import Iterator

import numpy as np


def bartlett_root(scores: np.ndarray, used: np.ndarray, lags: int) -> np.ndarray:
    """A matrix M such that M'M is the Bartlett-weighted sum of the scores' cross-products.

    Two periods j apart share lags + 1 - j windows of lags + 1 periods, which is Bartlett's weight.
    So moving sums give the estimator at a cost that does not grow with `lags`. `used` places the
    scores among consecutive periods, so that a hole keeps its length.
    """
    return np.array(list(_moving_sums(scores, used, lags))).T / np.sqrt(lags + 1)


def bartlett_norms(scores: np.ndarray, used: np.ndarray, lags: int) -> np.ndarray:
    """The length of each column of `bartlett_root`, which is all that standard errors need."""
    if not lags:
        return np.sqrt(np.einsum("tc,tc->c", scores, scores))
    return np.sqrt([sums @ sums / (lags + 1) for sums in _moving_sums(scores, used, lags)])


def _moving_sums(scores: np.ndarray, used: np.ndarray, lags: int) -> Iterator[np.ndarray]:
    """A column at a time, which stays in the processor's cache."""
    window = lags + 1
    padded, places = np.zeros(len(used) + 2 * window - 1), window + np.flatnonzero(used)
    for column in scores.T:
        padded[places] = column
        totals = padded.cumsum()
        yield totals[window:] - totals[:-window]
