"""The fall in the deadweight ratio under every specification, and which choices move it."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from colmem import welfare
from colmem.bidding.gmm import Z_95
from colmem.market import Store
from colmem_book.beyond import grid
from colmem_book.beyond.grid import CHOICES, COUNTING_CHOICES, DISPATCH_CHOICES
from colmem_book.beyond.runs import Runs
from colmem_book.common import DROUGHT, weekly_accounts
from colmem_book.decastro2013.climate import climate_flags
from colmem_book.decastro2013.efficiency import costs_cop

SUNDAY = pd.Timedelta(days=6)
Sides = tuple[pd.Index, pd.Index]


def weekly_losses(daily: pd.DataFrame) -> pd.DataFrame:
    """Camelo et al.'s eq. 12 in %, by whole week and option for `startups`."""
    weeks, ratios = weekly_accounts(daily), {}
    for option, counted in grid.options("startups").items():
        cost = costs_cop(weeks, startups=counted == "true")
        ratios[option] = 100 * welfare.deadweight_ratio(cost["real"], cost["competitive"])
    return pd.DataFrame(ratios)


def days_left_out(store: Store, days: pd.DatetimeIndex) -> dict[str, pd.DatetimeIndex]:
    """By option for `el_nino`."""
    episodes = days[climate_flags(store, days)["nino"] > 0]
    by_setting = {"drought": DROUGHT, "none": days[:0], "episodes": episodes}
    return {option: by_setting[setting] for option, setting in grid.options("el_nino").items()}


def sides(
    mondays: pd.Index, window: pd.DatetimeIndex, left_out: pd.DatetimeIndex, reform: pd.Timestamp
) -> Sides:
    """The whole weeks before `reform` and after it.

    `window` is the first day before, the first day after and the last day after.
    """
    first, first_after, last = window
    weeks = pd.DatetimeIndex(mondays)
    weeks = weeks[~weeks.isin(left_out) & ~(weeks + SUNDAY).isin(left_out)]
    return (
        weeks[(weeks >= first) & (weeks + SUNDAY < reform)],
        weeks[(weeks >= first_after) & (weeks + SUNDAY <= last)],
    )


def groupings(
    mondays: pd.Index, left_out: dict[str, pd.DatetimeIndex], reform: pd.Timestamp
) -> dict[tuple[str, str], Sides]:
    """By options for `el_nino` and `window`, less those that repeat another or are too short."""
    found: dict[tuple[str, str], Sides] = {}
    for (el_nino, days), (name, dates) in product(left_out.items(), grid.options("window").items()):
        before, after = sides(mondays, pd.to_datetime(dates.split()), days, reform)
        repeats = any(before.equals(old) and after.equals(new) for old, new in found.values())
        if min(len(before), len(after)) > 1 and not repeats:
            found[el_nino, name] = before, after
    return found


def falls(runs: Runs, groups: dict[tuple[str, str], Sides], lags: int) -> pd.DataFrame:
    """A row for each specification: the mean weekly ratio `before`, its `fall` and that fall's
    Newey-West `error`.
    """

    def rows() -> Iterator[tuple[object, ...]]:
        for names, daily in runs.items():
            for (startups, ratio), (group, (before, after)) in product(
                weekly_losses(daily).items(), groups.items()
            ):
                test = welfare.hac_test(ratio[before], ratio[after], lags)
                yield *names, startups, *group, ratio[before].mean(), test.fall, test.standard_error

    return pd.DataFrame(rows(), columns=[*CHOICES, "before", "fall", "error"]).set_index(CHOICES)


def tally(curve: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """How the falls are spread in each group. A clear one is beyond its 95% interval."""
    fall, margin = curve["fall"], Z_95 * curve["error"]
    shares = {
        "fall_pct": fall > 0,
        "clear_fall_pct": fall > margin,
        "clear_rise_pct": fall < -margin,
    }
    spread = fall.groupby(by, sort=False).agg(
        specifications="size", least="min", median="median", most="max"
    )
    return spread.join(100 * pd.DataFrame(shares).groupby(by, sort=False).mean())


def effects(fall: pd.Series) -> pd.DataFrame:
    """What taking each option instead of the base does, over the pairs of specifications that
    differ in nothing else. `alone` is the fall when every other choice is at its base.
    """
    base, rows = grid.base_options(), {}
    for choice in fall.index.names:
        by_option = fall.unstack(choice)
        others = tuple(base[str(name)] for name in by_option.index.names)
        for option in list(grid.options(str(choice)))[1:]:
            if option in by_option:
                old, new = (
                    side for _, side in by_option[[base[str(choice)], option]].dropna().items()
                )
                rows[choice, option] = {
                    "alone": new.get(others),
                    "mean_change": (new - old).mean(),
                    "sign_changes_pct": 100 * ((new > 0) != (old > 0)).mean(),
                }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["choice", "option"])


def packed(curve: pd.DataFrame) -> pd.DataFrame:
    """A row for each dispatch, which takes a fifth of the space. `unpacked` undoes it."""
    wide = pd.DataFrame(curve[["fall", "error"]].round(4).unstack(COUNTING_CHOICES))
    wide = wide.dropna(axis=1, how="all")
    return wide.set_axis(["|".join(names) for names in wide.columns], axis=1)


def unpacked(table: pd.DataFrame) -> pd.DataFrame:
    wide = table.set_index(DISPATCH_CHOICES)
    names = [tuple(column.split("|")) for column in wide.columns]
    wide.columns = pd.MultiIndex.from_tuples(names, names=[None, *COUNTING_CHOICES])
    return pd.DataFrame(wide.stack(COUNTING_CHOICES))
