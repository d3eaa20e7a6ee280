"""The price as a spline in demand with AR(1) errors: de Castro et al. (2013), eqs. 3 and 4."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal, sparse

from colmem.errors import InputError

HOURS, PIECES = 24, 10
BURN_IN_HOURS = 1000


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
        size = count, BURN_IN_HOURS + len(demand_mwh)
        shocks = np.random.default_rng(seed).choice(self.shocks_cop_kwh, size)
        errors = signal.lfilter([1], [1, -self.rho], shocks)[:, BURN_IN_HOURS:]
        return self.predict(demand_mwh, climate).to_numpy() + errors


def fit_prices(
    price_cop_kwh: pd.Series, demand_mwh: pd.Series, climate: pd.DataFrame
) -> PriceModel:
    """Eqs. 3 and 4 on the hours that have a price and a demand. All three share an hourly index."""
    known = price_cop_kwh.notna() & demand_mwh.notna()
    price, demand = price_cop_kwh[known], demand_mwh[known]
    hour = pd.DatetimeIndex(demand.index).hour
    knots = np.empty((HOURS, PIECES + 1))
    for h in range(HOURS):
        seen = demand[hour == h]
        knots[h] = seen.quantile(np.linspace(0, 1, PIECES + 1))
        if len(seen) <= 2 * PIECES or (np.diff(knots[h]) <= 0).any():
            raise InputError(
                f"The price model cannot split hour {h} into deciles: it has {len(seen)} days with "
                f"a price and {seen.nunique()} different demands. Use a longer sample."
            )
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


def spline_terms(
    knots_mwh: np.ndarray, demand_mwh: pd.Series, climate: pd.DataFrame
) -> sparse.csr_array:
    """The regressors of eq. 3: each hour's weights on the knots around it, then the flags."""
    hour, demand = pd.DatetimeIndex(demand_mwh.index).hour.to_numpy(), demand_mwh.to_numpy()
    piece = (demand[:, None] > knots_mwh[hour, 1:-1]).sum(axis=1)
    left, right = knots_mwh[hour, piece], knots_mwh[hour, piece + 1]
    along = (demand - left) / (right - left)
    row, column = np.arange(len(hour)), hour * (PIECES + 1) + piece
    places = np.r_[row, row], np.r_[column, column + 1]
    spline = sparse.csr_array((np.r_[1 - along, along], places), (len(row), knots_mwh.size))
    return sparse.hstack([spline, sparse.csr_array(climate.to_numpy(float))], format="csr")


def solve_spline(
    terms: sparse.csr_array, price_cop_kwh: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Weighted least squares. A flag that is never set gets no effect."""
    weighted = terms.T * weights
    return np.linalg.lstsq((weighted @ terms).toarray(), weighted @ price_cop_kwh)[0]
