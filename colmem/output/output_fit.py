"""The public front of the output model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import (
    column_numbers,
    require_columns,
    require_labels,
    some,
    true_or_false,
)
from colmem.output import arguments, regression
from colmem.output.specification import (
    OutputTerms,
    calendar_levels,
    read_expansion,
    read_instruments,
)
from colmem.output.summary import estimates_table, sample_lines
from colmem.output.terms import CONSTANT
from colmem.output.timeline import Clock, Timeline, read_timeline
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class OutputFit(Printed):
    """One plant's regression. Estimates are in the units of output, per unit of each term.

    :ivar coefficients: By term. For a markup column ``m`` the terms have names such as ``m``,
        ``m_lag1``, ``m_lead1``, ``m_day``, ``m_day_lag1^2`` and ``m_positive``. The others are
        ``const``, the controls, ``time_01:00``, ``weekday_1`` (Tuesday) and ``month_2``.
    :ivar errors: Standard errors for independent periods, with n - k degrees of freedom.
    :ivar hac_errors: Newey-West standard errors, with no small-sample correction.
    :ivar hac_lags: The periods that their Bartlett kernel spans.
    :ivar r2: Centred. It is NaN if output is constant, and with instruments it can be negative.
    :ivar controls_r2: That of the controls and calendar effects alone.
    :ivar rows: Periods ``used``, ``lost_to_holes``, and ``lost_to_lags`` for want of a lag, a lead,
        a day's mean or an instrument. They add up to the periods that the frame spans.
    :ivar dropped: The terms that the sample could not estimate.
    :ivar first_stage: The number of independent ``instruments``, ``lowest_single_f``,
        ``cragg_donald_f``, ``kleibergen_paap_f``, that test's ``rank_p``, and the
        ``second_stage_r2`` that two separate regressions would report. None for least squares.
    :ivar verdict: "identified", "weakly identified" or "not jointly identified". None for least
        squares. It does not say whether the instruments are valid.
    """

    coefficients: pd.Series
    errors: pd.Series
    hac_errors: pd.Series
    hac_lags: int
    r2: float
    controls_r2: float
    rows: pd.Series
    dropped: tuple[str, ...]
    first_stage: pd.Series | None
    verdict: str | None
    _specification: OutputTerms
    _clock: Clock
    _levels_seen: tuple[str, ...]

    def predict(self, frame: pd.DataFrame) -> pd.Series:
        """Output in each row of ``frame``, which needs the markup and the controls.

        It is not bounded by zero or by capacity. It is NaN where a term is missing.
        """
        name = self._specification.markup.column
        timeline = read_timeline(frame, self._clock)
        markup = arguments.read_columns(frame, timeline, [name])[name].to_numpy()
        outputs = self._outputs(frame, timeline, [markup], self.coefficients.to_frame().T)
        return pd.Series(outputs[0], frame.index, name=self._specification.output)

    def predict_paths(
        self,
        frame: pd.DataFrame,
        markups: pd.DataFrame,
        *,
        coefficients: pd.DataFrame | None = None,
    ) -> pd.DataFrame:
        """Output on each of many paths of the markup, as times by paths.

        :param frame: The controls, by time.
        :param markups: Times by paths, such as drawn prices less the plant's cost.
        :param coefficients: A row for each path, as from :meth:`refit`, in place of the fit's own.
        """
        timeline = read_timeline(frame, self._clock)
        require_columns(markups, "markups")
        require_labels(markups.columns, "markups")
        require_labels(markups.index, "markups", frame.index.difference(markups.index))
        paths = [
            timeline.spread(column_numbers(path, f"markups: {name}", blanks=True))
            for name, path in markups.reindex(frame.index).items()
        ]
        slopes = self.coefficients.to_frame().T
        if coefficients is not None:
            require_columns(coefficients, "coefficients")
            require_labels(coefficients.index, "coefficients", markups.columns)
            by_path = coefficients.loc[markups.columns]
            slopes = arguments.read_coefficients(by_path, self.coefficients.index)
        outputs = self._outputs(frame, timeline, paths, slopes)
        return pd.DataFrame(outputs.T, frame.index, markups.columns, copy=False)

    def refit(self, frame: pd.DataFrame, *, block: str, weights: pd.DataFrame) -> pd.DataFrame:
        """The coefficients under many weightings of blocks of time, as draws by terms.

        Exponential weights give Rubin's Bayesian bootstrap.

        :param frame: The frame that was fitted.
        :param block: Its column that labels each row's block.
        :param weights: Draws by blocks, above zero.
        """
        timeline = read_timeline(frame, self._clock)
        blocks, by_draw = arguments.read_blocks(frame, timeline, block, weights)
        design = self._specification.design(frame, timeline)
        draws = regression.refit_by_block(design, blocks, by_draw)
        return draws.set_axis(weights.index).rename_axis(columns="term")

    def _outputs(
        self,
        frame: pd.DataFrame,
        timeline: Timeline,
        markups: list[np.ndarray],
        slopes: pd.DataFrame,
    ) -> np.ndarray:
        """Paths by the frame's rows. `slopes` has one row, or one for each path."""
        chosen = self._specification
        names = [name for name in chosen.controls if name not in self.dropped]
        controls = arguments.read_columns(frame, timeline, names).to_numpy(float)
        calendar = [calendar_levels(timeline, effect) for effect in chosen.calendar]
        constants, linear = slopes[CONSTANT].to_numpy(), slopes[names].to_numpy(float)
        effects = [
            (
                slopes.reindex(columns=one.categories, fill_value=0.0).to_numpy(),
                one.codes.astype(int),
            )
            for one in calendar
        ]
        powers = slopes[chosen.markup.names].to_numpy()
        jumps = slopes.reindex(columns=[chosen.flag], fill_value=0.0).to_numpy()[:, 0]
        outputs = np.empty((len(markups), len(frame)))
        for i, markup in enumerate(markups):
            row = i % len(slopes)
            if row == i:  # a path at a time, which stays in the processor's cache
                rest = constants[row] + controls @ linear[row]
                for by_level, level in effects:
                    rest += by_level[row].take(level)
            total = chosen.markup_part(powers[row], jumps[row], markup, timeline)
            outputs[i] = timeline.gather(total + rest)

        predicted = timeline.places[np.isfinite(outputs).any(axis=0)]
        held = [level for levels in calendar for level in levels[predicted].unique()]
        unseen = [level for level in held if level not in self._levels_seen]
        if unseen and not chosen.drop_redundant:
            raise InputError(
                f"frame has {some(unseen)}, which the fitted sample lacks. Fit without that "
                "calendar effect, or with drop_redundant=True to count it as zero."
            )
        return outputs

    def _summary(self) -> tuple[str, pd.DataFrame]:
        chosen = self._specification
        method = "two-stage least squares" if chosen.instruments else "least squares"
        lines = [f"{chosen.output} on {chosen.markup.column}, by {method}. R² {self.r2:.3f}."]
        lines += sample_lines(self.rows, self._clock, self.hac_lags, self.dropped)
        if (stage := self.first_stage) is not None:
            lines.append(
                f"First stage: {self.verdict}. Instruments: {stage['instruments']:.0f}, "
                f"Kleibergen-Paap F {_statistic(stage['kleibergen_paap_f'])}, "
                f"Cragg-Donald F {_statistic(stage['cragg_donald_f'])}."
            )
        if chosen.calendar:
            lines.append(f"Effects fitted but not shown: {some(chosen.calendar)}.")
        table = estimates_table(self.coefficients, self.errors, self.hac_errors)
        shown = [*chosen.markup.names, chosen.flag, *chosen.controls, CONSTANT]
        return "\n".join(lines), table.filter(items=list(dict.fromkeys(shown)), axis=0)


