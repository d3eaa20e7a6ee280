"""A thermal unit's marginal cost by two-step GMM (eq. 19-24).

The moment of eq. 23 is linear in the cost parameters:

    lost * bid - gain = lost * g1 + lost_above * g2 + lost_ramp * g3 + error

where `gain` is what a higher bid earns on the firm's other output, less its contracts, plus the
uplift terms. So it is an instrumental-variables regression with every regressor endogenous.

A sample in blocks is fitted in one step, since a few blocks cannot estimate a weighting matrix.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from colmem.bidding import refits
from colmem.errors import InputError

# For each term of marginal cost, the prices in whose logarithms it is linear.
Model = Mapping[str, tuple[str, ...]]

WEIGHTS = {"constant": "lost", "slope": "lost_above", "ramp": "lost_ramp"}
# What a unit that falls short is paid: the uplift on each kWh (eq. 5), its shortfall, or nothing.
UPLIFTS: Mapping[str, list[str]] = {
    "paper": ["uplift_level", "uplift_output", "uplift_chance"],
    "make_whole": ["make_whole"],
    "none": [],
}
MEAN = "mean"  # the logarithms are centred, so this coefficient is the term's weighted mean
TOO_FEW_DAYS = "too few days for the instruments"
Z_95 = 1.959964
_RANK_TOLERANCE = 1e-7


@dataclass(frozen=True)
class PlantSample:
    """One unit's days. The frames share their index, of dates."""

    # bid_cop_kwh, gain, margin_chance, lost, lost_above and lost_ramp, and perhaps block
    moments: pd.DataFrame
    prices: pd.DataFrame  # those that the model names
    instruments: pd.DataFrame  # a constant is added
    capacity_mw: float

    def __post_init__(self) -> None:
        for name in ("moments", "prices", "instruments"):
            frame = getattr(self, name)
            if not frame.index.equals(self.moments.index) or frame.isna().any(axis=None):
                raise InputError(f"The {name} must have a value on each of the unit's days.")
        if (self.prices <= 0).any(axis=None):
            raise InputError("The prices enter in logarithms, so they must be positive.")

    @property
    def in_blocks(self) -> bool:
        return "block" in self.moments

    @cached_property
    def at_margin(self) -> np.ndarray:
        """The days on which the bid can matter. On the others the moment says nothing."""
        if self.in_blocks:  # a difference is noisy, so choosing days by its sign would bias it
            return (self.moments[["gain", *WEIGHTS.values()]] != 0).any(axis=1).to_numpy()
        return ((self.moments["margin_chance"] > 0) & (self.moments["lost"] > 0)).to_numpy()

    def at_the_margin(self, totals: pd.Series) -> float:
        """A term of the moments in COP/kWh: its sum over the output at stake, as in eq. 13."""
        lost = self.moments["lost"][self.at_margin].sum()
        return totals[self.at_margin].sum() / lost if lost > 0 else np.nan

    @cached_property
    def mean_bid_cop_kwh(self) -> float:
        return self.at_the_margin(self.moments["lost"] * self.moments["bid_cop_kwh"])


@dataclass(frozen=True)
class Standards:
    """What the data must show before a number is reported."""

    least_margin_days: float
    widest_interval_share: float  # half the 95% interval, over the mean bid
    serial_days: int
    bootstrap: bool = False  # for the errors, in place of Newey-West's or the jackknife's


@dataclass(frozen=True)
class CostFit:
    """An estimate, or in `failure` why there is none. Costs are in COP/kWh, output in MW."""

    failure: str = ""
    # By term and price: `estimate` and `error`, NaN unless `identified`.
    coefficients: pd.DataFrame | None = None
    # Eq. 19 by day. It extrapolates to days off the margin.
    daily_cop_kwh: pd.Series | None = None
    cost_cop_kwh: float = np.nan  # its mean at the margin
    error_cop_kwh: float = np.nan
    j: float = np.nan
    j_p: float = np.nan
    markup_error_cop_kwh: float = np.nan  # only from blocks
    critical_value: float = np.nan  # a 95% interval is so many errors either side


