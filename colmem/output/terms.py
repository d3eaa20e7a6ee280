"""The terms of de Castro et al. (2013), eq. 2, under the report's names, and its prediction."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.output.prices import HOURS

CONSTANT, POSITIVE = "const", "pcmpos"
MARKUPS = ("pcm", "pcmminus1", "pcmplus1", "meanpcm", "meanpcmminus24", "meanpcmplus24")
# A marginal plant's markup is zero but for rounding.
POSITIVE_ABOVE_COP_KWH = 1e-6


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


def markup_effect_mwh(coefficients: Mapping[str, float], markup_cop_kwh: np.ndarray) -> np.ndarray:
    """The markup's part of eq. 2 over whole days; NaN where a lag or lead is missing."""

    def part(term: str, values: np.ndarray, lag: int) -> np.ndarray:
        order = 1
        while power_name(term, order + 1) in coefficients:
            order += 1
        total = np.zeros(len(values))
        for power in range(order, 0, -1):  # Horner's rule, in place: this is the inner loop
            total += coefficients[power_name(term, power)]
            total *= values
        return lagged(total, lag)

    daily = markup_cop_kwh.reshape(-1, HOURS).mean(axis=1)
    by_day = sum(part(term, daily, lag) for term, lag in zip(MARKUPS[3:], (0, 1, -1), strict=True))
    effect = np.repeat(by_day, HOURS)
    effect += coefficients.get(POSITIVE, 0.0) * (markup_cop_kwh > POSITIVE_ABOVE_COP_KWH)
    for term, lag in zip(MARKUPS[:3], (0, 1, -1), strict=True):
        effect += part(term, markup_cop_kwh, lag)
    return effect


def control_effect_mwh(coefficients: pd.DataFrame, controls: pd.DataFrame) -> np.ndarray:
    """The rest of eq. 2: rows of coefficients by hours. A term that was dropped has no effect."""
    slopes = coefficients.reindex(columns=controls.columns).fillna(0.0)
    return slopes.to_numpy() @ controls.to_numpy().T


def predict_mwh(
    coefficients: pd.Series, markup_cop_kwh: pd.Series, controls: pd.DataFrame
) -> pd.Series:
    """Eq. 2, unbounded."""
    rest = control_effect_mwh(coefficients.to_frame().T, controls)[0]
    named = {str(term): value for term, value in coefficients.items()}
    return pd.Series(rest + markup_effect_mwh(named, markup_cop_kwh.to_numpy()), controls.index)


def lagged(values: np.ndarray, lag: int) -> np.ndarray:
    if lag == 0:
        return values
    edge = np.full(min(abs(lag), len(values)), np.nan)
    return np.concatenate([edge, values[:-lag]] if lag > 0 else [values[-lag:], edge])