def _statistic(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def fit_output(
    frame: pd.DataFrame,
    *,
    output: str,
    markup: str,
    lags: Sequence[int] = (0,),
    day_lags: Sequence[int] = (),
    degree: int = 1,
    positive: str | None = None,
    controls: Sequence[str] = (),
    calendar: Sequence[str] = (),
    instruments: Sequence[str] | Mapping[str, Mapping[str, Any]] = (),
    hac_lags: int | None = None,
    drop_redundant: bool = False,
) -> OutputFit:
    """Regress one plant's output on its markups, past and future.

    This is eq. 2 of de Castro, Oren and Riascos (2013), with its terms left to you. It is fitted
    by least squares or, given instruments, by two-stage least squares. Weak instruments give a
    :class:`WeakInstrumentsWarning`.

    :param frame: One row a period, indexed by time. NaN and missing rows are holes.
    :param output: The column of output, in any unit, such as MWh.
    :param markup: The column of price less marginal cost, in any unit, such as EUR/MWh.
    :param lags: The periods whose markup enters: 0 is this one, 1 the last and -1 the next.
    :param day_lags: The local days whose mean markup enters: 0 is today and 1 is yesterday.
    :param degree: Each of those terms enters with the powers 1 to this.
    :param positive: Adds a flag for a markup above 1e-6, as "exogenous" or as "endogenous".
    :param controls: Columns that enter as they are, beside a constant.
    :param calendar: Fixed effects: any of "time_of_day", "weekday" and "month".
    :param instruments: Columns that instrument every markup term. A dict gives each column its own
        ``lags``, ``day_lags`` and ``degree``, and ``by_time_of_day=True`` lets its first term have
        a different slope at each time of day.
    :param hac_lags: Periods of the Newey-West errors. By default the square root of the rows used.
    :param drop_redundant: Leave out a control or flag that is constant or collinear, where it would
        be an error. Predictions then count it as zero, and so too a month that the sample lacks.

    A plant offers 2 MWh more for each euro of markup. When it runs harder by chance the price
    falls, so least squares finds too little. Wind moves the markup for another reason:

    >>> import numpy as np, pandas as pd
    >>> from colmem.output import fit_output
    >>> times = pd.date_range("2024-03-01", periods=5000, freq="30min", tz="Europe/Dublin")
    >>> wind, shock = np.random.default_rng(0).normal(size=(2, 5000))
    >>> plant = pd.DataFrame({"wind": wind, "markup": 20 - 5 * wind - 3 * shock}, times)
    >>> plant["mwh"] = 100 + 2 * plant["markup"] + 4 * shock
    >>> print(fit_output(plant, output="mwh", markup="markup").coefficients["markup"].round(1))
    1.6
    >>> fit_output(plant, output="mwh", markup="markup", instruments=["wind"])
    mwh on markup, by two-stage least squares. R² 0.848.
    30-minute periods: 5,000 used, 0 lost to holes, 0 lost to lags.
    Covariance: independent periods (error); Newey-West, 70 lags (hac_error).
    First stage: identified. Instruments: 1, Kleibergen-Paap F 13,487, Cragg-Donald F 13,975.
            estimate  error  hac_error
    markup      1.99 0.0112     0.0114
    const     100.29   0.23       0.23
    """
    chosen = OutputTerms(
        output=arguments.column_name(output, "output"),
        markup=read_expansion(
            arguments.column_name(markup, "markup"), "", lags=lags, day_lags=day_lags, degree=degree
        ),
        positive=positive,
        controls=arguments.name_list(controls, "controls"),
        calendar=arguments.name_list(calendar, "calendar"),
        instruments=read_instruments(instruments),
        drop_redundant=true_or_false(drop_redundant, "drop_redundant"),
    )
    timeline = read_timeline(frame)
    design = chosen.design(frame, timeline)
    window = arguments.hac_window(hac_lags, design.used)
    fit = regression.fit_design(design, window)
    first_stage = None
    if fit.first_stage:
        second_stage = {"second_stage_r2": regression.second_stage_r2(design)}
        first_stage = pd.Series(asdict(fit.first_stage) | second_stage)
    rows = {
        "used": len(design.columns),
        "lost_to_holes": design.rows_lost_to_holes,
        "lost_to_lags": design.rows_lost_to_lags,
    }
    seen = (calendar_levels(timeline, effect)[design.used].unique() for effect in chosen.calendar)
    return OutputFit(
        coefficients=fit.coefficients.rename_axis("term"),
        errors=fit.errors.rename_axis("term"),
        hac_errors=fit.hac_errors.rename_axis("term"),
        hac_lags=window,
        r2=fit.r2,
        controls_r2=regression.controls_r2(design, chosen.flag if positive else ""),
        rows=pd.Series(rows),
        dropped=tuple(design.dropped),
        first_stage=first_stage,
        verdict=fit.first_stage.verdict if fit.first_stage else None,
        _specification=chosen,
        _clock=timeline.clock,
        _levels_seen=tuple(level for levels in seen for level in levels),
    )
