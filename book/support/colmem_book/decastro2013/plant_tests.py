"""§7 and App. F: how often generators are on test, and how often they start one."""

import numpy as np
import pandas as pd
from scipy import stats

from colmem import welfare
from colmem.errors import InputError
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem_book.common import STUDY_PERIOD
from colmem_book.decastro2013.efficiency import HAC_LAGS_DAYS, by_side

TABLE = "offer_unit_hours"
EVENTS = {"on_test": "On test", "start": "Starting a test"}
SIGNIFICANCE = 0.05
# App. F does not say where time starts. From this day its lines pass through §7's means.
EPOCH = pd.Timestamp("1970-01-01")


def read_flags(store: Store) -> pd.DataFrame:
    """Hours of 2006-2012 by generators: 1 on test, 0 not, NaN where the table has no row.

    A row with a blank `test_mw` is an offer that declared no test.
    """
    if TABLE not in store:
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    rows = store.read(TABLE, STUDY_PERIOD[0], STUDY_PERIOD[-1], ["time", "unit", "test_mw"])
    rows = rows.assign(unit=rows["unit"].astype(str), flag=(rows["test_mw"] > 0).astype(float))
    if len(rows) and rows["flag"].all():
        raise InputError(
            f"{store.path}: every row of {TABLE} in 2006-2012 is a test. A probability needs the "
            "other hours too: add them with a test_mw of 0."
        )
    return rows.pivot(index="time", columns="unit", values="flag").asfreq("h")


def days_covered(flags: pd.DataFrame) -> int:
    return pd.DatetimeIndex(flags.dropna(how="all").index).normalize().nunique()


def is_testable(flags: pd.DataFrame) -> bool:
    """Whether there are tests on two days or more on each side of the reform."""
    return not flags.empty and all(
        (side > 0).sum() >= 2 for side in by_side(daily_probability(flags))
    )


def events(flags: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each of `EVENTS`, shaped like `flags`. A start is the first hour of a test."""
    return {"on_test": flags, "start": flags * (1 - flags.shift())}


def daily_probability(event: pd.DataFrame) -> pd.Series:
    hourly = pd.DataFrame({"events": event.sum(axis=1), "known": event.count(axis=1)})
    days = hourly.resample("D").sum()
    return (days["events"] / days["known"]).dropna()


def compare(event: pd.DataFrame) -> pd.Series:
    """§7a. As there, `t` takes generator-hours as independent and is negative for a rise.

    `hac_t` compares the daily probabilities instead, with Newey-West errors.
    """
    values, early = event.to_numpy().ravel(), (event.index < REFORM).repeat(event.shape[1])
    before, after = (pd.Series(values[side]).dropna() for side in (early, ~early))
    test = welfare.welch_test(before, after)
    least_rise = -test.fall - stats.norm.isf(SIGNIFICANCE) * test.standard_error
    rising = by_generator(event)["p"] < SIGNIFICANCE
    return pd.Series(
        {
            "before": before.mean(),
            "after": after.mean(),
            "increase_pct": -100 * test.fall / before.mean(),
            "t": test.t,
            "least_increase_pct": 100 * least_rise / before.mean(),
            "generators_rising_pct": 100 * rising.mean(),
            "hac_t": welfare.hac_test(*by_side(daily_probability(event)), HAC_LAGS_DAYS[0]).t,
        }
    )


def by_generator(event: pd.DataFrame) -> pd.DataFrame:
    """Welch's one-sided test of a rise, for the generators seen on both sides of the reform.

    `p` is NaN for one that never had the event.
    """
    rows = {}
    for name, hours in event.items():
        before, after = by_side(hours.dropna())
        if min(len(before), len(after)) > 1:
            p = 1 - welfare.welch_test(before, after).p if hours.nunique() > 1 else np.nan
            rows[name] = before.mean(), after.mean(), p
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["before", "after", "p"])
    return table.rename_axis("generator")


def trend(event: pd.DataFrame) -> pd.DataFrame:
    """App. F: the daily probability on the day, the reform and their product, by OLS."""
    from linearmodels.iv import IV2SLS

    probability = daily_probability(event)
    if min(map(len, by_side(probability))) < 2 or len(probability) < 5:
        raise InputError("A trend in tests needs five days, with two on each side of the reform.")
    day = (pd.DatetimeIndex(probability.index) - EPOCH).days.to_numpy(float)
    reform = (probability.index >= REFORM).astype(float)
    terms = {"intercept": 1.0, "day": day, "reform": reform, "day_x_reform": day * reform}
    model = IV2SLS(probability, pd.DataFrame(terms, probability.index), None, None)
    plain = model.fit(cov_type="unadjusted", debiased=True)
    lags = min(HAC_LAGS_DAYS[0], len(probability) - 1)
    robust = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=lags)
    columns = {"estimate": plain.params, "t": plain.tstats, "hac_t": robust.tstats}
    return pd.DataFrame(columns).rename_axis("term")
