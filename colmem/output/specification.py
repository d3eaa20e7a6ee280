"""The terms that `fit_output` is asked for, and their values on any frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import (
    one_of,
    some,
    true_or_false,
    whole_number,
)
from colmem.output import arguments
from colmem.output.design import (
    COLLINEAR_BELOW,
    RegressionColumns,
    assemble_design,
    standard_powers,
)
from colmem.output.terms import CONSTANT, POSITIVE_ABOVE, lagged
from colmem.output.timeline import Timeline

TIME_OF_DAY = "time_of_day"
CALENDAR = (TIME_OF_DAY, "weekday", "month")
INSTRUMENT_OPTIONS = {"lags": (0,), "day_lags": (), "degree": 1, "by_time_of_day": False}


@dataclass(frozen=True)
class Expansion:
    """A column's lags and its daily means, each to the powers 1 to `degree`."""

    column: str
    lags: tuple[int, ...]
    day_lags: tuple[int, ...]
    degree: int
    by_time_of_day: bool

    @property
    def bases(self) -> list[str]:
        return [
            stem + (f"_lag{lag}" if lag > 0 else f"_lead{-lag}" if lag else "")
            for stem, lags in ((self.column, self.lags), (f"{self.column}_day", self.day_lags))
            for lag in lags
        ]

    @property
    def names(self) -> list[str]:
        powers = ["", *(f"^{power}" for power in range(2, self.degree + 1))]
        return [base + power for base in self.bases for power in powers]

    def table(self, columns: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
        """The values of each of `bases`."""
        if self.day_lags and not timeline.clock.splits_days:
            raise InputError(
                f"day_lags of {self.column} need periods shorter than a day, and frame has "
                f"{timeline.clock} periods. Use lags."
            )
        values = columns[self.column].to_numpy()
        shifted = [lagged(values, lag) for lag in self.lags]
        shifted += [lagged(timeline.day_means(values), lag)[timeline.day] for lag in self.day_lags]
        return pd.DataFrame(dict(zip(self.bases, shifted, strict=True)))

    def as_instruments(self, columns: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
        powers = standard_powers(self.table(columns, timeline), self.degree)
        time, first = timeline.time_of_day, powers.iloc[:, 0]
        levels = list(time.categories[1:]) if self.by_time_of_day else []
        return pd.concat(
            [powers, pd.DataFrame({level: first * (time == level) for level in levels})], axis=1
        )


def read_expansion(
    column: str, owner: str, *, lags: Any, day_lags: Any, degree: Any, by_time_of_day: Any = False
) -> Expansion:
    """`owner` starts each argument's name in a message."""
    expansion = Expansion(
        column,
        arguments.lag_list(lags, f"{owner}lags"),
        arguments.lag_list(day_lags, f"{owner}day_lags"),
        whole_number(degree, f"{owner}degree", 1),
        true_or_false(by_time_of_day, f"{owner}by_time_of_day"),
    )
    if not expansion.bases:
        raise InputError(f"{owner}lags and day_lags are both empty, so {column} has no term.")
    return expansion


def read_instruments(instruments: Any) -> tuple[Expansion, ...]:
    if not isinstance(instruments, Mapping):
        instruments = {name: {} for name in arguments.name_list(instruments, "instruments")}
    expansions = []
    for name, options in instruments.items():
        if not isinstance(options, Mapping) or set(options) - set(INSTRUMENT_OPTIONS):
            raise InputError(
                f"instruments: {name} takes a dict with any of {some(INSTRUMENT_OPTIONS)}, "
                f"not {options!r}."
            )
        column = arguments.column_name(name, "instruments")
        chosen = {**INSTRUMENT_OPTIONS, **options}
        expansions.append(read_expansion(column, f"instrument {name}'s ", **chosen))
    return tuple(expansions)


def calendar_levels(timeline: Timeline, effect: str) -> "pd.Categorical[str]":
    """Each period's level of one of `CALENDAR`, by the name of its term. The first is the base."""
    if effect == TIME_OF_DAY:
        return timeline.time_of_day.rename_categories(lambda time: f"time_{time}")
    first, last = (0, 6) if effect == "weekday" else (1, 12)
    values = timeline.weekday if effect == "weekday" else timeline.month
    names = [f"{effect}_{level}" for level in range(first, last + 1)]
    return pd.Categorical.from_codes(values - first, pd.Index(names))


@dataclass(frozen=True)
class OutputTerms:
    output: str
    markup: Expansion
    positive: str | None
    controls: tuple[str, ...]
    calendar: tuple[str, ...]
    instruments: tuple[Expansion, ...]
    drop_redundant: bool

    def __post_init__(self) -> None:
        if self.positive is not None:
            one_of(self.positive, "positive", ("exogenous", "endogenous"))
        for effect in self.calendar:
            one_of(effect, "Each of calendar", CALENDAR)

    @property
    def flag(self) -> str:
        return f"{self.markup.column}_positive"

    def design(self, frame: pd.DataFrame, timeline: Timeline) -> RegressionColumns:
        expansions = self.markup, *self.instruments
        wanted = [self.output, *self.controls, *(one.column for one in expansions)]
        columns = arguments.read_columns(frame, timeline, wanted)
        calendar = [calendar_levels(timeline, effect) for effect in self.calendar]
        dummies = [pd.get_dummies(pd.Series(levels), drop_first=True) for levels in calendar]
        constant = pd.DataFrame({CONSTANT: 1.0}, columns.index)
        controls = pd.concat([constant, *dummies, columns[list(self.controls)]], axis=1)
        markup = columns[self.markup.column]
        flag = (markup > POSITIVE_ABOVE).to_frame(self.flag)
        flag = flag[[self.flag] if self.positive else []]
        exogenous = [*map(str, controls), *map(str, flag)]
        bases = [levels.categories[0] for levels in calendar]
        arguments.require_distinct(
            [self.output, *bases, *exogenous, *(name for one in expansions for name in one.names)]
        )

        present = columns[[self.output, *self.controls]].notna().all(axis=1)
        if self.positive or 0 in self.markup.lags:
            present &= markup.notna()
        excluded = [one.as_instruments(columns, timeline) for one in self.instruments]
        calendar_terms = [str(name) for one in dummies for name in one]
        design = assemble_design(
            self.output,
            columns[self.output],
            self.markup.table(columns, timeline),
            controls,
            present=present.to_numpy(),
            names=self.markup.names,
            positive=flag,
            positive_is_endogenous=self.positive == "endogenous" and bool(excluded),
            instruments=pd.concat(excluded, axis=1) if excluded else None,
            droppable=exogenous if self.drop_redundant else calendar_terms,
        )
        endogenous = design.factor[:, design.projected : -1]
        unexplained = np.linalg.norm(endogenous[design.projected :])
        if excluded and unexplained <= COLLINEAR_BELOW * np.linalg.norm(endogenous):
            raise InputError(
                f"{self.output}: the instruments and controls predict {self.markup.column} "
                "exactly, so they are no more exogenous than it is. Use other instruments."
            )
        return design

    def markup_part(
        self, slopes: np.ndarray, jump: float, markup: np.ndarray, timeline: Timeline
    ) -> np.ndarray:
        """By period; NaN where a term is missing. `slopes` follow the markup terms' names."""
        lags, day_lags = self.markup.lags, self.markup.day_lags
        by_base = slopes.reshape(-1, self.markup.degree)
        total = _polynomials(markup, lags, by_base[: len(lags)])
        if day_lags:
            by_day = _polynomials(timeline.day_means(markup), day_lags, by_base[len(lags) :])
            total += by_day[timeline.day]
        if self.positive:
            total += jump * (markup > POSITIVE_ABOVE)
            total[np.isnan(markup)] = np.nan
        return total


def _polynomials(values: np.ndarray, lags: tuple[int, ...], slopes: np.ndarray) -> np.ndarray:
    """The sum of a polynomial in each lag of `values`. `slopes` is lags by powers."""
    total = np.zeros(len(values))
    for lag, powers in zip(lags, slopes, strict=True):
        part = powers[-1] * values
        for slope in powers[-2::-1]:  # in place, unlike polyval: this runs for every path
            part += slope
            part *= values
        total += lagged(part, lag)
    return total
