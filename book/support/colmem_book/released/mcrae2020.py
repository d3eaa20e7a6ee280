"""What the 0.2.0 manual called in `colmem.studies.mcrae2020`, on today's library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from colmem import capacity
from colmem.capacity.cournot import SolvedConditions, solve_conditions
from colmem.capacity.game import CournotMarket
from colmem.capacity.oligopoly import PRICE_STARTS_USD_MWH, WATER_STARTS_USD_MWH
from colmem.capacity.periodic import read_market
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe, assumption_table
from colmem.inputs.costs import CostRecipe
from colmem.inputs.cournot_frames import CournotFrames
from colmem.inputs.economy import Date
from colmem.inputs.grids import HOURS
from colmem.inputs.offers import AS_DECLARED
from colmem.market import Store
from colmem.studies.reliability import cournot_market, hourly_market, offered_days
from colmem_book.mcrae2020.descriptives import top_bid_cop_kwh

DEFAULTS = {"price_cap_multiple": 2.0, "demand_elasticity": 0.05, "mandated_share": 0.97}


@dataclass(frozen=True)
class FirmSample:
    """`firms` defaults to the three largest."""

    store: Store
    start: Date
    end: Date
    firms: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.firms:
            largest = offered_days(self.store, self.start, self.end).offers.firms[:3]
            object.__setattr__(self, "firms", tuple(largest))


@dataclass(frozen=True)
class SampleVariant:
    values: Mapping[str, float] = field(default_factory=dict)
    costs: CostRecipe = field(default_factory=CostRecipe)
    offers: Recipe = AS_DECLARED
    uplift: bool = True

    def __post_init__(self) -> None:
        defaults = assumption_table("capacity")["value"].to_dict() | DEFAULTS
        for name, value in self.values.items():
            if name not in defaults or name.endswith("firm_share"):
                raise InputError(f"{name!r} is not an assumption that a variant can change.")
            if not (np.isfinite(value) and value > 0):
                raise InputError(f"The assumption {name} is {value}: it must be positive.")
        object.__setattr__(self, "values", {**defaults, **self.values})

    def choices(self, sample: FirmSample, *names: str) -> dict[str, Any]:
        names = (*names, "contract_multiplier", "hydro_firm_multiplier")
        return {"firms": sample.firms, "costs": self.costs} | {n: self.values[n] for n in names}


def responses(
    sample: FirmSample, variant: SampleVariant | None = None, workers: Any = None
) -> dict[str, pd.DataFrame]:
    """`hourly` cases and best responses, and `daily` water values and gaps. It runs here."""
    variant, span = variant or SampleVariant(), (sample.store, sample.start, sample.end)
    choices, values = variant.choices(sample, "price_cap_multiple"), variant.values
    market = hourly_market(*span, recipe=variant.offers, uplift=variant.uplift, **choices)
    spot, strike = offered_days(*span).spot_price_cop_kwh, market.hours["scarcity_price_cop_kwh"]
    ends = values["lowest_water_cop_kwh"], values["highest_water_cop_kwh"]
    grid, hourly, daily = np.geomspace(*ends, int(values["water_values"])), {}, {}
    for firm, observed in market.observed.items():
        offers, hours = market.seen_by(firm).offers, market.hours
        cases = capacity.scarcity_cases(offers, hours, firms=[firm])
        held, actual = market.positions[firm].assign(firm=firm), observed.sum(axis=1)
        water = capacity.fit_water_values(
            offers, hours, held, firm=firm, observed=observed, grid_cop_kwh=grid
        )
        best, plain = (
            capacity.best_response(offers, rules, held, firm=firm, water_cop_kwh=water)
            for rules in (hours, hours.assign(scarcity_price_cop_kwh=np.inf))
        )
        daily[firm] = pd.concat([water, best.profit_cop, best.gap_cop], axis=1)
        hourly[firm] = pd.DataFrame({name: one[firm] for name, one in vars(cases).items()}).assign(
            scarcity_price_cop_kwh=strike,
            actual_mw=actual,
            scarce=spot > strike,
            same_output=actual.shift(HOURS) < cases.threshold_mw[firm],
            yesterday=(spot > strike).shift(HOURS, fill_value=False),
            never=False,
            top_bid_cop_kwh=top_bid_cop_kwh(market.offers, spot, firm),
            best_mw=best.output_mw,
            best_price_cop_kwh=best.price_cop_kwh,
            optimal=best.scarce,
            no_option=plain.price_cop_kwh > strike,
        )
    return {"daily": pd.concat(daily, names=["firm"]), "hourly": pd.concat(hourly, names=["firm"])}


def calibrate(sample: FirmSample, variant: SampleVariant | None = None) -> CournotFrames:
    choices = (variant or SampleVariant()).choices(
        sample, "demand_elasticity", "thermal_cost_spread"
    )
    return cournot_market(sample.store, sample.start, sample.end, **choices)


def standard_contracts(
    year: CournotFrames, mandated_share: float, scarcity_multiple: float = np.inf
) -> CournotMarket:
    market = read_market(**year.arguments).market.with_scarcity_price(scarcity_multiple)
    if np.isinf(scarcity_multiple):
        market = market.with_thermal_cost(-year.observed["charge_usd_mwh"].to_numpy())
    shares = {firm: year.generation_shares[firm] for firm in year.firms}
    return market.with_standard_contracts(
        mandated_share, year.observed["load_mw"].to_numpy(), shares
    )


def solve(market: CournotMarket) -> SolvedConditions:
    for water, price in product(WATER_STARTS_USD_MWH, PRICE_STARTS_USD_MWH):
        try:
            return solve_conditions(market, water_start_usd_mwh=water, price_start_usd_mwh=price)
        except capacity.NoEquilibriumError as error:
            failure = error
    raise failure
