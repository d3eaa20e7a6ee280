"""Linear GMM on bare arrays, for the errors and tests that fit one sample many times.

linearmodels gives the same numbers, but takes a hundred times as long. Rows are days, in order.
"""

import numpy as np
from scipy import stats

BOOTSTRAP_SAMPLES = 200
_RANK_TOLERANCE = 1e-10


def one_step(y: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Two-stage least squares, or NaN if these rows do not identify every parameter."""
    fitted = z @ np.linalg.lstsq(z, x, _RANK_TOLERANCE)[0]
    theta, _, rank, _ = np.linalg.lstsq(fitted, y, _RANK_TOLERANCE)
    return theta if rank == x.shape[1] else np.full(x.shape[1], np.nan)


def two_step(y: np.ndarray, x: np.ndarray, z: np.ndarray, lags: int) -> tuple[np.ndarray, float]:
    """The estimate under a Bartlett kernel's weight, and Hansen's J."""
    scores = z * (y - x @ one_step(y, x, z))[:, None]
    if np.isnan(scores).any():
        return np.full(x.shape[1], np.nan), np.nan
    spread = scores.T @ scores
    for lag in range(1, min(lags, len(y) - 1) + 1):
        lagged = scores[lag:].T @ scores[:-lag]
        spread += (1 - lag / (lags + 1)) * (lagged + lagged.T)
    values, vectors = np.linalg.eigh(spread)
    held = values > _RANK_TOLERANCE * values[-1]
    weighted = (z @ (vectors[:, held] / np.sqrt(values[held]))).T
    theta = np.linalg.lstsq(weighted @ x, weighted @ y)[0]
    return theta, float(np.square(weighted @ (y - x @ theta)).sum())


def j_test(y: np.ndarray, x: np.ndarray, z: np.ndarray, lags: int) -> tuple[float, float]:
    """Hansen's J and its p-value, or NaN if no instrument is spare."""
    if (spare := z.shape[1] - x.shape[1]) < 1:
        return np.nan, np.nan
    j = two_step(y, x, z, min(lags, len(y) - 1))[1]
    return j, float(stats.chi2.sf(j, spare))


def bootstrap_covariance(y: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Days are drawn one by one, as if they were independent. The seed is fixed."""
    samples = np.random.default_rng(0).integers(len(y), size=(BOOTSTRAP_SAMPLES, len(y)))
    found = np.array([two_step(y[rows], x[rows], z[rows], lags=0)[0] for rows in samples])
    found = found[~np.isnan(found).any(axis=1)]
    if len(found) < BOOTSTRAP_SAMPLES / 2:
        return np.full((x.shape[1], x.shape[1]), np.nan)
    return np.atleast_2d(np.cov(found, rowvar=False))


def jackknife_covariance(whole: np.ndarray, without_each: np.ndarray) -> np.ndarray:
    """From the estimates on all the blocks, and those with each block left out, by row."""
    moves, count = without_each - whole, len(without_each)
    return (count - 1) / count * moves.T @ moves


def critical_value(stakes: np.ndarray) -> float:
    """Student's t for a 95% interval. Blocks with unequal `stakes` count as fewer equal ones."""
    shares = np.abs(stakes) / np.abs(stakes).sum()
    return float(stats.t.ppf(0.975, max(1 / np.square(shares).sum() - 1, 1)))
