"""The curves that `fit_prices` is asked for, and their terms on any frame."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from colmem.errors import InputError
from colmem.frames import some
from colmem.output.design import COLLINEAR_BELOW, chunked_triangular, independent_columns
from colmem.output.prices import curve_terms, demand_knots
from colmem.output.timeline import Timeline

ONE_CURVE = "all"


@dataclass(frozen=True)
class Curves:
    """Controls are fitted on a scale of 0 to 1, since the solver squares them."""

    demand: str
    knots: pd.DataFrame  # curves by knots
    lowest: pd.Series  # by control
    spread: pd.Series  # by control

    @property
    def controls(self) -> list[str]:
        return list(self.lowest.index)

    @property
    def columns(self) -> list[str]:
        return [self.demand, *self.controls]

    @property
    def names(self) -> pd.Index:
        knots = [f"{curve} knot {knot}" for curve in self.knots.index for knot in self.knots]
        return pd.Index([*knots, *self.controls], name="term")

    @property
    def to_given_units(self) -> np.ndarray:
        """Turns coefficients on the rescaled terms into those on the controls as given."""
        knots = self.knots.size
        matrix = np.diag(np.r_[np.ones(knots), 1 / self.spread.to_numpy()])
        matrix[:knots, knots:] = -(self.lowest / self.spread).to_numpy()
        return matrix

    def of(self, timeline: Timeline, periods: np.ndarray) -> np.ndarray:
        """The row of `knots` for each of the marked periods."""
        if ONE_CURVE in self.knots.index:
            return np.zeros(periods.sum(), int)
        time = timeline.time_of_day[periods]
        rows = self.knots.index.get_indexer(time.categories)[time.codes]
        if (rows < 0).any():
            raise InputError(
                f"frame has the time of day {some(time[rows < 0].unique())}, which the fitted "
                "sample lacks."
            )
        return rows

    def terms(
        self, columns: pd.DataFrame, timeline: Timeline, *, rescale: bool = True
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """Which periods have every one of `columns`, and their regressors."""
        known = columns.notna().all(axis=1).to_numpy()
        controls = columns.loc[known, self.controls]
        controls = (controls - self.lowest) / self.spread if rescale else controls
        demand = columns[self.demand].to_numpy()[known]
        curve = self.of(timeline, known)
        return known, curve_terms(self.knots.to_numpy(), curve, demand, controls.to_numpy(float))

    def require_identified(self, terms: sparse.csr_array) -> None:
        rows, count = terms.shape
        if (
            rows <= count
            or np.linalg.matrix_rank((terms.T @ terms).toarray(), hermitian=True) < count
        ):
            raise InputError(
                f"The price model's {rows} periods cannot fix its {count} terms: {self.demand} "
                "takes too few values, or the controls are nearly collinear. Use a longer sample, "
                "fewer pieces or fewer controls."
            )


def place_curves(
    columns: pd.DataFrame,
    timeline: Timeline,
    *,
    demand: str,
    controls: tuple[str, ...],
    pieces: int,
    by_time_of_day: bool,
) -> Curves:
    """The knots, on the periods that have all `columns`, and the controls that add something."""
    known = columns.notna().all(axis=1).to_numpy()
    if not known.any():
        raise InputError(f"frame has no row with all of {', '.join(map(str, columns))}.")
    curve = pd.Categorical([ONE_CURVE] * known.sum())
    if by_time_of_day and timeline.clock.splits_days:
        curve = timeline.time_of_day[known].remove_unused_categories()
    names = [f"{demand} at {time}" if time != ONE_CURVE else demand for time in curve.categories]
    knots = pd.DataFrame(
        demand_knots(columns.loc[known, demand], curve.codes, names, pieces), curve.categories
    ).rename_axis(index="time_of_day", columns="knot")

    given = columns.loc[known, list(controls)]
    lowest, spread = given.min(), given.max() - given.min()
    curves = Curves(demand, knots, lowest[spread > 0], spread[spread > 0])
    if not curves.controls:
        return curves
    terms = curves.terms(columns, timeline)[1]
    spline, scaled = terms[:, : knots.size], terms[:, knots.size :].toarray()
    left = scaled - spline @ linalg.lstsq((spline.T @ spline).toarray(), spline.T @ scaled)[0]
    adds = np.linalg.norm(left, axis=0) > COLLINEAR_BELOW * np.linalg.norm(scaled, axis=0)
    kept = independent_columns(chunked_triangular(left), list(np.flatnonzero(adds)))
    return replace(curves, lowest=curves.lowest.iloc[kept], spread=curves.spread.iloc[kept])
