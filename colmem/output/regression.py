"""OLS and two-stage least squares for de Castro et al. (2013), eq. 2."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from colmem.output.design import Design, triangular
from colmem.output.hac import bartlett_root
from colmem.output.identification import STRONG, FirstStage, WeakInstrumentsWarning, first_stage
from colmem.output.terms import POSITIVE


@dataclass(frozen=True)
class DesignFit:
    """By term, in MWh and powers of COP/kWh."""

    coefficients: pd.Series
    errors: pd.Series  # independent and homoskedastic, with n - k degrees of freedom
    hac_errors: pd.Series  # Bartlett kernel, with no small-sample correction
    r2: float
    first_stage: FirstStage | None


def fit_design(design: Design, hac_hours: int) -> DesignFit:
    """OLS, or two-stage least squares if the design has instruments, which warns if they are weak.

    linearmodels is given the design's triangular factor in place of its rows, with orthonormal
    regressors. The estimates are the same, and the covariance differs only by the row count.
    """
    from linearmodels.iv import IV2SLS

    diagnostics = first_stage(design, hac_hours) if design.instruments else None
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
    to_paper = design.to_paper @ linalg.inv(scale)

    residual_of = np.zeros(len(factor))
    residual_of[design.regressors], residual_of[-1] = -linalg.solve(scale, fit.params), 1
    residual = design.columns @ residual_of
    influence = linalg.inv(factor[:known, :known]) @ (to_paper @ linalg.pinv(basis[:known])).T
    scores = design.columns[:, :known] @ influence * residual[:, None]
    root = bartlett_root(scores, design.used, hac_hours)
    return DesignFit(
        coefficients=pd.Series(to_paper @ fit.params.to_numpy(), design.terms),
        errors=pd.Series(np.sqrt((to_paper @ covariance @ to_paper.T).diagonal()), design.terms),
        hac_errors=pd.Series(np.linalg.norm(root, axis=0), design.terms),
        r2=r2(design),
        first_stage=diagnostics,
    )


def coefficients(design: Design) -> pd.Series:
    """The estimates of `fit_design` alone, for refits that need no errors."""
    return pd.Series(design.to_paper @ _two_stage(design, design.factor), design.terms)


def r2(design: Design) -> float:
    """Centred, and NaN if output is constant. With IV it can be negative."""
    return _r2(design, design.factor[:, -1] - _fitted(design))


def second_stage_r2(design: Design) -> float:
    """That of output on the first stage's predictions, as two separate regressions report it."""
    fitted = _fitted(design)
    fitted[design.projected :] = 0
    return _r2(design, design.factor[:, -1] - fitted)


def controls_r2(design: Design, flag: str = POSITIVE) -> float:
    """That of output on the controls alone, with no term of the markup."""
    count = design.exogenous - (flag in design.terms[: design.exogenous])
    return _r2(design, design.factor[count:, -1])


def refit_by_block(design: Design, block: np.ndarray, weights: np.ndarray) -> pd.DataFrame:
    """Coefficients for each row of positive `weights`, which is draws by blocks.

    `block` numbers each hour offered to the design. The rows are read once, into each block's
    cross-products, and those are of orthonormal columns so that squaring loses no precision.
    """
    basis, factor = np.linalg.qr(design.columns)
    parts = (basis[block[design.used] == b] for b in range(weights.shape[1]))
    products = np.tensordot(weights, np.array([part.T @ part for part in parts]), 1)
    draws = [_two_stage(design, linalg.cholesky(product) @ factor) for product in products]
    return pd.DataFrame(draws @ design.to_paper.T, columns=design.terms)


def _two_stage(design: Design, factor: np.ndarray) -> np.ndarray:
    """The factor's leading rows are the columns' projections on the instruments."""
    rows = factor[: design.projected]
    reduced = triangular(rows[:, [*design.regressors, -1]])[: len(design.terms)]
    return linalg.solve_triangular(reduced[:, :-1], reduced[:, -1])


def _fitted(design: Design) -> np.ndarray:
    return design.factor[:, design.regressors] @ _two_stage(design, design.factor)


def _r2(design: Design, residual: np.ndarray) -> float:
    output = design.columns[:, -1]
    return float(1 - residual @ residual / output.var() / len(output)) if np.ptp(output) else np.nan
