"""The public front of the price model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from colmem.errors import InputError
from colmem.frames import (
    some,
    true_or_false,
    whole_number,
)
from colmem.output import arguments
from colmem.output.curves import Curves, place_curves
from colmem.output.hac import bartlett_norms
from colmem.output.prices import draw_errors, solve_spline
from colmem.output.summary import estimates_table, sample_lines
from colmem.output.terms import lagged
from colmem.output.timeline import Clock, Timeline, read_timeline
from colmem.printing import Printed

ERRORS_AT_ONCE = 32  # each takes a dense column of scores, and there are hundreds


@dataclass(frozen=True, repr=False, eq=False)
class PriceFit(Printed):
    """The price as straight pieces in demand, with persistent errors, in the price's own unit.

    :ivar coefficients: The price at each knot when the controls are zero, under names such as
        ``18:00 knot 3``, and then the effect of each control.
    :ivar errors: Standard errors for independent periods, with n - k degrees of freedom.
    :ivar hac_errors: Newey-West standard errors. Both kinds take the knots as given.
    :ivar hac_lags: The periods that their Bartlett kernel spans.
    :ivar knots: The demand at which the pieces meet, as times of day by knots. A single curve has
        the one row ``all``.
    :ivar rho: The share of one period's error that lasts into the next.
    :ivar shocks: The rest of each error, by time, where the period before has an error too.
    :ivar r2: Centred.
    :ivar r2_uncentred: One less the squared errors over the squared prices.
    :ivar rows: Periods ``used`` and ``lost_to_holes``.
    :ivar dropped: The controls that the sample could not estimate.
    """

    coefficients: pd.Series
    errors: pd.Series
    hac_errors: pd.Series
    hac_lags: int
    knots: pd.DataFrame
    rho: float
    shocks: pd.Series
    r2: float
    r2_uncentred: float
    rows: pd.Series
    dropped: tuple[str, ...]
    _price: str
    _curves: Curves
    _clock: Clock
    _mean_curve: pd.DataFrame

    def predict(self, frame: pd.DataFrame, *, coefficients: pd.Series | None = None) -> pd.Series:
        """The price in each row of ``frame``, which needs demand and the controls; NaN in holes.

        Beyond the outer knots the end pieces run on. ``coefficients``, such as a row of
        :meth:`refit`, replace the fit's own.
        """
        slopes = self.coefficients
        if coefficients is not None:
            if not isinstance(coefficients, pd.Series):
                raise InputError(
                    f"coefficients must be a Series, not {type(coefficients).__name__}."
                )
            slopes = arguments.read_coefficients(coefficients.to_frame().T, slopes.index).iloc[0]
        prices = self._predict(frame, read_timeline(frame, self._clock), slopes)
        return pd.Series(prices, frame.index, name=self._price)

    def paths(self, frame: pd.DataFrame, *, draws: int = 100, seed: int = 0) -> pd.DataFrame:
        """``draws`` paths of the price on ``frame``, as times by paths; NaN in holes.

        Each is the prediction plus errors that persist by ``rho``, with ``shocks`` drawn with
        replacement. The errors run on through holes. The same ``seed`` gives the same paths.
        """
        draws = whole_number(draws, "draws", 1)
        seed = whole_number(seed, "seed", 0)
        if not abs(self.rho) < 1:
            raise InputError(
                f"No path can be drawn with rho {self.rho:.4g}: the errors of {self._price} must "
                "fade, and be seen in consecutive periods. Try a trend as a control."
            )
        timeline = read_timeline(frame, self._clock)
        errors = draw_errors(self.shocks.to_numpy(), self.rho, draws, len(timeline), seed)
        prices = self._predict(frame, timeline, self.coefficients) + errors[:, timeline.places]
        return pd.DataFrame(prices.T, frame.index).rename_axis(columns="path")

    def outside_support(self, frame: pd.DataFrame) -> pd.Series:
        """Whether each demand of ``frame`` is outside the range that its curve was fitted on."""
        timeline, name = read_timeline(frame, self._clock), self._curves.demand
        demand = arguments.read_columns(frame, timeline, [name])[name].to_numpy()
        known, outside = ~np.isnan(demand), np.zeros(len(timeline), bool)
        knots = self._curves.knots.to_numpy()[self._curves.of(timeline, known)]
        outside[known] = (demand[known] < knots[:, 0]) | (demand[known] > knots[:, -1])
        return pd.Series(outside[timeline.places], frame.index)

    def refit(self, frame: pd.DataFrame, *, block: str, weights: pd.DataFrame) -> pd.DataFrame:
        """The coefficients under many weightings of blocks of time, as draws by terms.

        ``frame``, ``block`` and ``weights`` are as for :meth:`OutputFit.refit`. The knots stay.
        """
        timeline, curves = read_timeline(frame, self._clock), self._curves
        blocks, by_draw = arguments.read_blocks(frame, timeline, block, weights)
        columns = arguments.read_columns(frame, timeline, [self._price, *curves.columns])
        used, terms = curves.terms(columns, timeline)
        curves.require_identified(terms)
        price = columns[self._price].to_numpy()[used]
        draws = np.array([solve_spline(terms, price, one[blocks[used]]) for one in by_draw])
        return pd.DataFrame(draws @ curves.to_given_units.T, weights.index, self.coefficients.index)

    def _predict(self, frame: pd.DataFrame, timeline: Timeline, slopes: pd.Series) -> np.ndarray:
        columns = arguments.read_columns(frame, timeline, self._curves.columns)
        known, terms = self._curves.terms(columns, timeline, rescale=False)
        prices = np.full(len(timeline), np.nan)
        prices[known] = terms @ slopes.to_numpy()
        return prices[timeline.places]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        count, knots = self.knots.shape
        lines = [
            f"{self._price} on {self._curves.demand} in {knots - 1} straight pieces, by least "
            f"squares. R² {self.r2:.3f}, rho {self.rho:.3f}.",
            *sample_lines(self.rows, self._clock, self.hac_lags, self.dropped),
        ]
        if count > 1:
            lines.append(f"Each knot shown is the mean over the curves of {count} times of day.")
        table = estimates_table(self.coefficients, self.errors, self.hac_errors)
        return "\n".join(lines), pd.concat([self._mean_curve, table.iloc[self.knots.size :]])


def fit_prices(
    frame: pd.DataFrame,
    *,
    price: str,
    demand: str,
    controls: Sequence[str] = (),
    pieces: int = 10,
    by_time_of_day: bool = True,
    hac_lags: int | None = None,
    drop_redundant: bool = False,
) -> PriceFit:
    """Fit the price as a curve in demand, whose errors follow an AR(1) process.

    These are eqs. 3 and 4 of de Castro, Oren and Riascos (2013). The curve is made of straight
    pieces that meet at knots, and each piece holds an equal share of the sample.

    :param frame: One row a period, indexed by time. NaN and missing rows are holes.
    :param price: The column of prices, in any unit, such as EUR/MWh.
    :param demand: The column of demand, in any unit, such as MW.
    :param controls: Columns that shift the whole curve.
    :param pieces: How many pieces a curve has. Each curve needs over twice as many rows.
    :param by_time_of_day: Fit a curve for each local time of day, if a day has several periods.
    :param hac_lags: Periods of the Newey-West errors. By default the square root of the rows used.
    :param drop_redundant: Leave out a control that is constant or collinear, where it would be an
        error. Predictions then count it as zero.

    A daily price rises by 1 for each 10 MW of demand, and by 15 in a drought:

    >>> import numpy as np, pandas as pd
    >>> from colmem.output import fit_prices
    >>> days, rng = pd.date_range("2021-01-01", periods=900), np.random.default_rng(0)
    >>> market = pd.DataFrame({"mw": rng.uniform(400, 800, 900), "dry": days.month < 4}, days)
    >>> market["price"] = market["mw"] / 10 + 15 * market["dry"] + rng.normal(size=900)
    >>> fit = fit_prices(market, price="price", demand="mw", controls=["dry"], pieces=2)
    >>> fit.coefficients.round().tolist()  # at 400, 600 and 800 MW, and the drought
    [40.0, 61.0, 80.0, 15.0]
    >>> fit.paths(market.assign(dry=True), draws=100, seed=0).shape
    (900, 100)
    """
    price, demand = arguments.column_name(price, "price"), arguments.column_name(demand, "demand")
    names = arguments.name_list(controls, "controls")
    arguments.require_distinct([price, demand, *names])
    true_or_false(drop_redundant, "drop_redundant")
    timeline = read_timeline(frame)
    columns = arguments.read_columns(frame, timeline, [price, demand, *names])
    curves = place_curves(
        columns,
        timeline,
        demand=demand,
        controls=names,
        pieces=whole_number(pieces, "pieces", 1),
        by_time_of_day=true_or_false(by_time_of_day, "by_time_of_day"),
    )
    dropped = tuple(name for name in names if name not in curves.controls)
    if dropped and not drop_redundant:
        raise InputError(
            f"{price}: the controls {some(dropped)} are constant, or collinear with the curve or "
            "with earlier ones. Leave them out, or pass drop_redundant=True."
        )

    used, terms = curves.terms(columns, timeline)
    curves.require_identified(terms)
    window = arguments.hac_window(hac_lags, used)
    observed = columns[price].to_numpy()[used]
    solution = solve_spline(terms, observed, np.ones(len(observed)))
    residual = np.full(len(timeline), np.nan)
    residual[used] = observed - terms @ solution
    squares = np.nansum(residual**2)

    count, knots = curves.knots.shape
    mean_curve = np.tile(np.eye(knots), count) / count @ curves.to_given_units[: count * knots]
    estimates = _estimates(curves.to_given_units, solution, terms, residual, window)
    estimates = estimates.set_axis(curves.names)
    rho, shocks = _persistence(residual)
    with np.errstate(divide="ignore", invalid="ignore"):  # a constant price has no R²
        r2_uncentred = float(1 - squares / (observed @ observed))
    return PriceFit(
        coefficients=estimates["estimate"].rename(None),
        errors=estimates["error"].rename(None),
        hac_errors=estimates["hac_error"].rename(None),
        hac_lags=window,
        knots=curves.knots.copy(),
        rho=rho,
        shocks=pd.Series(shocks[timeline.places], frame.index).dropna().sort_index(),
        r2=float(1 - squares / observed.var() / len(observed)) if np.ptp(observed) else np.nan,
        r2_uncentred=r2_uncentred,
        rows=pd.Series({"used": used.sum(), "lost_to_holes": (~used).sum()}),
        dropped=dropped,
        _price=price,
        _curves=curves,
        _clock=timeline.clock,
        _mean_curve=_estimates(mean_curve, solution, terms, residual, window).set_axis(
            [f"knot {k}: {demand} {at:,.6g}" for k, at in curves.knots.mean().items()]
        ),
    )


def _estimates(
    mixes: np.ndarray,
    solution: np.ndarray,
    terms: sparse.csr_array,
    residual: np.ndarray,
    hac_lags: int,
) -> pd.DataFrame:
    """Each row of `mixes` times the solution, with its errors. `residual` is NaN in holes."""
    used = ~np.isnan(residual)
    left = residual[used]
    influence = linalg.solve((terms.T @ terms).toarray(), mixes.T, assume_a="pos")
    variance = left @ left / (len(left) - len(solution)) * (mixes.T * influence).sum(axis=0)
    hac_errors = [
        bartlett_norms(terms @ part * left[:, None], used, hac_lags)
        for part in np.split(influence, range(ERRORS_AT_ONCE, len(mixes), ERRORS_AT_ONCE), axis=1)
    ]
    return estimates_table(
        *map(pd.Series, (mixes @ solution, np.sqrt(variance), np.concatenate(hac_errors)))
    )


def _persistence(residual: np.ndarray) -> tuple[float, np.ndarray]:
    """Eq. 4 on the pairs of consecutive periods: rho, and each period's shock."""
    last = lagged(residual, 1)
    pair = ~np.isnan(residual + last)
    with np.errstate(invalid="ignore"):  # there may be no pair, or no error
        rho = float(residual[pair] @ last[pair] / (last[pair] @ last[pair]))
    return rho, residual - rho * last
