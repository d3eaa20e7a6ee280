"""Monthly series of firms' positions and water that were read from published figures."""

from collections.abc import Sequence

import pandas as pd

from colmem.reads import data_table


def plotted_positions_mw(
    column: str, times: pd.DatetimeIndex, firms: Sequence[str]
) -> pd.DataFrame:
    """Times by firms: the month's mean of `contracts_mw` or `firm_energy_mw`, or else NaN.

    Each is a firm's whole position. Firm energy is already scaled to demand.
    """
    table = data_table("firm_positions.csv", ("month", "firm", column), parse_dates=["month"])
    by_month = table.pivot(index="month", columns="firm", values=column)
    return by_month.reindex(index=months_of(times), columns=list(firms)).set_axis(times)


def plotted_shares(days: pd.DatetimeIndex) -> pd.DataFrame:
    """By day, the month's firm energy over capacity of `hydro` and `thermal` firms, or else NaN."""
    kinds = {"hydro_firms_share": "hydro", "thermal_firms_share": "thermal"}
    table = data_table("firm_energy_shares.csv", ("month", *kinds), parse_dates=["month"])
    return table.set_index("month").rename(columns=kinds).reindex(months_of(days)).set_axis(days)


def plotted_water_cop_kwh(days: pd.DatetimeIndex, firms: Sequence[str]) -> pd.DataFrame:
    """Days by firms: the month's published value of water, or else NaN."""
    table = data_table("water_values_cop_kwh.csv", index_col="month", parse_dates=True)
    return table.reindex(index=months_of(days), columns=list(firms)).set_axis(days).astype(float)


def months_of(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.to_period("M").to_timestamp()


def whole_months(times: pd.DatetimeIndex) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day of the months that these times span."""
    return times[0].normalize().replace(day=1), times[-1].normalize() + pd.offsets.MonthEnd(0)
