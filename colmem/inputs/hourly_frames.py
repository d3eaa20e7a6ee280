"""A store's days as the arguments of `scarcity_cases`, `fit_water_values` and `best_response`."""

from collections.abc import Sequence
from dataclasses import dataclass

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


@dataclass(frozen=True)
class HourlyFrames:
    """Each frame is by hour. The last two fields are dictionaries by firm."""

    offers: OfferArrays  # `to_frame` gives a row for each plant and hour
    hours: pd.DataFrame
    positions: dict[str, pd.DataFrame]  # what the firm's bidding plants must cover
    observed: dict[str, pd.DataFrame]  # its ideal hydro and thermal output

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
) -> HourlyFrames:
    """The price cap is that multiple of the scarcity price, or the day's highest bid if higher.

    `contracts` and `firm_energy` multiply a firm's own, whatever their source. The two other
    multipliers act on every firm, and only on proxies. `plotted_positions` puts a firm's
    published monthly means before its proxies.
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
    return HourlyFrames(offers, hours, positions, observed)