class _Design(NamedTuple):
    """A regression with orthonormal instruments, and regressors of length one.

    So the paper's first weighting matrix, the identity, ignores their units. A regressor that
    earlier ones span is left out, and gets a coefficient of zero.
    """

    y: np.ndarray
    x: np.ndarray
    z: np.ndarray
    # by the model's parameter
    scale: np.ndarray
    kept: np.ndarray
    separable: np.ndarray

    def unscaled(self, theta: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the coefficients of `x` to the model's."""
        count, scale = len(self.scale), self.scale[self.kept]
        whole, spread = np.zeros(count), np.zeros((count, count))
        whole[self.kept] = theta / scale
        spread[np.ix_(self.kept, self.kept)] = covariance / np.outer(scale, scale)
        return whole, spread


def profit_gain(
    terms: pd.DataFrame, contract_multiple: float = 1, uplift: str = "paper"
) -> pd.Series:
    """`gain` from the columns of `moment_terms`, with contracts scaled and one of `UPLIFTS`."""
    if uplift not in UPLIFTS:
        raise InputError(f"The uplift terms {uplift!r} are not one of {', '.join(UPLIFTS)}.")
    owed = terms["contracts"] - terms["uplift_contracts"] * (uplift != "none")
    return terms["output"] - contract_multiple * owed + terms[UPLIFTS[uplift]].sum(axis=1)


def estimate_cost(sample: PlantSample, model: Model, standards: Standards) -> CostFit:
    moments, rows = sample.moments, sample.at_margin
    if moments["margin_chance"].sum() < standards.least_margin_days or not (
        moments["lost"][rows].sum() > 0
    ):
        return CostFit("seldom at the margin")
    y, x, logs = _regression(sample, model)
    design = _design(y[rows], x[rows], sample.instruments[rows], sample.in_blocks)
    if (
        design is None
        or (solved := _solve(design, sample.in_blocks, standards.serial_days)) is None
    ):
        return CostFit(TOO_FEW_DAYS)
    (theta, covariance), critical, markup_error = solved, Z_95, np.nan
    if standards.bootstrap:
        covariance = refits.bootstrap_covariance(*design[:3])
    elif sample.in_blocks:
        covariance, markup_error, critical = _jackknife(design, moments[rows])
    theta, covariance = design.unscaled(theta, covariance)

    widest = standards.widest_interval_share * sample.mean_bid_cop_kwh
    mean_x = x[rows].sum().to_numpy() / moments["lost"][rows].sum()
    mean_error = float(np.sqrt(mean_x @ covariance @ mean_x))
    if not critical * mean_error <= widest:
        return CostFit("interval too wide")

    error = np.sqrt(np.diag(covariance))
    # A price typically moves by its standard deviation, and output by half the unit's capacity.
    size = [
        (1 if term == "constant" else sample.capacity_mw / 2)
        * (1 if price == MEAN else logs[price][rows].std())
        for term, price in parameters(model)
    ]
    identified = design.separable & (critical * error * size <= widest)
    coefficients = pd.DataFrame({"estimate": theta, "error": error}, x.columns)
    coefficients[~identified] = np.nan
    known = rows & (moments["lost"] > 0)
    at_stake = {
        term: (moments[name] / moments["lost"]).where(known, sample.at_the_margin(moments[name]))
        for term, name in WEIGHTS.items()
    }
    daily = np.column_stack([at_stake[term] * logs[price] for term, price in parameters(model)])
    j, j_p = refits.j_test(*design[:3], standards.serial_days)
    return CostFit(
        coefficients=coefficients.assign(identified=identified),
        daily_cop_kwh=pd.Series(daily @ theta, moments.index),
        cost_cop_kwh=float(mean_x @ theta),
        error_cop_kwh=mean_error,
        j=j,
        j_p=j_p,
        markup_error_cop_kwh=markup_error,
        critical_value=critical,
    )


def held_out_error(sample: PlantSample, model: Model, folds: int) -> float:
    """Mean absolute error in COP/kWh of the cost that bids imply, with months held out in turn.

    It is NaN if some fold leaves too few days to fit.
    """
    y, x, _ = _regression(sample, model)
    dates = pd.DatetimeIndex(y.index)
    fold = ((12 * dates.year + dates.month) % folds).to_numpy()
    miss = pd.Series(np.nan, dates)
    for held in np.unique(fold):
        kept = sample.at_margin & (fold != held)
        design = _design(y[kept], x[kept], sample.instruments[kept], sample.in_blocks)
        if design is None or (solved := _solve(design, sample.in_blocks, serial_days=0)) is None:
            return np.nan
        miss[fold == held] = (y - x @ design.unscaled(*solved)[0]).abs()
    return sample.at_the_margin(miss)


def parameters(model: Model) -> list[tuple[str, str]]:
    """Each parameter's term and price."""
    return [(term, price) for term, prices in model.items() for price in (MEAN, *prices)]


def _regression(sample: PlantSample, model: Model) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    moments, logs = sample.moments, sample.prices.apply(np.log)
    centre = [sample.at_the_margin(moments["lost"] * logs[name]) for name in logs]
    # Rounding turns a price that never changes into exact zeros.
    logs = (logs - centre).round(12).assign(**{MEAN: 1.0})
    x = {(term, p): moments[WEIGHTS[term]] * logs[p] for term, p in parameters(model)}
    y = moments["lost"] * moments["bid_cop_kwh"] - moments["gain"]
    return y, pd.DataFrame(x).rename_axis(columns=["term", "price"]), logs


def _design(
    y: pd.Series, x: pd.DataFrame, instruments: pd.DataFrame, in_blocks: bool
) -> _Design | None:
    """None if the days or the instruments are too few. Two steps need one to spare."""
    if len(y) < 2:
        return None
    z = _basis(np.column_stack([np.ones(len(y)), instruments - instruments.iloc[0]]))
    scale = np.linalg.norm(x, axis=0)
    scale = np.where(scale > 0, scale, 1)
    scaled = x.to_numpy() / scale
    seen = z.T @ scaled
    ranks = [_rank(seen[:, : count + 1]) for count in range(len(scale))]
    needed = _rank(scaled) if in_blocks else ranks[-1] + 1
    if len(y) < 2 * z.shape[1] or z.shape[1] < needed:
        return None
    kept = np.diff(ranks, prepend=0) > 0
    separable = [_rank(np.delete(seen, one, axis=1)) < ranks[-1] for one in range(len(scale))]
    return _Design(y.to_numpy(), scaled[:, kept], z, scale, kept, np.array(separable))


def _solve(
    design: _Design, in_blocks: bool, serial_days: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The coefficients of the design, and their Newey-West covariance, which blocks lack."""
    from linearmodels.iv import IVGMM

    y, x, z = design[:3]
    if in_blocks:
        return refits.one_step(y, x, z), np.full((x.shape[1], x.shape[1]), np.nan)
    model, lags = IVGMM(y, None, x, z, weight_type="robust"), min(serial_days, len(y) - 1)
    try:
        result = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=lags, debiased=True)
    except ValueError:  # a singular weight: some instrument varies only where nothing is at stake
        return None
    return result.params.to_numpy(), result.cov.to_numpy()


def _jackknife(design: _Design, moments: pd.DataFrame) -> tuple[np.ndarray, float, float]:
    """The coefficients' covariance, the mean markup's error, and the critical value.

    Leaving out a block removes its days both as bids and as beliefs.
    """
    y, x, z = design[:3]
    lost, block = moments["lost"].to_numpy(), pd.factorize(moments["block"])[0]
    at_stake = lost * moments["bid_cop_kwh"].to_numpy()

    def refit(rows: np.ndarray) -> np.ndarray:
        if not lost[rows].sum() > 0:
            return np.full(x.shape[1] + 1, np.nan)
        theta = refits.one_step(y[rows], x[rows], z[rows])
        return np.append(theta, (at_stake - x @ theta)[rows].sum() / lost[rows].sum())

    without_each = np.array([refit(block != one) for one in range(block.max() + 1)])
    covariance = refits.jackknife_covariance(refit(block >= 0), without_each)
    critical = refits.critical_value(np.bincount(block, lost))
    return covariance[:-1, :-1], float(np.sqrt(covariance[-1, -1])), critical


def _basis(columns: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(columns, axis=0)
    vectors, values, _ = np.linalg.svd(columns[:, length > 0] / length[length > 0], False)
    return vectors[:, values > _RANK_TOLERANCE]


def _rank(columns: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(columns, _RANK_TOLERANCE)) if columns.size else 0
