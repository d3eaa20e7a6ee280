"""The price as a spline in demand with AR(1) errors: de Castro et al. (2013), eqs. 3 and 4."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import signal, sparse

from colmem.errors import InputError

BURN_IN_PERIODS = 1000


def demand_knots(
    demand: pd.Series, curve: np.ndarray, names: Sequence[str], pieces: int
) -> np.ndarray:
    """Curves by quantiles of demand. `curve` gives each row's place among the `names`."""
    knots = np.empty((len(names), pieces + 1))
    for i, name in enumerate(names):
        seen = demand[curve == i]
        knots[i] = seen.quantile(np.linspace(0, 1, pieces + 1))
        if len(seen) <= 2 * pieces or (np.diff(knots[i]) <= 0).any():
            raise InputError(
                f"The price model cannot split {name} into {pieces} pieces: it has {len(seen)} "
                f"periods with a price and {seen.nunique()} different demands. Use a longer "
                "sample or fewer pieces."
            )
    return knots


def draw_errors(shocks: np.ndarray, rho: float, count: int, periods: int, seed: int) -> np.ndarray:
    """Paths by consecutive periods of eq. 4, on resampled shocks."""
    drawn = np.random.default_rng(seed).choice(shocks, (count, BURN_IN_PERIODS + periods))
    return signal.lfilter([1], [1, -rho], drawn)[:, BURN_IN_PERIODS:]


def curve_terms(
    knots: np.ndarray, curve: np.ndarray, demand: np.ndarray, controls: np.ndarray
) -> sparse.csr_array:
    """The regressors of eq. 3: each period's weights on the knots around it, then the controls.

    `curve` gives each period's row of `knots`.
    """
    piece = (demand[:, None] > knots[curve, 1:-1]).sum(axis=1)
    left, right = knots[curve, piece], knots[curve, piece + 1]
    along = (demand - left) / (right - left)
    row, column = np.arange(len(curve)), curve * knots.shape[1] + piece
    places = np.r_[row, row], np.r_[column, column + 1]
    spline = sparse.csr_array((np.r_[1 - along, along], places), (len(row), knots.size))
    return sparse.hstack([spline, sparse.csr_array(controls)], format="csr")


def solve_spline(terms: sparse.csr_array, price: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted least squares. A flag that is never set gets no effect."""
    weighted = terms.T * weights
    return np.linalg.lstsq((weighted @ terms).toarray(), weighted @ price)[0]
