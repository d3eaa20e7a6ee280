"""Ideal generation by plant, reconstructed from bids, availability, the price and the totals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import river_minimum_mw
from colmem.inputs.generation_evidence import GenerationEvidence
from colmem.inputs.uplift import MATCH_COP_KWH

DUST_MW = 1e-6  # rounding error must not switch a plant on

Loading = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Reconstruction:
    """Days by plants by hours, and each day's energy placed beyond the plants' availability."""

    output_mwh: np.ndarray
    above_availability_mwh: np.ndarray


def reconstruct(
    evidence: GenerationEvidence, recipe: Recipe, *, use_totals: bool = True, use_price: bool = True
) -> Reconstruction:
    """Share each hour's hydro and thermal totals among the plants that bid.

    Without `use_totals` the two technologies share one total. Without `use_price`, and in hours
    whose marginal price is unknown, plants load in bid order above their floors.
    """
    max_mw = evidence.available_mw
    if not recipe.uses("holes"):
        max_mw = max_mw * evidence.declared
    floor_mw = np.minimum(_floor_mw(evidence, recipe), max_mw)
    price = evidence.marginal_price_cop_kwh
    if not use_price:
        price = np.full_like(price, np.nan)

    hydro_mw, thermal_mw = bidders_totals_mw(evidence, recipe)
    groups = [(~evidence.thermal, hydro_mw), (evidence.thermal, thermal_mw)]
    if not use_totals:
        groups = [(np.ones_like(evidence.thermal), hydro_mw + thermal_mw)]

    output_mw = np.zeros_like(max_mw)
    for members, total_mw in groups:
        placed = _place(total_mw, floor_mw * members, max_mw * members, evidence.bid_cop_kwh, price)
        # A total beyond all availability proves some declaration too low, but not whose.
        weights = np.where(_sum(max_mw * members) > 0, max_mw, np.isfinite(evidence.bid_cop_kwh))
        output_mw += placed + _shares(weights * members) * _left_mw(total_mw, placed)
    excess_mwh = np.maximum(output_mw - max_mw, 0).sum(axis=(1, 2))
    return Reconstruction(output_mw, excess_mwh.round(3))


def bidders_totals_mw(
    evidence: GenerationEvidence, recipe: Recipe
) -> tuple[np.ndarray, np.ndarray]:
    """The hydro and thermal totals less the plants that do not bid. Exports stay in."""
    small_share = recipe.values["small_plant_share"] * recipe.uses("small_plants")
    hydro_mw = evidence.hydro_total_mw - small_share * evidence.small_hydro_mw
    thermal_mw = evidence.thermal_total_mw - small_share * evidence.small_thermal_mw
    if recipe.uses("non_bidders"):
        run_of_river_mw = recipe.values["run_of_river_share"] * evidence.unbid_capacity_mw
        hydro_mw = hydro_mw - evidence.unbid_declared_mw - run_of_river_mw
    return np.maximum(hydro_mw, 0), np.maximum(thermal_mw, 0)


def _floor_mw(evidence: GenerationEvidence, recipe: Recipe) -> np.ndarray:
    """What a hydro plant produces whatever its bid, as in the replay."""
    river_mw = np.array([river_minimum_mw(p, evidence.parameters, recipe) for p in evidence.plants])
    river_mw = river_mw[:, None] * recipe.uses("river_minimum")
    return np.maximum(evidence.agc_mw * recipe.uses("agc"), river_mw) * ~evidence.thermal


def _place(
    total_mw: np.ndarray,
    floor_mw: np.ndarray,
    max_mw: np.ndarray,
    bid_cop_kwh: np.ndarray,
    price_cop_kwh: np.ndarray,
) -> np.ndarray:
    """Fill tiers of output, the surest first, until the total is met."""
    # Both are false where the price is NaN, which leaves floors and then the bid order.
    below = bid_cop_kwh < price_cop_kwh - MATCH_COP_KWH
    marginal = np.abs(bid_cop_kwh - price_cop_kwh) <= MATCH_COP_KWH
    # Output out of merit goes first to the plants known to run for other reasons.
    obliged = (bid_cop_kwh > price_cop_kwh + MATCH_COP_KWH) & (floor_mw > 0)
    room_mw = max_mw - floor_mw

    def in_bid_order(tier_mw: np.ndarray, left_mw: np.ndarray) -> np.ndarray:
        order = np.argsort(bid_cop_kwh, axis=1, kind="stable")
        sorted_mw = np.take_along_axis(tier_mw, order, axis=1)
        loaded_mw = np.clip(left_mw - (sorted_mw.cumsum(axis=1) - sorted_mw), 0, sorted_mw)
        return np.take_along_axis(loaded_mw, order.argsort(axis=1), axis=1)

    tiers: list[tuple[np.ndarray, Loading]] = [
        (max_mw * below, _in_proportion),
        (floor_mw * ~below, _in_proportion),
        (room_mw * marginal, _in_proportion),
        (room_mw * obliged, _in_proportion),
        (room_mw * ~(below | marginal | obliged), in_bid_order),
    ]
    output_mw = np.zeros_like(max_mw)
    for tier_mw, load in tiers:
        output_mw += load(tier_mw, _left_mw(total_mw, output_mw))
    return output_mw


def _left_mw(total_mw: np.ndarray, placed_mw: np.ndarray) -> np.ndarray:
    left_mw = total_mw - _sum(placed_mw)
    return np.where(left_mw > DUST_MW, left_mw, 0)


def _in_proportion(tier_mw: np.ndarray, left_mw: np.ndarray) -> np.ndarray:
    return np.where(left_mw >= _sum(tier_mw), tier_mw, _shares(tier_mw) * left_mw)


def _shares(weights: np.ndarray) -> np.ndarray:
    total = _sum(weights)
    return weights / np.where(total > 0, total, 1)


def _sum(by_plant: np.ndarray) -> np.ndarray:
    return by_plant.sum(axis=1, keepdims=True)
