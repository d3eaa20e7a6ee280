"""The mixed counterfactual of §5 again: on other dates, other costs and other sources of output.

A `method` has the chapter's settings `price_terms`, `output_terms`, `paths` and `seed`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from colmem import output
from colmem.inputs.costs import CostRecipe
from colmem.inputs.generation_evidence import year_days
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.generation import plant_generation, reconstructed_generation
from colmem_book.decastro2013.panels import HourlyPanel, read_panel

Method = Mapping[str, Any]

TRUE, RECONSTRUCTED, BLIND = "Observed", "Reconstructed", "Reconstructed without the price"


def in_parallel(store: Store, function: Any, tasks: Iterable[Any], total: int) -> list[Any]:
    """`function` of each task, cached in the store, on the workers that the command names."""
    title = function.__name__.strip("_").replace("_", " ").capitalize()
    cache = Cache.of_store(store.path)
    return run_tasks(function, tasks, cache=cache, workers=None, title=title, total=total)


def mixed_output(
    panel: HourlyPanel, reform: pd.Timestamp, method: Method
) -> tuple[pd.DataFrame, float]:
    """MWh as hours by plants, from both models fitted before `reform`, and the mean R²."""
    sample, observed = panel.before(reform), panel.market["price"]
    curves = output.fit_prices(
        sample.market, price="price", demand="demand", **method["price_terms"], drop_redundant=True
    )
    simulated = curves.paths(panel.market, draws=method["paths"], seed=method["seed"]).mean(axis=1)
    price = observed.where(panel.hours < reform, simulated)
    fits = _fit_plants(sample, method["output_terms"])
    predicted = {plant: fit.predict(panel.plant(plant, price)) for plant, fit in fits.items()}
    return panel.bounded(pd.DataFrame(predicted)), pd.Series([f.r2 for f in fits.values()]).mean()


def mixed_loss(task: tuple[HourlyPanel, pd.Timestamp, Method]) -> dict[str, float]:
    """The loss from the task's date of reform to the end of its panel."""
    panel, reform, _ = task
    predicted, mean_r2 = mixed_output(*task)
    return {
        "loss_pct": panel.loss_pct(predicted, reform),
        "scaled_loss_pct": panel.loss_pct(panel.scaled(predicted), reform),
        "mean_r2": mean_r2,
    }


@cached
def circularity(store: Store, costs: CostRecipe, method: Method) -> pd.DataFrame | None:
    """The same regressions on each source of ideal generation, in the first year that has XM's.

    Each source also sets the value of water. `from_markups` is what they add to the R² of the
    calendar and climate alone. `loss_pct` is that of a pretended reform on 1 July. The plants are
    those that bid all year and whose output varies in every source. None if no year serves.
    """
    if "ideal_generation" not in store:
        return None
    first, last = store.span("ideal_generation")
    days = year_days(first.year)
    if first > days[0] or last < days[-1]:
        return None
    sources = {
        TRUE: plant_generation(store, days[0], days[-1]),
        RECONSTRUCTED: reconstructed_generation(store, days[0], days[-1]),
        BLIND: reconstructed_generation(store, days[0], days[-1], use_price=False),
    }
    panels = [read_panel(store, days, source, costs) for source in sources.values()]
    usable = pd.DataFrame(
        (one.output_mwh.std() > 0) & one.cost_cop_kwh.notna().all() for one in panels
    ).all()
    tasks = [(one.of(usable.index[usable]), days[days.month == 7][0], method) for one in panels]
    rows = in_parallel(store, _fit_source, tasks, len(tasks))
    return pd.DataFrame(rows, pd.Index(sources, name="generation"))


def _fit_source(task: tuple[HourlyPanel, pd.Timestamp, Method]) -> dict[str, float]:
    panel, midyear, method = task
    terms = method["output_terms"]
    simple = _fit_plants(panel, {**terms, "degree": 1, "calendar": []}).values()
    flexible = _fit_plants(panel, terms).values()
    return {
        "year": midyear.year,
        "plants": len(panel.plants),
        "simple_r2": pd.Series([fit.r2 for fit in simple]).mean(),
        "flexible_r2": pd.Series([fit.r2 for fit in flexible]).mean(),
        "from_markups": pd.Series([fit.r2 - fit.controls_r2 for fit in flexible]).mean(),
        "positive_markup_mwh": sum(fit.coefficients.get("pcm_positive", 0.0) for fit in simple),
        "loss_pct": mixed_loss(task)["loss_pct"],
    }


def _fit_plants(sample: HourlyPanel, terms: Mapping[str, Any]) -> dict[str, output.OutputFit]:
    frames = ((plant, sample.plant(plant, sample.market["price"])) for plant in sample.plants)
    return {
        plant: output.fit_output(frame, output=plant, markup="pcm", **terms, drop_redundant=True)
        for plant, frame in frames
    }
