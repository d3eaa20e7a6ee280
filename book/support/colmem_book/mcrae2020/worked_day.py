"""The days that the paper shows: App. A's settlement, and Figs. 4 and 7."""

import numpy as np
import pandas as pd

from colmem.capacity.residual import CASES, CHOICE, residual_demand
from colmem.capacity.settlement import Settlement, settle_firm_energy
from colmem.inputs.firm_energy import firm_energy
from colmem.studies.units import MILLION, MWH_PER_GWH
from colmem_book.mcrae2020.incentive import firm_days
from colmem_book.mcrae2020.sample import Sample, Variant

SETTLED_DAY, RESPONSE_DAY = pd.Timestamp("2015-05-28"), pd.Timestamp("2015-05-25")
FIG_4_HOURS = pd.DatetimeIndex(["2015-07-25 18:00", "2015-11-25 18:00", "2015-05-25 18:00"])


def focus_firm(sample: Sample, name: str) -> str:
    """The firm that the paper shows, or if the sample lacks it, its first."""
    return name if name in sample.firms else sample.firms[0]


def settled_day(sample: Sample) -> Sample:
    """App. A's day, or if the sample lacks it, the day with the most hours of scarcity."""
    day = SETTLED_DAY if SETTLED_DAY in sample.days else sample.days[sample.scarce.sum(1).argmax()]
    return Sample(sample.store, day, day)


def generation_mwh(day: Sample) -> pd.DataFrame:
    return pd.DataFrame(day.ideal_mw[0], columns=day.offers.firms).rename_axis("hour")


def prices(day: Sample) -> pd.DataFrame:
    scarcity = day.scarcity_price_cop_kwh.iloc[0]
    return pd.DataFrame({"Spot price": day.spot_price_cop_kwh[0], "Scarcity price": scarcity})


def settle(day: Sample) -> Settlement:
    return settle_firm_energy(
        generation_mwh(day),
        firm_energy_mwh=firm_energy(day.store, day.offers).by_firm.iloc[0],
        price_cop_kwh=prices(day)["Spot price"],
        scarcity_price_cop_kwh=day.scarcity_price_cop_kwh.iloc[0],
    )


def accounts(day: Sample) -> pd.DataFrame:
    """By firm, in GWh and million COP. Dispatched plants that do not bid owe what they produce."""
    settled, output = settle(day), generation_mwh(day)
    passive_mw = day.passive_mw.iloc[0]
    central_mw = passive_mw[passive_mw.index.get_level_values(0).to_numpy(bool)].droplevel(0)
    unbid_mwh = len(output) * central_mw
    columns = {
        "generation": output.sum().add(unbid_mwh, fill_value=0) / MWH_PER_GWH,
        "firm_energy": settled.obligation_mwh.add(unbid_mwh, fill_value=0) / MWH_PER_GWH,
        "deviation": settled.deviation_mwh / MWH_PER_GWH,
        "refund": settled.refund_cop.sum() / MILLION,
        "payment": settled.payment_cop / MILLION,
    }
    table = pd.DataFrame(columns).fillna(0.0).query("generation > 0 or firm_energy > 0")
    return table.sort_values("deviation", ascending=False).rename_axis("firm")


def appendix_numbers(day: Sample) -> pd.Series:
    """What App. A's prose states, by the ids of the published numbers."""
    table, (spot, scarcity), (record,) = accounts(day), prices(day).to_numpy().T, day.records
    total_gwh = (record.generation_mw + record.other_generation_mw).sum() / MWH_PER_GWH
    numbers = {
        "scarcity_price": scarcity[0],
        "scarce_hours": (spot > scarcity).sum(),
        "peak_price": spot.max(),
        "peak_hour": spot.argmax(),
        "lowest_scarce_price": min(spot[spot > scarcity], default=np.nan),
        "dispatched_gwh": table["generation"].sum(),
        "undispatched_gwh": total_gwh - table["generation"].sum(),
        "shortfall_gwh": -table["deviation"].clip(upper=0).sum(),
        "refunds": table["refund"].sum(),
    }
    for firm, row in table.iterrows():
        numbers[f"{firm}_generation_gwh"] = row["generation"]
        numbers |= {f"{firm}_{name}": row[name] for name in ("refund", "payment")}
    return pd.Series(numbers, dtype=float)


def example_hours(hours: pd.DataFrame) -> pd.DatetimeIndex:
    """Fig. 4's hours, or if one firm's `hours` lack them, the middle hour of each case."""
    if FIG_4_HOURS.isin(hours.index).all():
        return FIG_4_HOURS
    found = (hours.index[hours["case"] == case] for case in CASES)
    return pd.DatetimeIndex([times[len(times) // 2] for times in found if len(times)])


def example_day(hours: pd.DataFrame) -> pd.Timestamp:
    """Fig. 7's day, or else the one on which the firm most often has a choice."""
    if RESPONSE_DAY in hours.index:
        return RESPONSE_DAY
    return pd.Timestamp(str((hours["case"] == CHOICE).resample("D").sum().idxmax()))


def curves(sample: Sample, firm: str, hours: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For some of a firm's rows of `incentive.responses`: its residual demand's corners, and the
    rows with the spot price and the contract position. Both have a `panel` that names the hour."""
    times = pd.DatetimeIndex(hours.index)
    curve = residual_demand(sample.offers.on(chosen := sample.days.isin(times.normalize())), firm)
    panels = [f"{time:%d %b %Y, %H:00}" for time in times]
    steps = []
    for panel, time in zip(panels, times, strict=True):
        day = sample.days[chosen].get_loc(time.normalize())
        rows = curve.steps(int(np.asarray(day)), time.hour).query("to_mw > 0")
        corners = {
            "output_mw": rows[["from_mw", "to_mw"]].to_numpy().ravel().clip(0).round(),
            "price_cop_kwh": rows["price_cop_kwh"].to_numpy().repeat(2).round(1),
        }
        steps.append(pd.DataFrame(corners).assign(panel=panel).rename_axis("order").reset_index())
    at = sample.offers.hours.get_indexer(times)
    marks = hours.assign(
        panel=panels,
        spot_price_cop_kwh=sample.spot_price_cop_kwh.ravel()[at],
        contracts_mw=sample.uncovered_mw(firm, Variant()).ravel()[at],
    )
    return pd.concat(steps), marks.reset_index(drop=True)


def cost_curve(sample: Sample, firm: str, day: pd.Timestamp, water_cop_kwh: float) -> pd.DataFrame:
    """The corners of the firm's marginal cost, at the day's mean availability."""
    days = firm_days(sample, sample.offers, firm, Variant(), sample.days == day)
    (cost,), (room_mw,) = days.own_steps(np.array([water_cop_kwh]))
    width_mw = room_mw.mean(axis=0)
    edges = days.demand.min_mw.mean() + np.append(0, width_mw[width_mw > 0].cumsum())
    corners = {"output_mw": edges.repeat(2)[1:-1], "price_cop_kwh": cost[width_mw > 0].repeat(2)}
    return pd.DataFrame(corners).rename_axis("order").reset_index()
