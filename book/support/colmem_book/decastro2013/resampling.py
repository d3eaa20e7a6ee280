"""§5's loss after the reform on each price path, and in each draw of a block bootstrap.

Each draw gives every block of days an exponential weight, the same for all plants (Rubin's
Bayesian bootstrap). Drawing blocks with replacement would now and then lose a calendar month.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.days import REFORM
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.output import OutputFit, PriceFit
from colmem_book.decastro2013.panels import HourlyPanel
from colmem_book.decastro2013.refits import in_parallel

Fitted = tuple[pd.DataFrame, OutputFit]  # a plant's frame before the reform, and its regression


@dataclass(frozen=True)
class _Draws:
    """What all plants share. Prices run from the lead-in, whose hours only serve as lags."""

    cases: Mapping[str, tuple[str, str]]  # each one's model and price
    block_hours: int
    fit_weights: pd.DataFrame  # draws by blocks before the reform
    sum_weights: np.ndarray  # draws by blocks after it
    paths_cop_kwh: np.ndarray  # paths by hours
    refitted_cop_kwh: np.ndarray  # draws by hours: the mean path, from each draw's price model

    def by_block(self, hourly: np.ndarray) -> np.ndarray:
        starts = np.arange(0, hourly.shape[-1], self.block_hours)
        return np.add.reduceat(hourly, starts, axis=-1)


def resampled_losses(
    store: Store,
    panel: HourlyPanel,
    curves: PriceFit,
    paths_cop_kwh: pd.DataFrame,
    fitted: Mapping[str, Mapping[str, Fitted]],
    cases: Mapping[str, tuple[str, str]],
    *,
    terms: Mapping[str, Any],
    block_days: int,
    draws: int,
    seed: int,
) -> tuple[pd.Series, pd.DataFrame]:
    """In % of actual cost: by case, the mean loss over the paths; and draws by cases.

    `fitted` is by model and plant, and `terms` has the models' `lags` and `day_lags`.
    """
    lead_in_days = max([0, *terms["day_lags"], *(math.ceil(lag / HOURS) for lag in terms["lags"])])
    sample, late = panel.before(REFORM), panel.since(REFORM - pd.Timedelta(days=lead_in_days))
    block_hours, rng = block_days * HOURS, np.random.default_rng(seed)
    before, after = (
        rng.exponential(size=(draws, math.ceil(hours.sum() / block_hours)))
        for hours in (panel.hours < REFORM, panel.hours >= REFORM)
    )
    weights, paths = pd.DataFrame(before), paths_cop_kwh.loc[late.hours]
    refits = curves.refit(_in_blocks(sample.market, block_hours), block="block", weights=weights)
    changes = [
        curves.predict(late.market, coefficients=row - curves.coefficients)
        for _, row in refits.iterrows()
    ]
    refitted = paths.mean(axis=1).to_numpy() + np.array(changes)
    common = _Draws(cases, block_hours, weights, after, paths.to_numpy().T.copy(), refitted)

    models = dict.fromkeys(model for model, _ in cases.values())
    tasks = (
        (late.of(pd.Index([plant])), {model: fitted[model][plant] for model in models}, common)
        for plant in panel.plants
    )
    plants = in_parallel(store, _resample_plant, tasks, len(panel.plants))
    on_paths, by_draw = (sum(costs[1:], costs[0]) for costs in zip(*plants, strict=True))
    actual = common.by_block(panel.cost_cop(panel.output_mwh)[REFORM:].to_numpy())
    return 100 * (1 - on_paths / actual.sum()), 100 * (1 - by_draw.div(after @ actual, axis=0))


def _resample_plant(
    task: tuple[HourlyPanel, Mapping[str, Fitted], _Draws],
) -> tuple[pd.Series, pd.DataFrame]:
    """One plant's part of the counterfactual costs, in COP."""
    late, fitted, common = task
    (plant,), lead_in = late.plants, (late.hours < REFORM).sum()
    cost, observed = late.cost_cop_kwh[plant].to_numpy(), late.market["price"].to_numpy()
    actual = late.output_mwh[plant].to_numpy()[lead_in:]
    capacity = late.capacity_mw[plant].fillna(np.inf).to_numpy()[lead_in:]
    cop_mwh = KWH_PER_MWH * np.nan_to_num(cost[lead_in:])

    def block_costs(
        fit: OutputFit, price: str, simulated: np.ndarray, terms: pd.DataFrame | None
    ) -> np.ndarray:
        markups = simulated - cost
        as_observed = slice({"observed": None, "mixed": lead_in, "simulated": 0}[price])
        markups[:, as_observed] = (observed - cost)[as_observed]
        frame = pd.DataFrame(markups.T, late.hours, copy=False)
        predicted = fit.predict_paths(late.market, frame, coefficients=terms).to_numpy().T
        # As in HourlyPanel.bounded, but a row at a time, which stays in the processor's cache.
        rows = (
            np.where(np.isnan(row), actual, np.minimum(np.maximum(row, 0), capacity))
            for row in predicted[:, lead_in:]
        )
        return np.array([common.by_block(row * cop_mwh) for row in rows])

    refits = {
        model: fit.refit(
            _in_blocks(frame, common.block_hours), block="block", weights=common.fit_weights
        )
        for model, (frame, fit) in fitted.items()
    }
    on_paths, by_draw = {}, {}
    for case, (model, price) in common.cases.items():
        _, fit = fitted[model]
        paths = common.paths_cop_kwh[: 1 if price == "observed" else None]
        on_paths[case] = block_costs(fit, price, paths, None).sum(axis=1).mean()
        costs = block_costs(fit, price, common.refitted_cop_kwh, refits[model])
        by_draw[case] = (costs * common.sum_weights).sum(axis=1)
    return pd.Series(on_paths), pd.DataFrame(by_draw)


def _in_blocks(frame: pd.DataFrame, block_hours: int) -> pd.DataFrame:
    return frame.assign(block=np.arange(len(frame)) // block_hours)
