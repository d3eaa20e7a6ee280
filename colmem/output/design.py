"""One plant's regression, checked and reduced to the triangular factor of its columns."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate, repeat
from math import comb

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.output.terms import CONSTANT

COLLINEAR_BELOW = 1e-8  # the share of a column's length that those before it leave unexplained
CHUNK_ROWS = 1024


@dataclass(frozen=True)
class RegressionColumns:
    """Columns in the order: exogenous terms, instruments, markup terms, output.

    The markup terms are powers of standardised markups, and `to_given_units` turns coefficients on
    them into coefficients on the powers of the markup as given.
    """

    plant: str
    used: np.ndarray  # by period offered
    columns: np.ndarray  # by period used
    factor: np.ndarray  # R of their QR decomposition, which has the same cross-products
    terms: list[str]
    exogenous: int
    instruments: int
    to_given_units: np.ndarray
    dropped: list[str]
    rows_lost_to_holes: int
    rows_lost_to_lags: int

    @property
    def regressors(self) -> np.ndarray:
        """The places of `terms` among the columns."""
        first_markup = self.exogenous + self.instruments
        return np.r_[: self.exogenous, first_markup : self.columns.shape[1] - 1]

    @property
    def projected(self) -> int:
        """How many leading columns the regressors are projected on: for OLS, themselves."""
        return self.exogenous + self.instruments if self.instruments else len(self.terms)


def assemble_design(
    plant: str,
    output: pd.Series,
    markups: pd.DataFrame,
    controls: pd.DataFrame,
    *,
    present: np.ndarray,
    names: list[str],
    positive: pd.DataFrame,
    positive_is_endogenous: bool,
    instruments: pd.DataFrame | None,
    droppable: Collection[str],
) -> RegressionColumns:
    """The design of any markup terms, over consecutive periods of any length.

    `controls` include the constant. `names` has a name for each power of each column of `markups`.
    `positive` holds the flag, or no column. `present` marks the periods that are not holes.
    `droppable` terms may be redundant.
    """
    excluded = pd.DataFrame(index=output.index) if instruments is None else instruments
    used = present & np.isfinite(markups.to_numpy()).all(axis=1)
    used &= np.isfinite(excluded.to_numpy(float)).all(axis=1)

    order = len(names) // markups.shape[1]
    before, after = ([], [positive]) if positive_is_endogenous else ([positive], [])
    given_frames = [controls, *before, excluded, *after]
    labels = [*(str(name) for frame in given_frames for name in frame), *names]
    exogenous = controls.shape[1] + sum(flag.shape[1] for flag in before)
    first_markup = exogenous + excluded.shape[1]
    if used.sum() <= len(labels):
        raise InputError(
            f"{plant}: {used.sum()} of {len(used)} periods have output, a markup, its lags and "
            f"any instruments. That is too few for the terms {', '.join(map(str, markups))} and "
            "the controls."
        )

    # Each column is contiguous, as LAPACK and the moving sums of the errors want it.
    columns = np.empty((used.sum(), len(labels) + 1), order="F")
    given = np.split(columns, np.cumsum([frame.shape[1] for frame in given_frames]), axis=1)
    for frame, part in zip(given_frames, given, strict=False):
        for place, (_, column) in enumerate(frame.items()):
            part[:, place] = column.to_numpy()[used]
    expansions, of_markups = [], np.split(given[-1][:, :-1], markups.shape[1], axis=1)
    for values, part in zip(markups.to_numpy().T, of_markups, strict=True):
        part[:], expansion = _powers(values[used], order)
        expansions.append(expansion)
    columns[:, -1] = output.to_numpy()[used]
    factor = chunked_triangular(columns)

    kept = independent_columns(factor, list(range(exogenous)))
    dropped = [labels[i] for i in range(exogenous) if i not in kept]
    markup_places = list(range(first_markup, len(labels)))
    regressors = independent_columns(factor, kept + markup_places)
    collinear = [labels[i] for i in markup_places if i not in regressors]
    if collinear := collinear + [name for name in dropped if name not in droppable]:
        raise InputError(
            f"{plant}: the terms {', '.join(collinear)} are constant or collinear with earlier "
            "ones. Use a longer sample or fewer terms."
        )
    informative = independent_columns(factor, kept + list(range(exogenous, first_markup)))[
        len(kept) :
    ]
    if instruments is not None and len(informative) < len(markup_places):
        raise InputError(
            f"{plant}: {len(informative)} independent instruments cannot identify the "
            f"{len(markup_places)} terms {labels[first_markup]} to {labels[-1]}."
        )

    terms = [labels[i] for i in regressors]
    places = [*kept, *informative, *markup_places, len(labels)]
    return RegressionColumns(
        plant=plant,
        used=used,
        columns=columns if len(places) == columns.shape[1] else columns[:, places],
        factor=triangular(factor[:, places]),
        terms=terms,
        exogenous=len(kept),
        instruments=len(informative),
        to_given_units=_to_given_units(terms, expansions),
        dropped=dropped,
        rows_lost_to_holes=int((~present).sum()),
        rows_lost_to_lags=int((present & ~used).sum()),
    )


def standard_powers(series: pd.DataFrame, order: int) -> pd.DataFrame:
    """Each column standardised and raised to the powers 1 to `order`, for use as instruments."""
    columns: dict[str, np.ndarray] = {}
    for name, values in series.items():
        powers = _powers(values.to_numpy(float), order)[0].T
        columns |= {f"{name}^{p}": power for p, power in enumerate(powers, start=1)}
    return pd.DataFrame(columns, series.index)


def triangular(columns: np.ndarray) -> np.ndarray:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def _powers(values: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Powers of the standardised values, and each one's coefficients on 1, x, x² and so on."""
    known = values[np.isfinite(values)]
    centre, scale = (known.mean(), known.std()) if len(known) else (0.0, 0.0)
    if scale <= COLLINEAR_BELOW * abs(centre):
        scale = np.inf  # so that a constant gives zeros, and not its rounding errors magnified
    expansion = [
        [comb(p, k) * (-centre) ** max(p - k, 0) / scale**p for p in range(1, order + 1)]
        for k in range(order + 1)
    ]
    powers = accumulate(repeat((values - centre) / scale, order), np.multiply)
    return np.array(list(powers)).T, np.array(expansion)


def _to_given_units(terms: list[str], expansions: list[np.ndarray]) -> np.ndarray:
    matrix, order = np.eye(len(terms)), expansions[0].shape[1]
    for i, expansion in enumerate(expansions):
        first = len(terms) - order * (len(expansions) - i)
        own = slice(first, first + order)
        matrix[terms.index(CONSTANT), own], matrix[own, own] = expansion[0], expansion[1:]
    return matrix


def chunked_triangular(columns: np.ndarray) -> np.ndarray:
    # Chunks that fit the processor's cache make this several times faster than one QR.
    starts = range(0, len(columns), CHUNK_ROWS)
    return triangular(np.vstack([triangular(columns[i : i + CHUNK_ROWS]) for i in starts]))


def independent_columns(factor: np.ndarray, places: list[int]) -> list[int]:
    """Those of the columns that the ones before them do not span."""
    places = [i for i in places if factor[:, i].any()]
    while True:
        chosen = factor[:, places]
        unexplained = abs(triangular(chosen).diagonal())
        spanned = unexplained <= COLLINEAR_BELOW * np.linalg.norm(chosen, axis=0)
        if not spanned.any():
            return places
        del places[spanned.argmax()]
