"""The mixed counterfactual again: on dates with no reform, and on other costs."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.inputs.costs import CostRecipe, cost_variants
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.output.regression import coefficients, r2
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.months import workers_for
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced.counterfactuals import (
    hourly_cost_cop,
    loss_pct,
    predicted_mwh,
    scaled_to_demand,
)
from colmem_book.decastro2013.reduced.models import designs, price_paths
from colmem_book.decastro2013.reduced.panel import PAPER_COSTS, Panel, study_panel
from colmem_book.decastro2013.reduced.settings import Settings, settings

FUEL_VARIANTS = ("Cheap gas", "Dear gas", "No gas transport", "Cheap coal", "Dear coal")
WITH_LEVIES = "With CERE and FAZNI"
PLACEBO_MONTHS = 3  # between placebos, and the least that follows one

_Task = tuple[Panel, Settings, pd.Timestamp]


def mixed_output(
    panel: Panel, chosen: Settings, reform: pd.Timestamp
) -> tuple[pd.DataFrame, float]:
    """MWh as hours by plants, from both models fitted before `reform`, and the mean R²."""
    terms, fit = {}, {}
    for design in designs(panel.before(reform)):
        terms[design.plant], fit[design.plant] = coefficients(design), r2(design)
    simulated = price_paths(panel, chosen, reform).mean(axis=0)
    price = np.where(panel.hours >= reform, simulated, panel.price_cop_kwh)
    return predicted_mwh(panel, terms, price), pd.Series(fit).mean()


def mixed_result(panel: Panel, chosen: Settings, reform: pd.Timestamp) -> dict[str, float]:
    """The loss from `reform` to the panel's end."""
    output, mean_r2 = mixed_output(panel, chosen, reform)
    after = panel.hours >= reform
    actual, base, scaled = (
        hourly_cost_cop(panel, one)[after].sum()
        for one in (panel.output_mwh, output, scaled_to_demand(output, panel.output_mwh))
    )
    return {
        "loss_pct": loss_pct(actual, base),
        "scaled_loss_pct": loss_pct(actual, scaled),
        "mean_r2": mean_r2,
    }


def placebos(store: Store) -> pd.DataFrame:
    """By date of a pretended reform, the loss from then until the real one."""

    def compute() -> pd.DataFrame:
        panel, chosen = study_panel(store).before(REFORM), settings(store)
        months = pd.date_range(panel.hours[0], panel.hours[-1], freq="MS")
        first = math.ceil(chosen.placebo_training_share * len(months))
        dates = months[first : 1 - PLACEBO_MONTHS : PLACEBO_MONTHS]
        rows = _mixed_results(store, ((panel, chosen, date) for date in dates), len(dates))
        columns = ["loss_pct", "scaled_loss_pct"]
        return pd.DataFrame(rows, dates.rename("pretended_reform"), columns)

    return remember(store, "decastro_placebos", None, compute)


def other_costs(store: Store) -> pd.DataFrame:
    """One change at a time. Generation stays as it is."""

    def compute() -> pd.DataFrame:
        variants = cost_variants()
        recipes = {
            name: replace(variants[name], values={**variants[name].values, **PAPER_COSTS})
            for name in FUEL_VARIANTS
        }
        recipes[WITH_LEVIES] = CostRecipe(PAPER_COSTS | {"levy_multiplier": 1})
        tasks = ((study_panel(store, one), settings(store), REFORM) for one in recipes.values())
        rows = _mixed_results(store, tasks, len(recipes))
        return pd.DataFrame(rows, pd.Index(recipes, name="costs"))

    return remember(store, "decastro_other_costs", None, compute)


def _mixed_results(store: Store, tasks: Iterable[_Task], count: int) -> list[dict[Hashable, float]]:
    found = run_tasks(
        _refit,
        tasks,
        cache=Cache.of_store(store.path),
        workers=workers_for(store),
        title="Refitting the output model",
        total=count,
    )
    return [frames["result"].iloc[0].to_dict() for frames in found]


def _refit(task: _Task) -> Frames:
    return {"result": pd.DataFrame([mixed_result(*task)])}
