"""The study's firms and days, and the inputs that all its parts share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from colmem.capacity.offers import Offers
from colmem.capacity.settlement import obligation_scale
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.assumptions import Recipe, assumption_table
from colmem.inputs.contracts import plant_firms
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.grids import HOURS
from colmem.inputs.labels import input_label, is_simulated
from colmem.inputs.offers import (
    AS_DECLARED,
    build_offers,
    daily_uplift,
    passive_output_mw,
    read_records,
    scarcity_price,
)
from colmem.inputs.records import DayRecord
from colmem.market import Store
from colmem.studies.generation import plant_generation

FIRMS = ("Emgesa", "EPM", "Isagen")
FIRST_DAY, LAST_DAY = "2006-12-01", "2016-06-30"
EL_NINO_YEAR = ("2015-05-01", "2016-04-30")


@dataclass(frozen=True)
class Variant:
    """Departures from the base: numbers of `capacity_assumptions.csv`, costs and offers."""

    values: Mapping[str, float] = field(default_factory=dict)
    costs: CostRecipe = field(default_factory=CostRecipe)
    offers: Recipe = AS_DECLARED
    uplift: bool = True  # whether residual demand includes it

    def __post_init__(self) -> None:
        defaults = assumption_table("capacity")["value"]
        for name, value in self.values.items():
            if name not in defaults or name.endswith("firm_share"):
                raise InputError(f"{name!r} is not an assumption that a variant can change.")
            if not (np.isfinite(value) and value > 0):
                raise InputError(f"The assumption {name} is {value}: it must be positive.")
        object.__setattr__(self, "values", {**defaults.to_dict(), **self.values})


class Sample:
    """Some days of a store, read once and on demand. `firms` defaults to the three largest."""

    def __init__(
        self, store: Store, start: economy.Date, end: economy.Date, firms: tuple[str, ...] = ()
    ) -> None:
        self.store, self.days, self._firms = store, economy.days_between(start, end), firms
        self.simulated = is_simulated(store)
        self.label = input_label(store, assumed=True)  # the demand that bidders meet is assumed
        self._span = self.days[0], self.days[-1]
        self._kept: dict[str, pd.DataFrame] = {}

    @property
    def key(self) -> tuple[str, ...]:
        """What a cached step is keyed on, besides the store."""
        return (*map(str, self._span), *self.firms)

    @cached_property
    def firms(self) -> tuple[str, ...]:
        return self._firms or tuple(self.offers.firms[:3])

    @cached_property
    def records(self) -> list[DayRecord]:
        return read_records(self.store, *self._span)

    @cached_property
    def owners(self) -> pd.DataFrame:
        return plant_firms(self.store, *self._span)

    @cached_property
    def offers(self) -> Offers:
        return build_offers(
            self.records, self.owners, daily_uplift(self.store, *self._span), AS_DECLARED
        )

    def offers_under(self, variant: Variant) -> Offers:
        uplift = self.offers.uplift_cop_kwh * variant.uplift
        if variant.offers == AS_DECLARED:
            return replace(self.offers, uplift_cop_kwh=uplift)
        return build_offers(self.records, self.owners, uplift, variant.offers)

    @cached_property
    def scarcity_price_cop_kwh(self) -> pd.Series:
        return scarcity_price(self.store, self.days)

    @cached_property
    def spot_price_cop_kwh(self) -> np.ndarray:
        """Days by hours."""
        rows = self.store.read("spot_price", *self._span).set_index("time")
        price = rows["spot_price_cop_kwh"].reindex(self.offers.hours)
        if price.isna().any():
            raise InputError(f"{self.store.path}: spot_price lacks {price.isna().idxmax()}.")
        return price.to_numpy().reshape(-1, HOURS)

    @cached_property
    def scarce(self) -> np.ndarray:
        """Days by hours: whether scarcity occurred."""
        return self.spot_price_cop_kwh > self.scarcity_price_cop_kwh.to_numpy()[:, None]

    def output_mw(self, kind: str) -> np.ndarray:
        """Days by the offers' plants by hours: `ideal` or `real` generation, or its stand-in."""
        if kind not in self._kept:
            has_real = "real_generation" in self.store
            found = plant_generation(self.store, *self._span, kind if has_real else "ideal")
            self._kept[kind] = found.output_mwh.reindex(columns=self.offers.plants, fill_value=0.0)
        return self._kept[kind].to_numpy().reshape(len(self.days), HOURS, -1).transpose(0, 2, 1)

    @cached_property
    def ideal_mw(self) -> np.ndarray:
        """Days by hours by all the offers' firms."""
        offers, output = self.offers, self.output_mw("ideal")
        return np.dstack([offers.total(output, offers.held_by(firm)) for firm in offers.firms])

    @cached_property
    def passive_mw(self) -> pd.DataFrame:
        return passive_output_mw(self.store, self.offers)

    def passive_of(self, firm: str) -> np.ndarray:
        """By day, the assumed output of the firm's plants that do not bid."""
        return self.passive_mw.loc[:, self.passive_mw.columns.isin([firm], 1)].to_numpy().sum(1)

    def obligations_mwh(self, variant: Variant) -> pd.DataFrame:
        """Days by all the offers' firms, scaled to each day's generation."""
        multiplier = variant.values["hydro_firm_multiplier"]
        if (key := f"obligations {multiplier}") not in self._kept:
            owed = firm_energy(self.store, self.offers, multiplier).by_firm
            scale = obligation_scale(owed.to_numpy(), self.ideal_mw.sum(axis=(1, 2)))
            self._kept[key] = owed.mul(scale, axis=0)
        return self._kept[key]

    def contracts_mw(self, firm: str, variant: Variant) -> np.ndarray:
        """Days by hours."""
        multiplier = variant.values["contract_multiplier"]
        if (key := f"contracts {multiplier}") not in self._kept:
            found = contract_positions(self.store, self.offers.hours, self.firms, multiplier)
            self._kept[key] = found.by_firm
        return self._kept[key][firm].to_numpy().reshape(-1, HOURS)

    def uncovered_mw(self, firm: str, variant: Variant) -> np.ndarray:
        """The contracts left for the firm's bidding plants to cover."""
        return self.contracts_mw(firm, variant) - self.passive_of(firm)[:, None]

    def cost_cop_kwh(self, variant: Variant) -> np.ndarray:
        """Days by the offers' plants, with the levies. NaN unless a thermal plant bid."""
        if (key := repr(variant.costs)) not in self._kept:
            costs = plant_costs(self.store, *self._span, variant.costs).marginal_cop_kwh
            self._kept[key] = costs.reindex(columns=self.offers.plants)
        return self._kept[key].to_numpy()


def paper_samples(store: Store) -> tuple[Sample, Sample]:
    """The days of §4, and the hydrological year of §5.

    A simulated store gives its three largest firms, its three dearest months in a row, and the
    year from May to April that holds them.
    """
    if not is_simulated(store):
        return Sample(store, FIRST_DAY, LAST_DAY, FIRMS), Sample(store, *EL_NINO_YEAR, FIRMS)
    price = economy.series(store, "spot_price", "spot_price_cop_kwh").resample("MS").mean()
    last = price.index[int(price.rolling(3).mean().argmax())]
    may = pd.Timestamp(last.year - (last.month < 5), 5, 1)
    year = Sample(store, may, may + pd.offsets.MonthEnd(12))
    first = last - pd.offsets.MonthBegin(2)
    return Sample(store, first, last + pd.offsets.MonthEnd(), year.firms), year
