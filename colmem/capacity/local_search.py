"""The profit of any plan for a day, and a derivative-free search on it like the paper's."""

from functools import cache

import numpy as np
from scipy.optimize import minimize

from colmem.capacity.response import FirmDays
from colmem.dispatch.problem import KWH_PER_MWH

SUBSPACE_HOURS, MAX_CYCLES, MAX_EVALUATIONS = 4, 10, 120
FIRST_STEP = 0.25  # of the firm's range of output


class DayProfit:
    """One day's profit in COP, from outputs and prices whose last axis is the hour."""

    def __init__(self, days: FirmDays, day: int, water_cop_kwh: float) -> None:
        self.day = days.on([day])
        (self.cost,), (self.room_mw,) = self.day.own_steps(np.array([water_cop_kwh]))
        self.min_mw, self.max_mw = self.day.demand.min_mw[0], self.day.demand.max_mw[0]
        self.start_mw = self.min_mw[:, None] + self.room_mw.cumsum(axis=1) - self.room_mw
        self.bids = np.append(self.day.demand.bid_cop_kwh[0], np.inf)
        self.bids = np.minimum(self.bids, self.day.price_cap_cop_kwh[0])
        # It falls step by step, and a last step that always clears stands for the cap.
        left_mw = self.day.demand.left_mw[0, :, 1:]
        self.left_mw = np.pad(left_mw, ((0, 0), (0, 1)), constant_values=-np.inf)

    def price_cop_kwh(self, output_mw: np.ndarray) -> np.ndarray:
        return self.bids[(self.left_mw > output_mw[..., None]).argmin(axis=-1)]

    def __call__(self, output_mw: np.ndarray, price: np.ndarray | None = None) -> np.ndarray:
        """Without prices, the marginal rival sets them."""
        day, owed = self.day, self.day.firm_energy_mwh[0]
        price = self.price_cop_kwh(output_mw) if price is None else price
        capped = np.minimum(price, day.scarcity_price_cop_kwh[0])
        loaded = np.minimum(np.maximum(output_mw[..., None] - self.start_mw, 0), self.room_mw)
        earned = (capped * (output_mw - day.contracts_mw[0]) - loaded @ self.cost).sum(axis=-1)
        if not np.count_nonzero(excess := price - capped):
            return KWH_PER_MWH * earned
        total = output_mw.sum(axis=-1)
        refund = (
            np.maximum(total - owed, 0) / np.maximum(total, 1e-9) * (excess * output_mw).sum(-1)
        )
        payment = np.maximum(owed - total, 0) * (excess @ day.shortfall_weight[0])
        return KWH_PER_MWH * (earned + refund - payment)


def local_search(profit: DayProfit, start_mw: np.ndarray) -> np.ndarray:
    """Nelder-Mead on a few hours at a time, until a cycle over the day gains nothing.

    That is the idea of Subplex, which the paper uses, without its adaptive choice of subspaces.
    """
    plan = np.clip(start_mw, profit.min_mw, profit.max_mw).astype(float)
    blocks = np.array_split(np.arange(len(plan)), -(-len(plan) // SUBSPACE_HOURS))

    def with_block(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
        trial = plan.copy()
        trial[hours] = values
        return np.minimum(np.maximum(trial, profit.min_mw), profit.max_mw)

    @cache  # points beyond the firm's limits are often the same plan
    def loss_of(trial: bytes) -> float:
        return -float(profit(np.frombuffer(trial)))

    def loss(values: np.ndarray, hours: np.ndarray) -> float:
        return loss_of(with_block(values, hours).tobytes())

    for cycle in range(MAX_CYCLES):
        before = profit(plan)
        for hours in blocks:
            step = (-1) ** cycle * FIRST_STEP * (profit.max_mw - profit.min_mw)[hours]
            simplex = np.vstack([plan[hours], plan[hours] + np.diag(step)])
            options = {"initial_simplex": simplex, "maxfev": MAX_EVALUATIONS, "xatol": 0.1}
            found = minimize(loss, plan[hours], (hours,), "Nelder-Mead", options=options)
            plan = with_block(found.x, hours)
        if cycle and profit(plan) <= before:
            break
    return plan
