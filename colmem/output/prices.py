"""The price as a spline in demand with AR(1) errors: de Castro et al. (2013), eqs. 3 and 4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal, sparse

from colmem.errors import InputError

HOURS, PIECES = 24, 10
BURN_IN_PERIODS = 1000


@dataclass(frozen=True)
class PriceModel:
    """Eq. 3 as the price at each hour's demand deciles, joined by straight lines."""

    knots_mwh: np.ndarray  # hours of the day by deciles, from the lowest demand to the highest
    coefficients: np.ndarray  # the price at each knot, then the effect of each climate flag
    fitted_cop_kwh: pd.Series
    r2_centred: float
    r2_uncentred: float
    rho: float
    shocks_cop_kwh: np.ndarray  # u of eq. 4

    def predict(self, demand_mwh: pd.Series, climate: pd.DataFrame) -> pd.Series:
        """Beyond the demand that an hour of the day has seen, its end pieces run on."""
        terms = spline_terms(self.knots_mwh, demand_mwh, climate)
        return pd.Series(terms @ self.coefficients, demand_mwh.index)

    def outside_support(self, demand_mwh: pd.Series) -> pd.Series:
        """Whether demand is outside the sample's range for the same hour of the day."""
        knots = self.knots_mwh[pd.DatetimeIndex(demand_mwh.index).hour]
        return (demand_mwh < knots[:, 0]) | (demand_mwh > knots[:, -1])

    def paths(
        self, demand_mwh: pd.Series, climate: pd.DataFrame, count: int, seed: int
    ) -> np.ndarray:
        """Paths by consecutive hours: the prediction plus eq. 4, on resampled shocks."""
        errors = draw_errors(self.shocks_cop_kwh, self.rho, count, len(demand_mwh), seed)
        return self.predict(demand_mwh, climate).to_numpy() + errors


def fit_hourly_spline(
    price_cop_kwh: pd.Series, demand_mwh: pd.Series, climate: pd.DataFrame
) -> PriceModel:
    """Eqs. 3 and 4 on the hours that have a price and a demand. All three share an hourly index."""
    known = price_cop_kwh.notna() & demand_mwh.notna()
    price, demand = price_cop_kwh[known], demand_mwh[known]
    hour = pd.DatetimeIndex(demand.index).hour
    knots = demand_knots(demand, hour.to_numpy(), [f"hour {h}" for h in range(HOURS)], PIECES)
    terms = spline_terms(knots, demand, climate[known])
    coefficients = solve_spline(terms, price.to_numpy(), np.ones(len(price)))
    fitted = pd.Series(terms @ coefficients, price.index)
    residual = price - fitted
    lagged = residual.shift(freq="h").reindex(residual.index).dropna()
    rho = (residual[lagged.index] @ lagged) / (lagged @ lagged)
    return PriceModel(
        knots_mwh=knots,
        coefficients=coefficients,
        fitted_cop_kwh=fitted,
        r2_centred=float(1 - (residual**2).sum() / ((price - price.mean()) ** 2).sum()),
        r2_uncentred=float(1 - (residual**2).sum() / (price**2).sum()),
        rho=float(rho),
        shocks_cop_kwh=(residual[lagged.index] - rho * lagged).to_numpy(),
    )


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


def spline_terms(
    knots_mwh: np.ndarray, demand_mwh: pd.Series, climate: pd.DataFrame
) -> sparse.csr_array:
    """The regressors of eq. 3: each hour's weights on the knots around it, then the flags."""
    hour = pd.DatetimeIndex(demand_mwh.index).hour.to_numpy()
    return curve_terms(knots_mwh, hour, demand_mwh.to_numpy(), climate.to_numpy(float))


def curve_terms(
    knots: np.ndarray, curve: np.ndarray, demand: np.ndarray, controls: np.ndarray
) -> sparse.csr_array:
    """The same for any curves. `curve` gives each period's row of `knots`."""
    piece = (demand[:, None] > knots[curve, 1:-1]).sum(axis=1)
    left, right = knots[curve, piece], knots[curve, piece + 1]
    along = (demand - left) / (right - left)
    row, column = np.arange(len(curve)), curve * knots.shape[1] + piece
    places = np.r_[row, row], np.r_[column, column + 1]
    spline = sparse.csr_array((np.r_[1 - along, along], places), (len(row), knots.size))
    return sparse.hstack([spline, sparse.csr_array(controls)], format="csr")


def solve_spline(
    terms: sparse.csr_array, price_cop_kwh: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Weighted least squares. A flag that is never set gets no effect."""
    weighted = terms.T * weights
    return np.linalg.lstsq((weighted @ terms).toarray(), weighted @ price_cop_kwh)[0]
