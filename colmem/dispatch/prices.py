"""Cost, prices and uplift of a schedule: de Castro, Oren and Riascos (2013), section 2b.

Prices come from the schedule, never from a solver's duals. Every array may have a leading
axis of variants, so one day and a batch use the same formulas.
"""

from typing import NamedTuple

import numpy as np

from colmem.dispatch.problem import KWH_PER_MWH, TOLERANCE_MW, Problem, Schedule


class Accounts(NamedTuple):
    # by unit and hour
    flexible: np.ndarray
    # by hour
    unserved_mw: np.ndarray
    marginal_price_cop_kwh: np.ndarray
    spot_price_cop_kwh: np.ndarray
    price_setter: np.ndarray  # the unit's index, or -1
    # by unit
    energy_mwh: np.ndarray
    income_cop: np.ndarray
    bid_cost_cop: np.ndarray
    startup_cost_cop: np.ndarray
    shortfall_cop: np.ndarray
    di_cop: np.ndarray
    # for the day
    cost_cop: np.ndarray
    shortfall_uplift_cop_kwh: np.ndarray
    di_uplift_cop_kwh: np.ndarray
    uplift_cop_kwh: np.ndarray


def marginal_price(
    bid_cop_kwh: np.ndarray, flexible: np.ndarray, producing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """MPO_t and who sets it: the dearest flexible unit, else the dearest producing, else none.

    Among equal bids the setter is the last loaded, which is the last by name.
    """
    eligible = flexible | (producing & ~flexible.any(axis=-2, keepdims=True))
    order = np.argsort(bid_cop_kwh, axis=-1, kind="stable")
    place = np.argsort(order, axis=-1).astype(np.int16) + np.int16(1)
    top = (eligible * place[..., None]).max(axis=-2) - 1
    setter = np.where(top < 0, -1, np.take_along_axis(order, top, axis=-1))
    return np.where(top < 0, 0.0, np.take_along_axis(bid_cop_kwh, setter, axis=-1)), setter


def settle(problem: Problem, schedule: Schedule) -> Accounts:
    """P_t = MPO_t + dI, with dI = (sum_i max(0, C_i - I_i) + DI_i) / sum_t D_t.

    I_i is income at the marginal price and C_i is bids plus start-ups; only thermal units
    have a shortfall. DI_i = sum_t GI_it (max(MPO_t, RP_i) - MPO_t), where GI_it is the output
    of a unit that is not flexible and RP_i its reconciliation price.
    """
    output_mw, on, dispatchable = schedule
    flexible = dispatchable & (output_mw > problem.min_mw + TOLERANCE_MW)
    price, setter = marginal_price(problem.bid_cop_kwh, flexible, output_mw > TOLERANCE_MW)

    starts = (on[..., 1:] > on[..., :-1]).sum(axis=-1) + (on[..., 0] > problem.initial_on)
    energy_mwh = output_mw.sum(axis=-1)
    bid_cost_cop = energy_mwh * problem.bid_cop_kwh * KWH_PER_MWH
    startup_cost_cop = starts * problem.startup_cop
    income_cop = np.einsum("...ut,...t->...u", output_mw, price) * KWH_PER_MWH
    # Summing the hourly margins leaves exactly nothing owed to a unit that sets every price.
    loss_cop_kwh = problem.bid_cop_kwh[..., None] - price[..., None, :]
    loss_cop = np.einsum("...ut,...ut->...u", output_mw, loss_cop_kwh) * KWH_PER_MWH
    shortfall_cop = np.maximum(loss_cop + startup_cost_cop, 0) * problem.thermal

    paid = np.isfinite(problem.reconciliation_cop_kwh)
    top_up_cop_kwh = np.maximum(problem.reconciliation_cop_kwh[paid, None] - price[..., None, :], 0)
    saturated_mw = output_mw[..., paid, :] * ~flexible[..., paid, :]
    di_cop = np.zeros_like(energy_mwh)
    di_cop[..., paid] = (saturated_mw * top_up_cop_kwh).sum(axis=-1) * KWH_PER_MWH

    demand_kwh = problem.demand_mw.sum(axis=-1) * KWH_PER_MWH
    demand_kwh = np.where(demand_kwh > 0, demand_kwh, np.inf)  # nobody to charge
    shortfall_uplift = shortfall_cop.sum(axis=-1) / demand_kwh
    di_uplift = di_cop.sum(axis=-1) / demand_kwh
    uplift = shortfall_uplift + di_uplift
    unserved_mw = problem.demand_mw - output_mw.sum(axis=-2)
    return Accounts(
        flexible=flexible,
        unserved_mw=np.where(unserved_mw > TOLERANCE_MW, unserved_mw, 0.0),
        marginal_price_cop_kwh=price,
        spot_price_cop_kwh=price + uplift[..., None],
        price_setter=setter,
        energy_mwh=energy_mwh,
        income_cop=income_cop,
        bid_cost_cop=bid_cost_cop,
        startup_cost_cop=startup_cost_cop,
        shortfall_cop=shortfall_cop,
        di_cop=di_cop,
        cost_cop=(bid_cost_cop + startup_cost_cop).sum(axis=-1),
        shortfall_uplift_cop_kwh=shortfall_uplift,
        di_uplift_cop_kwh=di_uplift,
        uplift_cop_kwh=uplift,
    )
