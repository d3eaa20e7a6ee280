"""Whether the instruments identify all the markup terms together."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from colmem.errors import InputError
from colmem.output.design import COLLINEAR_BELOW, RegressionColumns
from colmem.output.hac import bartlett_root

WEAK_BELOW_F = 10  # Staiger and Stock's rule of thumb; no table reaches 30 endogenous terms
RANK_TEST_LEVEL = 0.05
UNIDENTIFIED, WEAK, STRONG = "not jointly identified", "weakly identified", "identified"


class WeakInstrumentsWarning(UserWarning):
    """The IV estimates exist, but they and their standard errors cannot be trusted.

    To fit many plants and read each ``verdict`` instead:

    >>> import warnings
    >>> from colmem.output import WeakInstrumentsWarning
    >>> with warnings.catch_warnings(action="ignore", category=WeakInstrumentsWarning):
    ...     pass  # call fit_output here
    """


@dataclass(frozen=True)
class FirstStage:
    """All but `lowest_single_f` concern the mix of terms that the instruments predict worst."""

    instruments: int
    lowest_single_f: float  # of each standardised term's own first stage
    cragg_donald_f: float  # with independent errors
    kleibergen_paap_f: float  # with HAC errors
    rank_p: float  # of the Kleibergen-Paap Wald test that one mix is not predicted at all

    @property
    def verdict(self) -> str:
        if self.rank_p > RANK_TEST_LEVEL:
            return UNIDENTIFIED
        return WEAK if min(self.cragg_donald_f, self.kleibergen_paap_f) < WEAK_BELOW_F else STRONG


def first_stage(design: RegressionColumns, hac_lags: int) -> FirstStage:
    """Cragg and Donald (1993) and Kleibergen and Paap (2006), by canonical correlations."""
    factor, count, known = design.factor, design.instruments, design.projected
    markups = factor[design.exogenous :, known:-1]  # net of the exogenous terms
    per_instrument = (len(design.columns) - known) / count
    explained, left = ((part**2).sum(axis=0) for part in (markups[:count], markups[count:]))

    basis, scale = np.linalg.qr(markups)
    directions, correlations, mixes = np.linalg.svd(basis[:count])
    lowest = correlations[-1]
    if lowest < COLLINEAR_BELOW:
        raise InputError(
            f"{design.plant}: the instruments predict nothing of some mix of the terms "
            f"{design.terms[design.exogenous]} to {design.terms[-1]}. Add others."
        )
    mix = linalg.solve_triangular(scale, mixes[-1])
    inverse = linalg.inv(factor[:known, :known])
    given = design.columns[:, :known]
    residual = design.columns[:, known:-1] @ mix - given @ (
        inverse @ factor[:known, known:-1] @ mix
    )
    spare = directions[:, len(mix) - 1 :]  # what the better-predicted mixes have not used up
    scores = given @ (inverse[:, design.exogenous :] @ spare) * residual[:, None]
    root = bartlett_root(scores, design.used, hac_lags)
    wald = lowest**2 * np.linalg.inv(root.T @ root)[0, 0]
    return FirstStage(
        instruments=count,
        lowest_single_f=float((per_instrument * explained / left).min()),
        cragg_donald_f=float(per_instrument * lowest**2 / (1 - lowest**2)),
        kleibergen_paap_f=float(wald / count),
        rank_p=float(stats.chi2.sf(wald, spare.shape[1])),
    )
