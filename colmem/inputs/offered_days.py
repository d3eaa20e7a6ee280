"""A run of days as the capacity models see it: offers, prices, output and firms' positions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.capacity.settlement import obligation_scale
from colmem.errors import InputError
from colmem.frames import one_number, require_labels, some
from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.economy import Date
from colmem.inputs.firm_energy import contract_positions, firm_energy, plotted_firm_energy_mwh
from colmem.inputs.grids import HOURS
from colmem.inputs.offers import (
    AS_DECLARED,
    build_offers,
    daily_uplift,
    passive_output_mw,
    read_records,
    scarcity_price,
)
from colmem.inputs.records import DayRecord
from colmem.inputs.subsidiaries import plant_parents
from colmem.market import Store
from colmem.runs import cached

Multipliers = Mapping[str, float]  # by firm; one that is left out has 1


@dataclass(frozen=True)
class OfferedDays:
    store: Store
    records: list[DayRecord]
    owners: pd.DataFrame
    offers: OfferArrays  # as declared, with the uplift and no costs
    scarcity_price_cop_kwh: pd.Series  # by day
    spot_price_cop_kwh: pd.Series  # by hour
    passive_mw: pd.DataFrame  # see `passive_output_mw`
    ideal_mw: np.ndarray  # days by the offers' plants by hours
    firm_mw: np.ndarray  # the same, as days by hours by the offers' firms

    @classmethod
    def read(cls, store: Store, start: Date, end: Date, ideal_mwh: pd.DataFrame) -> "OfferedDays":
        """`ideal_mwh` is ideal generation, as hours by plant."""
        records, owners = read_records(store, start, end), plant_parents(store, start, end)
        offers = build_offers(records, owners, daily_uplift(store, start, end), AS_DECLARED)
        rows = store.read("spot_price", start, end).set_index("time")
        spot = rows["spot_price_cop_kwh"].reindex(offers.hours)
        if spot.isna().any():
            raise InputError(f"{store.path}: spot_price lacks {spot.isna().idxmax()}.")
        ideal_mw = by_day_and_plant(ideal_mwh, offers)
        by_firm = [offers.total(ideal_mw, offers.held_by(firm)) for firm in offers.firms]
        return cls(
            store=store,
            records=records,
            owners=owners,
            offers=offers,
            scarcity_price_cop_kwh=scarcity_price(store, offers.days),
            spot_price_cop_kwh=spot,
            passive_mw=passive_output_mw(store, offers),
            ideal_mw=ideal_mw,
            firm_mw=np.dstack(by_firm),
        )

    def offers_under(self, recipe: Recipe, costs: CostRecipe) -> OfferArrays:
        offers = self.offers
        if recipe != AS_DECLARED:
            offers = build_offers(self.records, self.owners, offers.uplift_cop_kwh, recipe)
        return replace(offers, cost_cop_kwh=self.cost_cop_kwh(costs))

    def cost_cop_kwh(self, costs: CostRecipe) -> np.ndarray:
        """Days by the offers' plants, with the levies. NaN unless a thermal plant bid."""
        days = self.offers.days
        by_plant = _marginal_cop_kwh(self.store, days[0], days[-1], costs)
        return by_plant.reindex(columns=self.offers.plants).to_numpy()

    def passive_of(self, firm: str) -> np.ndarray:
        """By day, the assumed output of the firm's plants that do not bid."""
        return self.passive_mw.loc[:, self.passive_mw.columns.isin([firm], 1)].to_numpy().sum(1)

    def firm_energy_mwh(
        self, by_firm: Multipliers, hydro_proxy: float = 1, *, plotted: bool = True
    ) -> pd.DataFrame:
        """Days by all the offers' firms, for the plants that bid and before App. A's scaling."""
        owed = firm_energy(self.store, self.offers, hydro_proxy).by_firm
        return multiplied(self._with_plotted(owed) if plotted else owed, by_firm)

    def obligations_mwh(
        self, by_firm: Multipliers, hydro_proxy: float = 1, *, plotted: bool = True
    ) -> pd.DataFrame:
        """The same, scaled to each day's generation."""
        owed = self.firm_energy_mwh(by_firm, hydro_proxy, plotted=plotted)
        return owed.mul(obligation_scale(owed.to_numpy(), self.firm_mw.sum(axis=(1, 2))), axis=0)

    def contracts_mw(
        self, firms: Sequence[str], by_firm: Multipliers, proxy: float = 1, *, plotted: bool = True
    ) -> pd.DataFrame:
        """Hours by these firms."""
        sold = contract_positions(self.store, self.offers.hours, firms, proxy, plotted=plotted)
        return multiplied(sold.by_firm, by_firm)

    def require_firms(self, firms: Sequence[str], **multipliers: Multipliers) -> None:
        check_firms(firms, **multipliers)
        if unknown := [firm for firm in firms if firm not in self.offers.firms]:
            raise InputError(
                f"firms has {some(unknown)}, with no bid on these days. The firms that bid are "
                f"{', '.join(self.offers.firms)}."
            )

    def _with_plotted(self, owed: pd.DataFrame) -> pd.DataFrame:
        """A plotted obligation is already scaled, so it enters as the amount that scales to it."""
        scaled = plotted_firm_energy_mwh(self.store, self.offers)
        for firm in scaled.dropna(how="all", axis=1).columns:
            scaled[firm] = (scaled[firm] - HOURS * self.passive_of(firm)).clip(lower=0)
        left_mwh = self.firm_mw.sum(axis=(1, 2)) - scaled.sum(axis=1)
        others_mwh = owed.where(scaled.isna()).sum(axis=1)
        undo = (others_mwh / left_mwh).where((left_mwh > 0) & (others_mwh > 0), 1)
        return scaled.mul(undo, axis=0).fillna(owed).rename_axis(columns=None)


def check_firms(firms: Sequence[str], **multipliers: Multipliers) -> None:
    """A multiplier that would reach none of the firms is refused, since it may be misspelt."""
    if isinstance(firms, str) or not len(firms):
        raise InputError(f"firms must be a list of one or more names, not {firms!r}.")
    require_labels(pd.Index(firms), "firms")
    for argument, by_firm in multipliers.items():
        for firm, multiplier in by_firm.items():
            if one_number(multiplier, f"{argument}.{firm}", least=0) != 1 and firm not in firms:
                raise InputError(
                    f"{argument} has a multiplier for {firm}, which is not among firms: "
                    f"{', '.join(firms)}."
                )


def by_day_and_plant(output_mwh: pd.DataFrame, offers: OfferArrays) -> np.ndarray:
    """Hours by plant, as days by the offers' plants by hours."""
    hourly = output_mwh.reindex(columns=offers.plants, fill_value=0.0).to_numpy()
    return hourly.reshape(len(offers.days), HOURS, -1).transpose(0, 2, 1)


def multiplied(columns: pd.DataFrame, by_firm: Multipliers) -> pd.DataFrame:
    return columns * [by_firm.get(firm, 1) for firm in columns.columns]


@cached
def _marginal_cop_kwh(store: Store, start: Date, end: Date, costs: CostRecipe) -> pd.DataFrame:
    return plant_costs(store, start, end, costs).marginal_cop_kwh
