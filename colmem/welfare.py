"""What a dispatch truly costs, its deadweight loss, and whether that loss changed."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from colmem.dispatch import Clearing, Day
from colmem.dispatch.labels import hours_by_unit, unit_names
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.frames import (
    column_numbers,
    one_number,
    true_or_false,
)
from colmem.printing import Printed

__all__ = [
    "FallTest",
    "ProductionCost",
    "deadweight_ratio",
    "hac_test",
    "production_cost",
    "welch_test",
]

Cost = TypeVar("Cost", float, pd.Series)


def energy_cost_cop(output_mw: np.ndarray, cost_cop_kwh: np.ndarray) -> np.ndarray:
    """By plant, from hours by plants: the first sum of Camelo et al. (2018), eqs. 9 and 10."""
    return KWH_PER_MWH * (output_mw * cost_cop_kwh).sum(axis=0)


def count_starts(
    on: np.ndarray, off_before_h: np.ndarray, least_off_h: ArrayLike = 1
) -> np.ndarray:
    """By plant, from hours by plants: the starts that the second sum of eqs. 9 and 10 prices.

    `off_before_h` is how long each plant had been off at the first hour. A return after fewer
    than `least_off_h` hours is not counted.
    """
    hour = np.arange(len(on))[:, None]
    ran = np.vstack([-1.0 - off_before_h, np.where(on, hour, -np.inf)])
    off_h = hour - 1 - np.maximum.accumulate(ran)[:-1]
    return (on & (off_h >= np.asarray(least_off_h))).sum(axis=0)


def thermal_starts(day: Day, on: np.ndarray, bridge_stops: bool = False) -> np.ndarray:
    """By unit, from hours by units and the day's state at midnight."""
    states = [unit.initial for unit in day.units]
    off_h = [np.inf if one is None else 0 if one.on else max(one.hours, 1) for one in states]
    least_off_h = [max(unit.min_down_h, 1) if bridge_stops else 1 for unit in day.units]
    thermal = [unit.kind == "thermal" for unit in day.units]
    return count_starts(on, np.array(off_h), least_off_h) * thermal


@dataclass(frozen=True, repr=False, eq=False)
class ProductionCost(Printed):
    """What a day's dispatch truly costs, from :func:`production_cost`.

    :ivar cost_cop: The sum of the next two.
    :ivar energy_cop: Output times its cost.
    :ivar startup_cop: Starts times their price.
    :ivar by_unit: A frame of ``energy_mwh``, ``starts``, ``energy_cop``, ``startup_cop`` and
        ``cost_cop``.
    """

    cost_cop: float
    energy_cop: float
    startup_cop: float
    by_unit: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"Production cost of {self.cost_cop:,.0f} COP: {self.energy_cop:,.0f} for energy "
            f"and {self.startup_cop:,.0f} for start-ups"
        )
        return title, self.by_unit


def production_cost(
    day: Day,
    dispatch: Clearing | pd.DataFrame,
    cost_cop_kwh: pd.DataFrame,
    *,
    bridge_stops: bool = False,
) -> ProductionCost:
    r"""The true cost of a day's dispatch, whatever was bid: Camelo et al. (2018), eqs. 9 and 10.

    .. math:: C = \sum_{i,t} c_{it}\, q_{it} + \sum_i s_i\, n_i

    :math:`q` is output, :math:`s` a unit's start-up price and :math:`n` its number of starts.
    A start costs the same under the auction, which does not pay for it. Unserved energy is free.

    :param day: The :class:`~colmem.dispatch.Day`, for start-up prices and the state at midnight.
    :param dispatch: Its :class:`~colmem.dispatch.Clearing`. Or output in MW, as a frame of hours by
        unit, in which a unit is on when it produces.
    :param cost_cop_kwh: :math:`c`, a frame of hours by unit, as from
        :func:`~colmem.costs.hourly_costs`.
    :param bridge_stops: If true, no start is charged after a stop shorter than the unit's minimum
        down time. The auction can make such stops.
    :returns: A :class:`ProductionCost`.
    :raises InputError: For a missing, unknown or repeated unit or hour, or a value that is not a
        number.

    >>> import pandas as pd
    >>> from colmem.dispatch import Day, Unit, clear_day
    >>> from colmem.welfare import production_cost
    >>> day = Day([40, 60], [Unit("GAS", "thermal", 150, max_mw=90, startup_cop=1e6)])
    >>> real = production_cost(day, clear_day(day), pd.DataFrame({"GAS": [120, 120]}))
    >>> real.energy_cop, real.startup_cop
    (12000000.0, 1000000.0)
    """
    names = unit_names(day)
    if isinstance(dispatch, Clearing):
        output_mw = hours_by_unit(dispatch.output_mw, "dispatch", day)
        on = dispatch.on[names].to_numpy()
    else:
        output_mw = hours_by_unit(dispatch, "dispatch", day)
        on = output_mw > 0
    energy_cop = energy_cost_cop(output_mw, hours_by_unit(cost_cop_kwh, "cost_cop_kwh", day))
    starts = thermal_starts(day, on, true_or_false(bridge_stops, "bridge_stops"))
    price_cop = np.array([unit.startup_cop for unit in day.units])
    by_unit = pd.DataFrame(
        {
            "energy_mwh": output_mw.sum(axis=0),
            "starts": starts,
            "energy_cop": energy_cop,
            "startup_cop": starts * price_cop,
            "cost_cop": energy_cop + starts * price_cop,
        },
        pd.Index(names, name="unit"),
    )
    energy, startups = float(energy_cop.sum()), float(starts @ price_cop)
    return ProductionCost(energy + startups, energy, startups, by_unit)


