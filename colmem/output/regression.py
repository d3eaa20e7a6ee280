"""OLS and two-stage least squares for de Castro et al. (2013), eq. 2."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from colmem.output.design import RegressionColumns, triangular
from colmem.output.hac import bartlett_norms
from colmem.output.identification import STRONG, FirstStage, WeakInstrumentsWarning, first_stage


@dataclass(frozen=True)
class RegressionEstimates:
    """By term, in the units of output and of the markup's powers."""

    coefficients: pd.Series
    errors: pd.Series  # independent and homoskedastic, with n - k degrees of freedom
    hac_errors: pd.Series  # Bartlett kernel, with no small-sample correction
    r2: float
    first_stage: FirstStage | None


def fit_design(design: RegressionColumns, hac_lags: int) -> RegressionEstimates:
    """OLS, or two-stage least squares if the design has instruments, which warns if they are weak.

    linearmodels is given the design's triangular factor in place of its rows, with orthonormal
    regressors. The estimates are the same, and the covariance differs only by the row count.
    """
    from linearmodels.iv import IV2SLS

    diagnostics = first_stage(design, hac_lags) if design.instruments else None
    if diagnostics and diagnostics.verdict != STRONG:
        warnings.warn(
            f"{design.plant}: the markup terms are {diagnostics.verdict} (Kleibergen-Paap F "
            f"{diagnostics.kleibergen_paap_f:.2g}). Use fewer terms or better instruments.",
            WeakInstrumentsWarning,
            stacklevel=2,
        )

    factor, exogenous, known = design.factor, design.exogenous, design.projected
    basis, scale = np.linalg.qr(factor[:, design.regressors])
    if design.instruments:
        # The factor is triangular, so the unit vectors span its leading columns.
        instruments = np.eye(len(factor))[:, exogenous:known]
        model = IV2SLS(factor[:, -1], basis[:, :exogenous], basis[:, exogenous:], instruments)
    else:
        model = IV2SLS(factor[:, -1], basis, None, None)
    with np.errstate(divide="ignore", invalid="ignore"):  # a plant that never ran has no R²
        fit = model.fit(cov_type="unadjusted", debiased=False)
    covariance = fit.cov.to_numpy() * len(factor) / (len(design.columns) - len(design.terms))
    to_given_units = design.to_given_units @ linalg.inv(scale)

    residual_of = np.zeros(len(factor))
    residual_of[design.regressors], residual_of[-1] = -linalg.solve(scale, fit.params), 1
    residual = design.columns @ residual_of
    influence = linalg.inv(factor[:known, :known]) @ (to_given_units @ linalg.pinv(basis[:known])).T
    scores = (influence.T @ design.columns[:, :known].T).T
    scores *= residual[:, None]
    return RegressionEstimates(
        coefficients=pd.Series(to_given_units @ fit.params.to_numpy(), design.terms),
        errors=pd.Series(
            np.sqrt((to_given_units @ covariance @ to_given_units.T).diagonal()), design.terms
        ),
        hac_errors=pd.Series(bartlett_norms(scores, design.used, hac_lags), design.terms),
        r2=r2(design),
        first_stage=diagnostics,
    )


def r2(design: RegressionColumns) -> float:
    """Centred, and NaN if output is constant. With IV it can be negative."""
    return _r2(design, design.factor[:, -1] - _fitted(design))


def second_stage_r2(design: RegressionColumns) -> float:
    """That of output on the first stage's predictions, as two separate regressions report it."""
    fitted = _fitted(design)
    fitted[design.projected :] = 0
    return _r2(design, design.factor[:, -1] - fitted)


def controls_r2(design: RegressionColumns, flag: str) -> float:
    """That of output on the controls alone, with no term of the markup."""
    count = design.exogenous - (flag in design.terms[: design.exogenous])
    return _r2(design, design.factor[count:, -1])


def refit_by_block(
    design: RegressionColumns, block: np.ndarray, weights: np.ndarray
) -> pd.DataFrame:
    """Coefficients for each row of positive `weights`, which is draws by blocks.

    `block` numbers each period offered to the design. The rows are read once, into each block's
    triangular factor. Their cross-products are of orthonormal columns, so that squaring loses no
    precision.
    """
    own = block[design.used]
    blocks = [triangular(design.columns[own == b]) for b in range(weights.shape[1])]
    basis, factor = np.linalg.qr(np.vstack(blocks))
    parts = np.split(basis, np.cumsum([len(rows) for rows in blocks[:-1]], dtype=int))
    products = np.tensordot(weights, np.array([part.T @ part for part in parts]), 1)
    draws = [_two_stage(design, linalg.cholesky(product) @ factor) for product in products]
    return pd.DataFrame(draws @ design.to_given_units.T, columns=design.terms)


def _two_stage(design: RegressionColumns, factor: np.ndarray) -> np.ndarray:
    """The factor's leading rows are the columns' projections on the instruments."""
    rows = factor[: design.projected]
    reduced = rows[:, [*design.regressors, -1]]
    if design.instruments:  # without them these rows are triangular already
        reduced = triangular(reduced)[: len(design.terms)]
    return linalg.solve_triangular(reduced[:, :-1], reduced[:, -1])


def _fitted(design: RegressionColumns) -> np.ndarray:
    return design.factor[:, design.regressors] @ _two_stage(design, design.factor)


def _r2(design: RegressionColumns, residual: np.ndarray) -> float:
    output = design.columns[:, -1]
    return float(1 - residual @ residual / output.var() / len(output)) if np.ptp(output) else np.nan
