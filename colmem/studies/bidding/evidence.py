"""Each thermal unit's sample for the GMM: its moments, prices and instruments."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from colmem.bidding import gmm
from colmem.errors import InputError
from colmem.inputs.bidding_state import assumed, fuel_groups, market_state
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.economy import calendar_around
from colmem.inputs.fuel_prices import FuelPrices
from colmem.inputs.grids import read_days
from colmem.market import Store, plant_names
from colmem.runs.memory import keep_latest
from colmem.studies.bidding.auctions import bootstrap_terms
from colmem.studies.bidding.design import SIMILAR, Design

NO_CONTRACTS = "no contracts"


def standards(**changes: float) -> gmm.Standards:
    least, widest = (
        changes.get(name, assumed(name)) for name in ("least_margin_days", "widest_interval_share")
    )
    return gmm.Standards(least, widest, int(changes.get("serial_days", assumed("serial_days"))))


@dataclass(frozen=True)
class Choice:
    """One way to estimate. The default is the papers'."""

    model: str = gmm.PAPER_MODEL
    beliefs: str = SIMILAR
    bandwidth_multiple: float = 1
    contract_multiple: float = 1
    uplift: str = "paper"
    standards: gmm.Standards = field(default_factory=standards)


@dataclass(frozen=True, eq=False)
class Evidence:
    terms: pd.DataFrame
    units: pd.DataFrame  # by thermal plant: name, firm, fuel and capacity_mw
    state: pd.DataFrame
    fuel_usd_mbtu: pd.DataFrame
    engineering_cop_kwh: pd.DataFrame

    def moments(self, choice: Choice) -> pd.DataFrame:
        """The rows of `terms` for a choice, hydro units too, by plant and date, with `gain`."""
        terms = self.terms
        rows = terms[
            (terms["beliefs"] == choice.beliefs) & (terms["multiple"] == choice.bandwidth_multiple)
        ]
        if rows.empty:
            raise InputError(
                f"The design has no {choice.beliefs!r} beliefs at {choice.bandwidth_multiple} "
                "times the bandwidth."
            )
        gain = gmm.profit_gain(rows, choice.contract_multiple, choice.uplift)
        return rows.assign(gain=gain).set_index(["plant", "date"])

    def samples(self, choice: Choice) -> dict[str, gmm.PlantSample]:
        moments = self.moments(choice)
        return {plant: self._sample(plant, moments.loc[plant]) for plant in self.units.index}

    def _sample(self, plant: str, moments: pd.DataFrame) -> gmm.PlantSample:
        dates = pd.DatetimeIndex(moments.index)
        state = self.state.loc[dates]
        prices = {
            "fuel": self.fuel_usd_mbtu[plant][dates] * state["cop_per_usd"],
            "fuel_oil": state["fuel_oil_usd_mbtu"],
            "exchange_rate": state["cop_per_usd"],
            "cere": state["cere_cop_kwh"],
            "fazni": state["fazni_cop_kwh"],
        }
        # §4.4. The observed El Niño index stands in for the forecast probabilities.
        instruments = {
            **{f"weekday_{day}": dates.day_of_week == day for day in range(7)},
            **{f"month_{month}": dates.month == month for month in range(1, 13)},
            **{c: state[c] for c in ("load_mwh", "inflow_mwh", "contract_price_cop_kwh", "oni_c")},
            **{name: np.log(price) for name, price in prices.items()},
            "contracts_mw": moments["contracts_mw"],
        }
        capacity_mw = self.units["capacity_mw"][plant]
        return gmm.PlantSample(
            moments, pd.DataFrame(prices), pd.DataFrame(instruments, dtype=float), capacity_mw
        )


def fit_unit(sample: gmm.PlantSample, choice: Choice) -> gmm.CostFit:
    """A firm in neither contract table may sell through another agent, so it is left out."""
    if not sample.moments["contracts_mw"].any():
        return gmm.CostFit(NO_CONTRACTS)
    return gmm.estimate_cost(sample, gmm.MODELS[choice.model], choice.standards)


@keep_latest(2)
def evidence(store: Store, design: Design) -> Evidence:
    days = design.days("estimated")
    terms = bootstrap_terms(store, design)
    firm = terms[terms["thermal"]].groupby("plant")["firm"].last()
    costs = plant_costs(store, days[0], days[-1])
    fuel = fuel_groups().reindex(firm.index).fillna(costs.fuel.ffill().iloc[-1])
    prices = FuelPrices(store, calendar_around(days), firm.index, CostRecipe())
    delivered = {name: prices.delivered(name).loc[days] for name in fuel.unique()}
    names = plant_names()
    units = {
        "name": [names.get(plant, plant) for plant in firm.index],
        "firm": firm,
        "fuel": fuel,
        "capacity_mw": read_days(store, "capacity", days).groupby("plant")["capacity_mw"].max(),
    }
    return Evidence(
        terms,
        pd.DataFrame(units, firm.index).sort_values(["fuel", "name"]),
        market_state(store, days),
        pd.DataFrame({plant: delivered[name][plant] for plant, name in fuel.items()}),
        costs.marginal_cop_kwh,
    )
