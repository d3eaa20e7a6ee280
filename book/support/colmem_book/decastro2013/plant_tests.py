"""§7 and App. F: how often generators are on test, and how often they start one."""

import numpy as np
import pandas as pd
from scipy import stats

from colmem import welfare
from colmem.demo.fleet import BIDDERS
from colmem.demo.plant_tests import draw_tests, planted_probabilities
from colmem.errors import InputError
from colmem.inputs.days import REFORM
from colmem.inputs.grids import hours_of
from colmem.market import Store
from colmem.runs import cached
from colmem_book.decastro2013.shared import by_side

TABLE = "offer_unit_hours"
EVENTS = {"on_test": "On test", "start": "Starting a test"}
SIGNIFICANCE = 0.05
HAC_LAGS_DAYS = 28
# App. F does not say where time starts. From this day its lines pass through §7's means.
EPOCH = pd.Timestamp("1970-01-01")


@cached
def in_store(store: Store, start: str, end: str) -> tuple[int, dict[str, pd.DataFrame] | None]:
    """How many days the store has rows for, and the `tables` if there is enough to compare."""
    flags = read_flags(store, start, end)
    days = pd.DatetimeIndex(flags.dropna(how="all").index).normalize().nunique()
    return days, tables(flags) if is_testable(flags) else None


@cached
def in_planted_data() -> dict[str, pd.DataFrame]:
    """The `tables` of the demo market's tests, with the probabilities that they were drawn by."""
    hours = hours_of(pd.date_range("2009-01-01", "2010-12-31"))
    flags = draw_tests(hours, BIDDERS.index, np.random.default_rng(0).spawn(1)[0])
    found = tables(flags.sort_index(axis=1).astype(float))
    planted = planted_probabilities().add_prefix("planted_")
    return found | {"comparison": planted.join(found["comparison"])}


def tables(flags: pd.DataFrame) -> dict[str, pd.DataFrame]:
    both = events(flags)
    daily = pd.DataFrame({name: daily_probability(event) for name, event in both.items()})
    return {
        "monthly": daily.resample("MS").mean(),
        "comparison": pd.DataFrame({name: compare(event) for name, event in both.items()}).T,
        "generators": by_generator(both["on_test"]),
        "trends": pd.concat({name: trend(event) for name, event in both.items()}, names=["event"]),
    }


def read_flags(store: Store, start: str, end: str) -> pd.DataFrame:
    """Hours by generators: 1 on test, 0 not, NaN where the table has no row.

    A row with a blank `test_mw` is an offer that declared no test.
    """
    if TABLE not in store:
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    rows = store.read(TABLE, start, end, ["time", "unit", "test_mw"])
    rows = rows.assign(unit=rows["unit"].astype(str), flag=(rows["test_mw"] > 0).astype(float))
    if len(rows) and rows["flag"].all():
        raise InputError(
            f"{store.path}: every row of {TABLE} from {start} to {end} is a test. A probability "
            "needs the other hours too: add them with a test_mw of 0."
        )
    return rows.pivot(index="time", columns="unit", values="flag").asfreq("h")


def is_testable(flags: pd.DataFrame) -> bool:
    """Whether there are five days, with tests on two or more on each side of the reform."""
    if flags.empty:
        return False
    daily = daily_probability(flags)
    return len(daily) >= 5 and all((side > 0).sum() >= 2 for side in by_side(daily))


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
            "hac_t": welfare.hac_test(*by_side(daily_probability(event)), HAC_LAGS_DAYS).t,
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
    day = (pd.DatetimeIndex(probability.index) - EPOCH).days.to_numpy(float)
    reform = (probability.index >= REFORM).astype(float)
    terms = {"intercept": 1.0, "day": day, "reform": reform, "day_x_reform": day * reform}
    model = IV2SLS(probability, pd.DataFrame(terms, probability.index), None, None)
    plain = model.fit(cov_type="unadjusted", debiased=True)
    lags = min(HAC_LAGS_DAYS, len(probability) - 1)
    robust = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=lags)
    columns = {"estimate": plain.params, "t": plain.tstats, "hac_t": robust.tstats}
    return pd.DataFrame(columns).rename_axis("term")
