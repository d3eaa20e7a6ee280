"""The days that the paper shows: App. A's settlement, and Figs. 4 and 7."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity import Settlement
from colmem.capacity.hourly import HourlyMarket
from colmem.capacity.residual import CASES, CHOICE, residual_demand
from colmem.capacity.response import FirmDays
from colmem.inputs.firm_energy import firm_energy
from colmem.inputs.hourly_frames import HourlyFrames
from colmem.inputs.offered_days import multiplied
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.reliability import offered_days
from colmem.studies.units import MILLION, MWH_PER_GWH
from colmem_book.mcrae2020.published import FIG_4_HOURS, RESPONSE_DAY, SETTLED_DAY


@dataclass(frozen=True)
class SettledDay:
    date: pd.Timestamp
    generation_mwh: pd.DataFrame  # hours by firm, of the plants that bid
    firm_energy_mwh: pd.Series  # before scaling
    spot_price_cop_kwh: pd.Series
    scarcity_price_cop_kwh: float
    unbid_mwh: pd.Series  # by firm, of dispatched plants that do not bid
    total_mwh: float  # of all plants


@cached
def settled_day(store: Store, start: str, end: str, choices: dict[str, Any]) -> SettledDay:
    """App. A's day, or if the period lacks it, the day with the most hours of scarcity.

    App. A's own obligations calibrate the proxy, so on its day no monthly mean replaces them.
    """
    date = SETTLED_DAY
    if date not in pd.date_range(start, end):
        days = offered_days(store, start, end)
        strike = days.scarcity_price_cop_kwh.reindex(days.offers.hours, method="ffill")
        date = pd.Timestamp(str((days.spot_price_cop_kwh > strike).resample("D").sum().idxmax()))
    day = offered_days(store, date, date)
    (record,), passive_mw = day.records, day.passive_mw.iloc[0]
    central_mw = passive_mw[passive_mw.index.get_level_values(0).to_numpy(bool)].droplevel(0)
    if date == SETTLED_DAY:
        owed = firm_energy(store, day.offers, monthly_shares=False).by_firm
    else:
        owed = day.firm_energy_mwh({}, plotted=choices["plotted_positions"])
    return SettledDay(
        date=date,
        generation_mwh=pd.DataFrame(day.firm_mw[0], columns=day.offers.firms).rename_axis("hour"),
        firm_energy_mwh=multiplied(owed, choices["firm_energy"]).iloc[0],
        spot_price_cop_kwh=day.spot_price_cop_kwh.reset_index(drop=True),
        scarcity_price_cop_kwh=day.scarcity_price_cop_kwh.iloc[0],
        unbid_mwh=len(day.spot_price_cop_kwh) * central_mw,
        total_mwh=(record.generation_mw + record.other_generation_mw).sum(),
    )


def accounts(day: SettledDay, settled: Settlement) -> pd.DataFrame:
    """By firm, in GWh and million COP. Dispatched plants that do not bid owe what they produce."""
    columns = {
        "generation": day.generation_mwh.sum().add(day.unbid_mwh, fill_value=0) / MWH_PER_GWH,
        "firm_energy": settled.obligation_mwh.add(day.unbid_mwh, fill_value=0) / MWH_PER_GWH,
        "deviation": settled.deviation_mwh / MWH_PER_GWH,
        "refund": settled.refund_cop.sum() / MILLION,
        "payment": settled.payment_cop / MILLION,
    }
    table = pd.DataFrame(columns).fillna(0.0).query("generation > 0 or firm_energy > 0")
    return table.sort_values("deviation", ascending=False).rename_axis("firm")


def appendix_numbers(day: SettledDay, table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """What App. A says of prices, and of the `accounts`, by id. Both are empty on another day."""
    if day.date != SETTLED_DAY:
        return pd.Series(dtype=float), pd.Series(dtype=float)
    spot = day.spot_price_cop_kwh
    scarce = spot[spot > day.scarcity_price_cop_kwh]
    prices = {
        "scarcity_price": day.scarcity_price_cop_kwh,
        "scarce_hours": len(scarce),
        "peak_price": spot.max(),
        "peak_hour": spot.argmax(),
        "lowest_scarce_price": scarce.min(),
    }
    amounts = {
        "dispatched_gwh": table["generation"].sum(),
        "undispatched_gwh": day.total_mwh / MWH_PER_GWH - table["generation"].sum(),
        "shortfall_gwh": -table["deviation"].clip(upper=0).sum(),
        "refunds": table["refund"].sum(),
    }
    for firm, row in table.iterrows():
        amounts[f"{firm}_generation_gwh"] = row["generation"]
        amounts |= {f"{firm}_{name}": row[name] for name in ("refund", "payment")}
    return pd.Series(prices, dtype=float), pd.Series(amounts, dtype=float)


def example_numbers(hourly: pd.DataFrame) -> pd.Series:
    """What Figs. 4 and 7 say of 25 May 2015, or NaN if `hourly` lacks that day or their firm."""
    evening = hourly["threshold_mw"].get(("EPM", FIG_4_HOURS[-1]), np.nan)
    day = pd.MultiIndex.from_product(
        [["Emgesa"], pd.date_range(RESPONSE_DAY, periods=24, freq="h")]
    )
    hours = hourly["optimal"].reindex(day).astype(float).sum(min_count=1)
    return pd.Series({"f4.threshold": evening, "f7.hours": hours}).rename_axis("number")


def figure_4(market: HourlyFrames, hourly: pd.DataFrame, firm: str) -> tuple[pd.DataFrame, ...]:
    """The curves of the paper's hours, or if the sample lacks them, of one hour for each case."""
    hours, times = pd.DataFrame(hourly.xs(firm)), FIG_4_HOURS
    if not times.isin(hours.index).all():
        found = (hours.index[hours["case"] == case] for case in CASES)
        times = pd.DatetimeIndex([some[len(some) // 2] for some in found if len(some)])
    return _curves(market, firm, hours.loc[times])


def figure_7(market: HourlyFrames, hourly: pd.DataFrame, firm: str) -> tuple[pd.DataFrame, ...]:
    """The curves of a day, then the corners of the firm's marginal cost at its mean availability.

    The day is the paper's, or else the one on which the firm most often has a choice.
    """
    hours, date = pd.DataFrame(hourly.xs(firm)), RESPONSE_DAY
    if date not in hours.index:
        date = pd.Timestamp(str((hours["case"] == CHOICE).resample("D").sum().idxmax()))
    hours = hours.loc[str(date.date()) : str(date.date())]
    days = firm_days(market.on(market.offers.days == date), firm)
    (cost,), (room_mw,) = days.own_steps(hours["water_cop_kwh"].to_numpy()[:1])
    width_mw = room_mw.mean(axis=0)
    edges = days.demand.min_mw.mean() + np.append(0, width_mw[width_mw > 0].cumsum())
    corners = {"output_mw": edges.repeat(2)[1:-1], "price_cop_kwh": cost[width_mw > 0].repeat(2)}
    return *_curves(market, firm, hours), pd.DataFrame(corners).rename_axis("order").reset_index()


def firm_days(market: HourlyFrames, firm: str) -> FirmDays:
    own = market.seen_by(firm)
    positions = own.positions[firm].assign(firm=firm)
    return HourlyMarket.read(own.offers, own.hours).firm_days(firm, positions)


def _curves(
    market: HourlyFrames, firm: str, hours: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The corners of the firm's residual demand in these hours, and what to mark on each.

    Both have a `panel` that names the hour.
    """
    times = pd.DatetimeIndex(hours.index)
    offers = market.offers.on(market.offers.days.isin(times.normalize()))
    curve, panels = residual_demand(offers, firm), [f"{time:%d %b %Y, %H:00}" for time in times]
    steps = []
    for panel, day, hour in zip(
        panels, offers.days.get_indexer(times.normalize()), times.hour, strict=True
    ):
        rows = curve.steps(int(day), hour).query("to_mw > 0")
        corners = {
            "output_mw": rows[["from_mw", "to_mw"]].to_numpy().ravel().clip(0),
            "price_cop_kwh": rows["price_cop_kwh"].to_numpy().repeat(2),
        }
        steps.append(pd.DataFrame(corners).assign(panel=panel).rename_axis("order").reset_index())
    marks = hours.assign(
        panel=panels,
        scarcity_price_cop_kwh=market.hours["scarcity_price_cop_kwh"],
        contracts_mw=market.positions[firm]["contracts_mw"],
    )
    return pd.concat(steps), marks
