"""The firms' monthly positions, and our proxies for them against Fig. 11."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.inputs.contracts import firms_of, plant_firms
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.grids import HOURS
from colmem.inputs.hourly_frames import HourlyFrames
from colmem.inputs.offered_days import Multipliers, OfferedDays
from colmem.inputs.plotted import plotted_positions_mw
from colmem.inputs.subsidiaries import parents_of
from colmem.market import Store
from colmem.market.schema import LABELS
from colmem.runs import cached
from colmem.studies.reliability import offered_days

CONTRACTS, FIRM_ENERGY, EXCESS = "Contracts", "Firm energy", "Contracts less firm energy"
PLOTTED = {CONTRACTS: "contracts_mw", FIRM_ENERGY: "firm_energy_mw"}


def all_plotted(start: str, end: str, choices: dict[str, Any]) -> bool:
    """Whether Fig. 11 leaves no proxy for any of the firms on these days."""
    plotted = plotted_positions_mw("contracts_mw", pd.date_range(start, end), choices["firms"])
    return bool(choices["plotted_positions"] and plotted.notna().all(axis=None))


@cached
def monthly_mw(
    store: Store, start: str, end: str, choices: dict[str, Any]
) -> tuple[pd.DataFrame, str]:
    """What the models use, as months by firm and position, and its label."""
    days, firms = offered_days(store, start, end), choices["firms"]
    used = _monthly_mw(
        days, firms, choices["contracts"], choices["firm_energy"], choices["plotted_positions"]
    )
    labels = [
        firm_energy(store, days.offers).label,
        contract_positions(store, days.offers.hours, firms).label,
    ]
    if {*choices["firm_energy"].values(), *choices["contracts"].values()} - {1}:
        labels.append("proxy")
    return used.swaplevel(axis=1), max(labels, key=LABELS.index)


@cached
def against_figure(store: Store, start: str, end: str, firms: list[str]) -> pd.DataFrame:
    """By position, firm and month of Fig. 11: its value, and ours without it, in MW.

    `sales_mw` is the firm's sales before any purchase, in the months that the store has.
    """
    ours = _monthly_mw(offered_days(store, start, end), firms, {}, {}, plotted=False)
    months = pd.DatetimeIndex(ours.index)
    theirs = {name: plotted_positions_mw(column, months, firms) for name, column in PLOTTED.items()}
    columns = {
        "figure_mw": pd.concat(theirs, axis=1),
        "proxy_mw": ours,
        "sales_mw": pd.concat({CONTRACTS: _sales_mw(store, start, end, firms)}, axis=1),
    }
    rows = pd.DataFrame({name: wide.reindex_like(ours).unstack() for name, wide in columns.items()})
    return rows.rename_axis(["position", "firm", "month"]).dropna(subset="figure_mw")


def subsidiaries_apart(store: Store, market: HourlyFrames) -> HourlyFrames:
    """With each subsidiary's plants as a rival's. Only the offers change."""
    offers = market.offers
    holder = plant_firms(store, offers.days[0], offers.days[-1]).reindex(columns=offers.plants)
    firm = np.where(holder.isna() | (offers.firm == ""), offers.firm, holder).astype(str)
    return replace(market, offers=replace(offers, firm=firm))


def with_proxies(used: pd.DataFrame, compared: pd.DataFrame) -> pd.DataFrame:
    """The lines of our Fig. 11: months by firm and series."""
    if compared.empty:
        return used
    proxies = compared["proxy_mw"].rename("{}, proxy".format, level="position")
    return pd.concat([used, proxies.unstack(["firm", "position"])], axis=1).sort_index(axis=1)


def proxy_errors(compared: pd.DataFrame) -> pd.DataFrame:
    """By position and firm: both means, and the proxy less the figure, over the months."""
    rows = _with_excess(compared)
    rows["error"] = rows["proxy_mw"] - rows["figure_mw"]
    return rows.groupby(["position", "firm"], sort=False).agg(
        figure_mw=("figure_mw", "mean"),
        proxy_mw=("proxy_mw", "mean"),
        mean_absolute_error_mw=("error", lambda error: error.abs().mean()),
        lowest_error_mw=("error", "min"),
        highest_error_mw=("error", "max"),
    )


def quotes(compared: pd.DataFrame) -> dict[str, float]:
    """The figures of the prose, each under its firm's name. One with no month is left out."""
    found: dict[str, float] = {}
    for firm, rows in _with_excess(compared).groupby("firm"):
        sold, owed, excess = (rows.loc[name] for name in (CONTRACTS, FIRM_ENERGY, EXCESS))
        short_mw, observed = sold["figure_mw"] - sold["proxy_mw"], sold["sales_mw"].notna()
        over_sales_mw = sold["figure_mw"] - sold["sales_mw"]
        figures = {
            "months": len(sold),
            "worst_mw": short_mw[observed].abs().max(),
            "carried_short_mw": short_mw[~observed].mean(),
            "short_mw": short_mw.mean(),
            "least_over_sales_mw": over_sales_mw.min(),
            "most_over_sales_mw": over_sales_mw.max(),
            "owed_error_pct": 100 * (owed["proxy_mw"] / owed["figure_mw"] - 1).abs().mean(),
            "larger_months": (excess["figure_mw"] > 0).sum(),
            "proxy_larger_months": (excess["proxy_mw"] > 0).sum(),
        }
        found |= {f"{str(firm).lower()}_{name}": value for name, value in figures.items()}
    return found


def _with_excess(compared: pd.DataFrame) -> pd.DataFrame:
    sold, owed = (compared.xs(name) for name in PLOTTED)
    return pd.concat({CONTRACTS: sold, FIRM_ENERGY: owed, EXCESS: sold - owed}, names=["position"])


def _monthly_mw(
    days: OfferedDays, firms: list[str], sold: Multipliers, owed: Multipliers, plotted: bool
) -> pd.DataFrame:
    """Months by position and firm. Firm energy is scaled, and counts plants that do not bid."""
    passive_mw = np.column_stack([days.passive_of(firm) for firm in firms])
    both = {
        CONTRACTS: days.contracts_mw(firms, sold, plotted=plotted),
        FIRM_ENERGY: days.obligations_mwh(owed, plotted=plotted)[firms] / HOURS + passive_mw,
    }
    return pd.concat({name: mw.resample("MS").mean() for name, mw in both.items()}, axis=1)


def _sales_mw(store: Store, start: str, end: str, firms: list[str]) -> pd.DataFrame:
    if "contract_sales" not in store or (rows := store.read("contract_sales", start, end)).empty:
        return pd.DataFrame(columns=firms, dtype=float)
    firm = parents_of(firms_of(rows["agent"]), rows["time"])
    hourly = rows.groupby(["time", firm])["contract_sales_mwh"].sum().unstack(fill_value=0)
    return hourly.resample("MS").mean()
