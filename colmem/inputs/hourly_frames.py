"""A store's days as the arguments of `scarcity_cases`, `fit_water_values` and `best_response`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.capacity.settlement import shortfall_weights
from colmem.frames import one_number
from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import CostRecipe
from colmem.inputs.grids import HOURS
from colmem.inputs.offered_days import Multipliers, OfferedDays
from colmem.inputs.offers import AS_DECLARED
from colmem.inputs.plotted import plotted_water_cop_kwh

NO_BID = "NO BID"


@dataclass(frozen=True)
class HourlyFrames:
    """The market by hour, and each firm's part in it. `seen_by` gives one firm's own choices."""

    offers: OfferArrays  # as declared; `to_frame` gives a row for each plant and hour
    hours: pd.DataFrame
    positions: dict[str, pd.DataFrame]  # by firm: what its bidding plants must cover
    observed: dict[str, pd.DataFrame]  # its ideal hydro and thermal output
    water_cop_kwh: pd.DataFrame  # days by firm: NaN unless a published value is taken
    unbid_mw: pd.DataFrame  # days by firm: the output with no bid that it may withhold
    nameplate: bool

    @property
    def firms(self) -> list[str]:
        return list(self.positions)

    def on(self, chosen: np.ndarray) -> "HourlyFrames":
        """Only the days that a mask marks."""
        rows = chosen.repeat(HOURS)
        return HourlyFrames(
            self.offers.on(chosen),
            self.hours[rows],
            {firm: held[rows] for firm, held in self.positions.items()},
            {firm: output[rows] for firm, output in self.observed.items()},
            self.water_cop_kwh[chosen],
            self.unbid_mw[chosen],
            self.nameplate,
        )

    def seen_by(self, firm: str) -> "HourlyFrames":
        """Rivals offer what they declared. The firm itself chooses what to declare."""
        offers, daily_mw = self.offers, self.unbid_mw[firm].to_numpy()
        if self.nameplate:
            own = offers.held_by(firm)[:, :, None]
            max_mw = np.where(own, offers.capacity_mw[:, :, None], offers.max_mw)
            offers = replace(offers, max_mw=max_mw, min_mw=np.minimum(offers.min_mw, max_mw))
        held, observed, mw = self.positions[firm], self.observed[firm], daily_mw.repeat(HOURS)
        held = held.assign(
            contracts_mw=held["contracts_mw"] + mw,
            daily_firm_energy_mwh=held["daily_firm_energy_mwh"] + HOURS * mw,
        )
        return HourlyFrames(
            _with_hydro_plant(offers, firm, daily_mw) if daily_mw.any() else offers,
            self.hours.assign(demand_mw=self.hours["demand_mw"] + mw),
            {firm: held},
            {firm: observed.assign(hydro_mw=observed["hydro_mw"] + mw)},
            self.water_cop_kwh[[firm]],
            0 * self.unbid_mw[[firm]],
            nameplate=False,
        )


def hourly_frames(
    days: OfferedDays,
    *,
    firms: Sequence[str],
    price_cap_multiple: float,
    contracts: Multipliers | None = None,
    firm_energy: Multipliers | None = None,
    contract_multiplier: float = 1,
    hydro_firm_multiplier: float = 1,
    plotted_positions: bool = True,
    costs: CostRecipe | None = None,
    recipe: Recipe = AS_DECLARED,
    uplift: bool = True,
    nameplate: bool = True,
    withhold_unbid: bool = False,
    plotted_water: bool = False,
) -> HourlyFrames:
    """The price cap is that multiple of the scarcity price, or the day's highest bid if higher.

    `contracts` and `firm_energy` multiply a firm's own, whatever their source. The two other
    multipliers act on every firm, and only on proxies. `plotted_positions` puts a firm's
    published monthly means before its proxies.

    With `nameplate`, a firm can produce up to its capacity, whatever it declared. With
    `withhold_unbid`, it can also cut its plants that do not bid. `plotted_water` takes the
    published values of water.
    """
    contracts, firm_energy = contracts or {}, firm_energy or {}
    days.require_firms(firms, contracts=contracts, firm_energy=firm_energy)
    one_number(price_cap_multiple, "price_cap_multiple", least=0)
    offers = days.offers_under(recipe, costs or CostRecipe())
    scarcity, added = days.scarcity_price_cop_kwh.to_numpy(), offers.uplift_cop_kwh * uplift
    cap = np.maximum(price_cap_multiple * scarcity, np.nanmax(offers.bid_cop_kwh, axis=1) + added)

    def frame(**columns: np.ndarray) -> pd.DataFrame:
        """From values by day, or by day and hour."""
        hourly = {k: v.repeat(HOURS) if v.ndim == 1 else v.ravel() for k, v in columns.items()}
        return pd.DataFrame(hourly, offers.hours)

    hours = frame(
        demand_mw=offers.demand_mw,
        uplift_cop_kwh=added,
        scarcity_price_cop_kwh=scarcity,
        price_cap_cop_kwh=cap,
    )
    owed = days.obligations_mwh(firm_energy, hydro_firm_multiplier, plotted=plotted_positions)
    sold = days.contracts_mw(firms, contracts, contract_multiplier, plotted=plotted_positions)
    positions, observed = {}, {}
    for firm in firms:
        own, rivals = offers.held_by(firm), owed.columns != firm
        positions[firm] = frame(
            contracts_mw=sold[firm].to_numpy().reshape(-1, HOURS) - days.passive_of(firm)[:, None],
            daily_firm_energy_mwh=owed[firm].to_numpy(),
            shortfall_share=shortfall_weights(
                days.firm_mw[:, :, rivals], owed.to_numpy()[:, rivals]
            ),
        )
        observed[firm] = frame(
            hydro_mw=offers.total(days.ideal_mw, own & ~offers.thermal),
            thermal_mw=offers.total(days.ideal_mw, own & offers.thermal),
        )
    water = plotted_water_cop_kwh(offers.days, firms)
    unbid_mw = pd.DataFrame({firm: days.passive_of(firm) for firm in firms}, offers.days)
    return HourlyFrames(
        offers,
        hours,
        positions,
        observed,
        water if plotted_water else np.nan * water,
        withhold_unbid * unbid_mw,
        nameplate,
    )


def _with_hydro_plant(offers: OfferArrays, firm: str, daily_mw: np.ndarray) -> OfferArrays:
    """One more plant, whose output also joins demand."""
    column = daily_mw[:, None]
    added = {
        "firm": np.full(column.shape, firm),
        "thermal": np.zeros(column.shape, bool),
        "bid_cop_kwh": 0 * column,
        "cost_cop_kwh": np.nan * column,
        "capacity_mw": column,
        "min_mw": np.zeros((*column.shape, HOURS)),
        "max_mw": column[:, :, None].repeat(HOURS, axis=2),
    }
    joined = {name: np.hstack([getattr(offers, name), one]) for name, one in added.items()}
    plants = offers.plants.append(pd.Index([NO_BID]))
    return replace(offers, plants=plants, demand_mw=offers.demand_mw + column, **joined)  # type: ignore[arg-type]
