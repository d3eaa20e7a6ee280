"""One day as observed, or on its bids (Camelo et al. §4; de Castro et al. §6a)."""

from dataclasses import dataclass, replace

import numpy as np

from colmem.dispatch import Clearing, Day, State, Unit, clear_auction, clear_day
from colmem.dispatch.clearing import hourly_array


@dataclass(frozen=True)
class Outcome:
    """A simulated day. Matrices are hours by the day's units."""

    output_mw: np.ndarray
    on: np.ndarray
    spot_price_cop_kwh: np.ndarray
    unserved_mw: np.ndarray
    final_state: dict[str, State]
    uplift_cop_kwh: float

    @classmethod
    def of(cls, clearing: Clearing) -> "Outcome":
        return cls(
            hourly_array(clearing, "output_mw"),
            hourly_array(clearing, "on"),
            clearing.spot_price_cop_kwh,
            clearing.unserved_mw,
            clearing.final_state,
            clearing.uplift_cop_kwh,
        )


def centralized_commitment(day: Day, engine: str) -> Outcome:
    """The rule after the reform, on the day's bids."""
    return Outcome.of(clear_day(day, engine))


def self_commitment(day: Day, engine: str | None) -> Outcome:
    """The rule before the reform: an hourly auction, priced in the paper's two steps.

    The auction sets the output. A unit commitment on the same bids then shows which running
    plants are inflexible, and the price is the auction's dearest other flexible bid. Where none
    is left, or with no `engine`, the auction's own price stands.
    """
    auction = clear_auction(day)
    outcome = Outcome.of(auction)
    if engine is None:
        return outcome
    committed = clear_day(day, engine)
    inflexible = hourly_array(committed, "on") & ~hourly_array(committed, "flexible")
    eligible = hourly_array(auction, "flexible") & ~inflexible
    bids = np.where(eligible, [unit.bid_cop_kwh for unit in day.units], -np.inf)
    price = np.where(eligible.any(axis=1), bids.max(axis=1), outcome.spot_price_cop_kwh)
    return replace(outcome, spot_price_cop_kwh=price)


def as_observed(day: Day, output_mw: np.ndarray) -> tuple[Day, Outcome]:
    """The day that the observed output (hours by units) served, and that output, with no price.

    Demand is what the units produced, and a unit's limits widen to admit what it did.
    """
    demand_mw = output_mw.sum(axis=1)
    admitted, pinned = [], []
    for unit, mw in zip(day.units, output_mw.T, strict=True):
        min_mw = unit.min_mw if unit.kind == "thermal" else np.minimum(unit.min_mw, mw)
        admitted.append(replace(unit, max_mw=np.maximum(unit.max_mw, mw), min_mw=min_mw))
        pinned.append(Unit(unit.name, unit.kind, 0.0, mw, initial=unit.initial))
    # An auction that needs every offer gives that output back, with the states at midnight.
    outcome = Outcome.of(clear_auction(Day(demand_mw, pinned)))
    unpriced = np.full_like(demand_mw, np.nan)
    outcome = replace(outcome, spot_price_cop_kwh=unpriced, uplift_cop_kwh=np.nan)
    return Day(demand_mw, admitted), outcome


def thermal_only(day: Day, real: Outcome) -> Day:
    """The day with hydro held at its real output, so that only thermal plants are dispatched."""
    units = [
        unit if unit.kind == "thermal" else replace(unit, min_mw=mw, max_mw=mw)
        for unit, mw in zip(day.units, real.output_mw.T, strict=True)
    ]
    return Day(real.output_mw.sum(axis=1), units)
