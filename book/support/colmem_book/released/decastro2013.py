"""The hourly price and output models under the report's names, as 0.2.0's manual calls them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.output.design import RegressionColumns, assemble_design
from colmem.output.prices import curve_terms, demand_knots, draw_errors, solve_spline
from colmem.output.regression import RegressionEstimates, fit_design
from colmem.output.terms import CONSTANT, POSITIVE_ABOVE, lagged
from colmem_book.decastro2013 import panels

PIECES, POSITIVE = 10, "pcmpos"
MARKUPS = ("pcm", "pcmminus1", "pcmplus1", "meanpcm", "meanpcmminus24", "meanpcmplus24")


class ReleasedPanel(panels.HourlyPanel):
    price_cop_kwh = property(lambda self: self.market["price"])
    demand_mwh = property(lambda self: self.market["demand"])
    climate = property(lambda self: self.market[["nino", "nina"]])


def study_panel(store: Store, recipe: CostRecipe | None = None) -> ReleasedPanel:
    recipe = recipe or CostRecipe({"levy_multiplier": 0.0, "coal.vom_usd_mwh": 5.0})
    return ReleasedPanel(**vars(panels.study_panel(store, "2006-01-01", "2012-12-31", recipe)))


@dataclass(frozen=True)
class ReleasedPriceModel:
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


def fit_prices(
    price_cop_kwh: pd.Series, demand_mwh: pd.Series, climate: pd.DataFrame
) -> ReleasedPriceModel:
    """Eqs. 3 and 4 on the hours that have a price and a demand. All three share an hourly index."""
    known = price_cop_kwh.notna() & demand_mwh.notna()
    price, demand = price_cop_kwh[known], demand_mwh[known]
    hour = pd.DatetimeIndex(demand.index).hour
    knots = demand_knots(demand, hour.to_numpy(), [f"hour {h}" for h in range(HOURS)], PIECES)
    terms = spline_terms(knots, demand, climate[known])
    coefficients = solve_spline(terms, price.to_numpy(), np.ones(len(price)))
    fitted = pd.Series(terms @ coefficients, price.index)
    residual = price - fitted
    last = residual.shift(freq="h").reindex(residual.index).dropna()
    rho = (residual[last.index] @ last) / (last @ last)
    return ReleasedPriceModel(
        knots_mwh=knots,
        coefficients=coefficients,
        fitted_cop_kwh=fitted,
        r2_centred=float(1 - (residual**2).sum() / ((price - price.mean()) ** 2).sum()),
        r2_uncentred=float(1 - (residual**2).sum() / (price**2).sum()),
        rho=float(rho),
        shocks_cop_kwh=(residual[last.index] - rho * last).to_numpy(),
    )


def spline_terms(knots_mwh: np.ndarray, demand_mwh: pd.Series, climate: pd.DataFrame) -> Any:
    """The regressors of eq. 3: each hour's weights on the knots around it, then the flags."""
    hour = pd.DatetimeIndex(demand_mwh.index).hour.to_numpy()
    return curve_terms(knots_mwh, hour, demand_mwh.to_numpy(), climate.to_numpy(float))


def build_design(
    plant: str,
    output_mwh: pd.Series,
    markup_cop_kwh: pd.Series,
    controls: pd.DataFrame,
    *,
    order: int,
    instruments: pd.DataFrame | None = None,
    positive_is_endogenous: bool = False,
    drop_redundant: bool = False,
) -> RegressionColumns:
    """De Castro et al. (2013), eq. 2, with each markup term to the power `order`.

    The arguments share an index of whole days. An instrument that adds nothing is left out. With
    `drop_redundant` so is a control or a positive-markup flag, which is otherwise an error.
    """
    others = output_mwh, controls, instruments
    if not all(one is None or markup_cop_kwh.index.equals(one.index) for one in others):
        raise InputError(f"{plant}: output, markup, controls and instruments cover other hours.")
    if CONSTANT not in controls:
        raise InputError(f"{plant}: the controls need a column of ones named {CONSTANT}.")
    markups = shifts(markup_cop_kwh)
    present = np.isfinite(output_mwh.to_numpy() + markup_cop_kwh.to_numpy())
    present &= np.isfinite(controls.to_numpy()).all(axis=1)
    return assemble_design(
        plant,
        output_mwh,
        markups,
        controls,
        present=present,
        names=[power_name(str(term), p) for term in markups for p in range(1, order + 1)],
        positive=(markup_cop_kwh > POSITIVE_ABOVE).to_frame(POSITIVE),
        positive_is_endogenous=positive_is_endogenous,
        instruments=instruments,
        droppable=[*map(str, controls), POSITIVE] if drop_redundant else [],
    )


def fit_output(design: RegressionColumns, hac_hours: int) -> RegressionEstimates:
    return fit_design(design, hac_hours)


def power_name(term: str, power: int) -> str:
    return term if power == 1 else f"{term}_{power}"


def shifts(hourly: pd.Series) -> pd.DataFrame:
    """A series, its last and next hour, and its mean today, yesterday and tomorrow.

    A hole makes every term that needs it NaN, so no lag reaches across one.
    """
    hours = pd.DatetimeIndex(hourly.index)
    consecutive = (np.diff(hours) == np.timedelta64(1, "h")).all()
    if len(hours) % HOURS or not consecutive or hours[:1].hour.any():
        raise InputError("An hourly series must cover whole consecutive days, with NaN in holes.")
    values = hourly.to_numpy(float)
    daily = np.repeat(values.reshape(-1, HOURS).mean(axis=1), HOURS)
    columns = [lagged(values, lag) for lag in (0, 1, -1)]
    columns += [lagged(daily, lag) for lag in (0, HOURS, -HOURS)]
    return pd.DataFrame(dict(zip(MARKUPS, columns, strict=True)), hours)


def controls(climate: pd.DataFrame, *, calendar: bool) -> pd.DataFrame:
    """The constant, the effects of hour, weekday and month if `calendar`, and the climate flags.

    The base is hour 0 of a Monday in January.
    """
    hours = pd.DatetimeIndex(climate.index)
    columns: dict[str, np.ndarray] = {CONSTANT: np.ones(len(hours))}
    if calendar:
        for name, values, levels in (
            ("hour", hours.hour, range(1, HOURS)),
            ("weekday", hours.day_of_week, range(1, 7)),
            ("month", hours.month, range(2, 13)),
        ):
            columns |= {f"{name}_{level}": values == level for level in levels}
    return pd.DataFrame(columns, hours).join(climate).astype(float)


def predict_mwh(
    coefficients: pd.Series, markup_cop_kwh: pd.Series, controls: pd.DataFrame
) -> pd.Series:
    """Eq. 2, unbounded. A term that was dropped has no effect."""
    markup = pd.Series(markup_cop_kwh.to_numpy(), controls.index)
    total = controls @ coefficients.reindex(controls.columns, fill_value=0.0)
    total += coefficients.get(POSITIVE, 0.0) * (markup > POSITIVE_ABOVE)
    for term, values in shifts(markup).items():
        power = 1
        while (name := power_name(str(term), power)) in coefficients:
            total += coefficients[name] * values**power
            power += 1
    return total
