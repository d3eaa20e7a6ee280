"""The demo's operator: it clears each day on the true parameters, under the rule then in force."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.demo import world
from colmem.demo.fleet import AGC_MW, BIDDERS, FLEET, REGULATOR, THERMAL
from colmem.dispatch import Clearing, Day, Unit, clear_auction, clear_day
from colmem.dispatch.midnight import States, carry_state
from colmem.inputs.economy import REFORM
from colmem.inputs.grids import HOURS, hours_of

PASSIVE = [plant for plant in FLEET.index if plant not in BIDDERS.index]


@dataclass(frozen=True)
class History:
    """All that happened. Frames run over days or hours, by plant."""

    conditions: pd.DataFrame
    cost_cop_kwh: pd.DataFrame
    bid_cop_kwh: pd.DataFrame
    startup_cop: pd.DataFrame
    declared_mw: pd.DataFrame
    real_mw: pd.DataFrame
    output_mw: pd.DataFrame
    prices: pd.DataFrame


def trade(days: pd.DatetimeIndex, rng: np.random.Generator) -> History:
    conditions = world.draw_conditions(days, rng)
    cost = world.true_costs(conditions)
    markup = BIDDERS["markup"].to_numpy() * np.exp(0.5 * world.wander(rng, cost.shape, 0.7))
    bid = (cost * (1 + markup)).round(3)
    startup = pd.DataFrame(
        np.outer(conditions["cop_per_usd"], THERMAL["startup_usd"]), days, THERMAL.index
    )
    declared = world.draw_availability(conditions, rng)
    shortfall = 0.12 * rng.random(declared.shape) * FLEET.index.isin(THERMAL.index)
    real = declared * (1 - shortfall)

    passive = real[PASSIVE]
    extra_mw = conditions["exports_mw"] - passive.sum(axis=1)
    demand_mw = world.draw_load(days, rng) + extra_mw.to_numpy()[:, None]

    def clear(date: pd.Timestamp, states: States) -> tuple[Day, Clearing]:
        d = (date - days[0]).days
        day = Day(demand_mw[d], _units(bid.iloc[d], real.iloc[d], startup.iloc[d], states))
        return day, clear_auction(day) if date < REFORM else clear_day(day)

    outputs, prices = [], []
    for date, _, clearing in carry_state(days, clear):
        outputs.append(
            clearing.output_mw.assign(**{plant: passive[plant][date] for plant in PASSIVE})
        )
        prices.append(
            pd.DataFrame(
                {
                    "spot_price_cop_kwh": clearing.spot_price_cop_kwh,
                    "uplift_cop_kwh": np.full(HOURS, clearing.uplift_cop_kwh),
                }
            )
        )
    output, price = (pd.concat(frames).set_axis(hours_of(days)) for frames in (outputs, prices))
    return History(conditions, cost, bid, startup, declared, real, output, price)


def _units(
    bid: pd.Series, available_mw: pd.Series, startup: pd.Series, states: States
) -> list[Unit]:
    units = []
    for name, plant in BIDDERS.to_dict("index").items():
        name, min_mw = str(name), float(plant["min_mw"])
        max_mw = np.full(HOURS, available_mw[name])
        if plant["technology"] == "hydro":
            units.append(
                Unit(name, "hydro", bid[name], max_mw, AGC_MW if name == REGULATOR else min_mw)
            )
            continue
        units.append(
            Unit(
                name=name,
                kind="thermal",
                bid_cop_kwh=bid[name],
                max_mw=max_mw,
                min_mw=min_mw,
                startup_cop=startup[name],
                min_up_h=plant["min_up_h"],
                min_down_h=plant["min_down_h"],
                soak_mw=[min_mw / 2],
                ramp_up_mw=0.6 * plant["capacity_mw"],
                ramp_down_mw=0.6 * plant["capacity_mw"],
                initial=states.get(name),
                reconciliation_cop_kwh=bid[name],
            )
        )
    return units
