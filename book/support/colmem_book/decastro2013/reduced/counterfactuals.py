"""What the plants would have produced under the old rule, and at what cost: §5c and eq. 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from tqdm import tqdm

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.output.terms import control_effect_mwh, controls, markup_effect_mwh
from colmem.runs.tasks import Frames
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced.models import MODELS, fits, price_paths
from colmem_book.decastro2013.reduced.panel import Panel, study_panel
from colmem_book.decastro2013.reduced.settings import settings

# Each counterfactual's output model. All but the first take simulated prices after the reform.
COUNTERFACTUALS = {
    "observed": "flexible",
    "simulated": "flexible_simulated",
    "mixed": "flexible",
    "iv": "inflows",
}
ACTUAL, BASE = "actual", "Base"
OVER_RESULTS, SCALED = "Averaged over results", "Scaled to meet demand"
NO_CEILING, NO_BOUNDS = "No ceiling at capacity", "No bounds"


def prices_of(counterfactual: str, panel: Panel, paths_cop_kwh: np.ndarray) -> np.ndarray:
    """Each path, with the observed price in the hours for which the counterfactual takes that."""
    simulated = (panel.hours >= REFORM) & (counterfactual != "observed")
    simulated |= MODELS[COUNTERFACTUALS[counterfactual]].simulated_prices
    return np.where(simulated, paths_cop_kwh, panel.price_cop_kwh)


def predictions_mwh(
    panel: Panel,
    given: pd.DataFrame,
    plant: str,
    coefficients: pd.DataFrame,
    prices_cop_kwh: np.ndarray,
    *,
    floor: bool = True,
    ceiling: bool = True,
) -> Iterator[np.ndarray]:
    """Hourly output for each row of prices, with the one row of coefficients or with its own.

    In an hour with no prediction, for want of a bid, a price or a lag, output is as it was.
    """
    cost, actual = panel.cost_cop_kwh[plant].to_numpy(), panel.output_mwh[plant].to_numpy()
    capacity = panel.capacity_mw[plant].fillna(np.inf).to_numpy() if ceiling else np.inf
    rest, terms = control_effect_mwh(coefficients, given), list(coefficients.columns)
    named = [dict(zip(terms, row, strict=True)) for row in coefficients.to_numpy()]
    for i, price in enumerate(prices_cop_kwh):
        row = i % len(named)
        output = rest[row] + markup_effect_mwh(named[row], price - cost)
        bounded = np.minimum(np.maximum(output, 0 if floor else -np.inf), capacity)
        yield np.where(np.isnan(output), actual, bounded)


def predicted_mwh(
    panel: Panel, coefficients: dict[str, pd.Series], prices_cop_kwh: np.ndarray, **bounds: bool
) -> pd.DataFrame:
    """Hours by plants, averaged over the rows of prices."""
    given, prices = controls(panel.climate, calendar=True), np.atleast_2d(prices_cop_kwh)
    totals = {
        plant: sum(predictions_mwh(panel, given, plant, terms.to_frame().T, prices, **bounds))
        for plant, terms in coefficients.items()
    }
    return pd.DataFrame(totals, panel.hours) / len(prices)


def scaled_to_demand(output_mwh: pd.DataFrame, actual_mwh: pd.DataFrame) -> pd.DataFrame:
    """Every plant's output moved in proportion, so that each hour's total is the actual one."""
    total = output_mwh.sum(axis=1)
    return output_mwh.mul(actual_mwh.sum(axis=1) / total.where(total > 0), axis=0).fillna(
        actual_mwh
    )


def hourly_cost_cop(panel: Panel, output_mwh: pd.DataFrame) -> pd.Series:
    """One side of eq. 5. Both sides use the costs of the actual market, water included."""
    return KWH_PER_MWH * (panel.cost_cop_kwh * output_mwh).sum(axis=1)


def loss_pct(actual_cop: float, counterfactual_cop: float) -> float:
    """Eq. 5 over actual cost (footnote 28). It is negative if the reform saved money."""
    return 100 * (actual_cop - counterfactual_cop) / actual_cop


def accounts(store: Store) -> Frames:
    """`monthly` output and cost by counterfactual and version, and `plants` after the reform."""

    def compute() -> Frames:
        panel = study_panel(store)
        after = panel.hours >= REFORM
        monthly, plants = {}, {}
        for name, version, output in _outputs(store, panel):
            hourly = {
                "output_mwh": output.sum(axis=1),
                "thermal_mwh": output.loc[:, panel.technology == "thermal"].sum(axis=1),
                "cost_cop": hourly_cost_cop(panel, output),
            }
            monthly[name, version] = pd.DataFrame(hourly).resample("MS").sum()
            if version == BASE:
                plants[name] = output[after].sum()
        return {
            "monthly": pd.concat(monthly, names=["case", "version", "month"]).reset_index(),
            "plants": pd.DataFrame({"technology": panel.technology, **plants}),
        }

    return remember(store, "decastro_accounts", None, compute)


def _outputs(store: Store, panel: Panel) -> Iterator[tuple[str, str, pd.DataFrame]]:
    yield ACTUAL, BASE, panel.output_mwh
    estimates = fits(store)["coefficients"].set_index("term")
    paths = price_paths(panel, settings(store))
    for name, model in tqdm(COUNTERFACTUALS.items(), "Predicting output"):
        rows = estimates[estimates["model"] == model]
        terms = {str(plant): own["estimate"] for plant, own in rows.groupby("plant")}
        prices = prices_of(name, panel, paths)
        mean = prices.mean(axis=0)
        base = predicted_mwh(panel, terms, mean)
        yield name, BASE, base
        yield name, OVER_RESULTS, predicted_mwh(panel, terms, prices)
        yield name, SCALED, scaled_to_demand(base, panel.output_mwh)
        yield name, NO_CEILING, predicted_mwh(panel, terms, mean, ceiling=False)
        yield name, NO_BOUNDS, predicted_mwh(panel, terms, mean, floor=False, ceiling=False)
