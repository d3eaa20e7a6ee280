"""Intervals for the loss after the reform, from a block bootstrap of both models.

Each draw gives every block of days an exponential weight, the same for all plants (Rubin's
Bayesian bootstrap). Drawing blocks with replacement would now and then lose a calendar month.
"""

import numpy as np
import pandas as pd
from tqdm import tqdm

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.days import REFORM
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.output.prices import solve_spline, spline_terms
from colmem.output.regression import refit_by_block
from colmem.output.terms import controls
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced.counterfactuals import (
    COUNTERFACTUALS,
    hourly_cost_cop,
    loss_pct,
    predictions_mwh,
    prices_of,
)
from colmem_book.decastro2013.reduced.models import model_designs, price_model, price_paths
from colmem_book.decastro2013.reduced.panel import Panel, study_panel
from colmem_book.decastro2013.reduced.settings import settings


def loss_draws(store: Store) -> pd.DataFrame:
    """The loss, % of actual cost, as draws by counterfactuals."""

    def compute() -> pd.DataFrame:
        panel, chosen = study_panel(store), settings(store)
        sample = panel.before(REFORM)
        split, length = len(sample.hours), chosen.block_days * HOURS
        before, after = (np.arange(n) // length for n in (split, len(panel.hours) - split))
        rng = np.random.default_rng(chosen.seed)
        fit_weights, sum_weights = (
            rng.exponential(size=(chosen.draws, blocks[-1] + 1)) for blocks in (before, after)
        )
        mean_path = price_paths(panel, chosen).mean(axis=0)
        simulated = mean_path + _price_changes_cop_kwh(panel, fit_weights[:, before])

        lead_in = split - HOURS  # one day, for the lags
        late, weights = panel.rows(slice(lead_in, None)), sum_weights[:, after]
        given = controls(late.climate, calendar=True)
        prices = {name: prices_of(name, late, simulated[:, lead_in:]) for name in COUNTERFACTUALS}
        cost_cop = {name: np.zeros(chosen.draws) for name in COUNTERFACTUALS}
        for model in tqdm(dict.fromkeys(COUNTERFACTUALS.values()), "Resampling output models"):
            for design in model_designs(store, sample, model, mean_path):
                terms = refit_by_block(design, before, fit_weights)
                cop_mwh = KWH_PER_MWH * late.cost_cop_kwh[design.plant].fillna(0).to_numpy()
                for name in (name for name, own in COUNTERFACTUALS.items() if own == model):
                    outputs = predictions_mwh(late, given, design.plant, terms, prices[name])
                    cost_cop[name] += [
                        (output * cop_mwh)[HOURS:] @ weight
                        for output, weight in zip(outputs, weights, strict=True)
                    ]
        actual_cop = weights @ hourly_cost_cop(panel, panel.output_mwh).to_numpy()[split:]
        return pd.DataFrame(
            {name: list(map(loss_pct, actual_cop, costs)) for name, costs in cost_cop.items()}
        )

    return remember(store, "decastro_draws", None, compute)


def _price_changes_cop_kwh(panel: Panel, weights: np.ndarray) -> np.ndarray:
    """Draws by hours: how each refit moves the predicted price. The knots stay where they are."""
    model = price_model(panel)
    terms = spline_terms(model.knots_mwh, panel.demand_mwh, panel.climate)
    fitted = np.flatnonzero(panel.hours.isin(model.fitted_cop_kwh.index))
    sample, price = terms[fitted], panel.price_cop_kwh.to_numpy()[fitted]
    refits = (solve_spline(sample, price, weight[fitted]) for weight in weights)
    return np.array([terms @ (refit - model.coefficients) for refit in refits])
