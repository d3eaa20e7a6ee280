"""The reliability options, settled on a what-if's accounts (McRae and Wolak 2020, App. A)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.firm_energy import firm_energy
from colmem.inputs.offers import AS_DECLARED, build_offers, scarcity_price
from colmem.inputs.records import DayRecord
from colmem.market import Store

FIRST_OPTIONS = pd.Timestamp("2006-12-01")


def strike_prices(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    """COP/kWh by day: infinite before there were options, and NaN in a month that has no price."""

    def of_month(month: pd.DatetimeIndex) -> pd.Series:
        try:
            return scarcity_price(store, month)
        except InputError:
            return pd.Series(np.inf if month[0] < FIRST_OPTIONS else np.nan, month)

    months = days.to_period("M")
    return pd.concat([of_month(days[months == month]) for month in months.unique()])


def obligations_mwh(
    store: Store, records: Sequence[DayRecord], owners: pd.DataFrame, hydro_multiplier: float
) -> pd.Series:
    """By date and firm, before they are scaled to generation."""
    offers = build_offers(records, owners, np.zeros(len(records)), AS_DECLARED)
    by_firm = firm_energy(store, offers, hydro_multiplier).by_firm
    return pd.Series(by_firm.stack()).rename_axis(["date", "firm"])


def settle_options(accounts: pd.DataFrame, obligation_mwh: pd.Series) -> pd.DataFrame:
    """`capacity.settle_firm_energy` for every case and day at once, shared out among plants.

    A long firm's refund goes to the plants that earned it. A short firm's payment is shared by
    capacity.
    """
    keys = ["case", "date", "firm"]
    above = accounts["above_scarcity_cop"]
    # A firm with no capacity on record still needs a plant to book its payment to.
    rows = accounts.assign(weight=accounts["capacity_mw"] + 1e-9)
    firms = rows.groupby(keys)[["energy_mwh", "above_scarcity_cop", "weight"]].sum()

    def of_day(values: pd.Series) -> pd.Series:
        return values.groupby(["case", "date"]).transform("sum")

    def by_plant(values: pd.Series) -> np.ndarray:
        return values.reindex(pd.MultiIndex.from_frame(accounts[keys])).to_numpy()

    energy = firms["energy_mwh"]
    owed = firms.join(obligation_mwh.rename("owed"), on=["date", "firm"])["owed"].fillna(0.0)
    deviation = (energy - owed * of_day(energy) / of_day(owed)).fillna(0.0)
    refunded_share = (deviation / energy).where(deviation > 0, 0.0)
    shortfall = (-deviation).clip(lower=0)
    refunds = of_day(refunded_share * firms["above_scarcity_cop"])
    paid = (refunds * shortfall / of_day(shortfall)).fillna(0.0)

    refund = above * by_plant(refunded_share)
    payment = (rows["weight"] * by_plant(paid / firms["weight"])).where(above.notna())
    return accounts.drop(columns="capacity_mw").assign(
        option_refund_cop=refund,
        option_payment_cop=payment,
        payment_after_options_cop=accounts["payment_cop"] - above + refund - payment,
    )