def deadweight_cop(real_cop: Cost, competitive_cop: Cost) -> Cost:
    """Camelo et al., eq. 11."""
    return real_cop - competitive_cop


def deadweight_ratio(real_cop: Cost, competitive_cop: Cost) -> Cost:
    r"""The deadweight loss as a share of the competitive cost: Camelo et al. (2018), eq. 12.

    .. math:: DWR = \frac{C^R - C^C}{C^C}

    De Castro, Oren and Riascos (2013) divide by the real cost instead.

    :param real_cop: :math:`C^R`, the true cost of the dispatch on bids: a number, or a series.
    :param competitive_cop: :math:`C^C`, that of the dispatch on costs, in the same form.
    :raises InputError: For anything but numbers, or a single competitive cost of zero.

    >>> from colmem.welfare import deadweight_ratio
    >>> deadweight_ratio(110e9, 100e9)
    0.1
    """
    try:
        return deadweight_cop(real_cop, competitive_cop) / competitive_cop
    except ZeroDivisionError:
        raise InputError("competitive_cop is 0, so the loss is no share of it.") from None
    except (TypeError, ValueError):
        raise InputError(
            "real_cop and competitive_cop must be two numbers, or two series of numbers, not "
            f"{type(real_cop).__name__} and {type(competitive_cop).__name__}. Of a production "
            "cost, pass its cost_cop."
        ) from None


@dataclass(frozen=True)
class FallTest:
    """A test of equal means against a fall: Camelo et al. (2018), eqs. 13 and 14.

    :ivar fall: The mean before less the mean after, in the samples' unit.
    :ivar standard_error: That of the fall, in the same unit.
    :ivar t: The fall over its standard error.
    :ivar p: The one-sided p-value, which is small if the mean fell.
    """

    fall: float
    standard_error: float
    t: float
    p: float


def welch_test(before: pd.Series, after: pd.Series) -> FallTest:
    r"""Test for a fall in the mean, taking every period as independent, as Camelo et al. do.

    .. math:: t = \frac{\bar x_0 - \bar x_1}{\sqrt{s_0^2 / n_0 + s_1^2 / n_1}}

    The p-value is from Student's t, with Welch's degrees of freedom.

    :param before: :math:`x_0`, a series with a value for each period, such as a week's loss ratio.
    :param after: :math:`x_1`, the same after the change. Its length may differ.
    :returns: A :class:`FallTest`.
    :raises InputError: If a sample has a NaN, or fewer than two values.

    >>> import pandas as pd
    >>> from colmem.welfare import welch_test
    >>> test = welch_test(pd.Series([11, 12, 13]), pd.Series([8, 9, 10]))
    >>> print(f"{test.fall:.1f} {test.t:.2f} {test.p:.3f}")
    3.0 3.67 0.011
    """
    from scipy import stats  # slow to load, and a worker tests nothing

    before, after = _test_sample(before, "before"), _test_sample(after, "after")
    test = stats.ttest_ind(before, after, equal_var=False, alternative="greater")
    error = np.hypot(stats.sem(before), stats.sem(after))
    return FallTest(before.mean() - after.mean(), error, test.statistic, test.pvalue)


def hac_test(before: pd.Series, after: pd.Series, lags: int) -> FallTest:
    r"""Test for a fall in the mean with Newey-West errors, which allow for serial correlation.

    Each mean has the variance below, where :math:`\gamma_k` is the sample's autocovariance with
    divisor :math:`n`. The p-value is from the normal distribution. The samples are taken as
    independent of each other, since a gap may lie between them.

    .. math:: \frac{1}{n} \sum_{k=-L}^{L} \left(1 - \frac{|k|}{L + 1}\right) \gamma_k

    :param before: A series of consecutive periods, in time order.
    :param after: The same after the change.
    :param lags: :math:`L`, in periods, from 0 up. A sample uses at most its length less one.
    :returns: A :class:`FallTest`.
    :raises InputError: If a sample has a NaN, or fewer than two values.

    >>> import pandas as pd
    >>> from colmem.welfare import hac_test
    >>> before = pd.Series([11, 11, 13, 13])
    >>> test = hac_test(before, before - 3, lags=1)
    >>> print(f"{test.fall:.1f} {test.standard_error**2:.3f}")
    3.0 0.625
    """
    from linearmodels.iv import IV2SLS
    from scipy import stats

    before, after = _test_sample(before, "before"), _test_sample(after, "after")
    if one_number(lags, "lags") < 0:
        raise InputError(f"lags is {lags}: it must be 0 or more.")

    def error_of_mean(sample: pd.Series) -> float:
        model = IV2SLS(sample.to_numpy(), np.ones(len(sample)), None, None)
        fit = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=min(lags, len(sample) - 1))
        return float(fit.std_errors.iloc[0])

    fall = before.mean() - after.mean()
    error = np.hypot(error_of_mean(before), error_of_mean(after))
    return FallTest(fall, error, fall / error, stats.norm.sf(fall / error))


def _test_sample(values: Any, name: str) -> pd.Series:
    if not pd.api.types.is_list_like(values, allow_sets=False) or getattr(values, "ndim", 1) > 1:
        raise InputError(f"{name} must be a Series or a list, not {type(values).__name__}.")
    sample = pd.Series(values)
    floats = column_numbers(sample, name, blanks=True)
    if len(sample) < 2 or sample.isna().any():
        raise InputError(
            f"The sample {name} the change has {sample.count()} values and "
            f"{sample.isna().sum()} gaps. A test needs two or more values and no gap."
        )
    return sample if sample.dtype.kind in "fiu" else pd.Series(floats)
