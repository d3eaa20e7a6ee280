"""What the chapter's refits of §5 run on, and its mixed counterfactual for other chapters."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from colmem import output
from colmem.inputs.costs import CostRecipe
from colmem.inputs.generation_evidence import year_days
from colmem.market import Store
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
    """MWh as hours by plants, from both models fitted before `reform`, and the mean R².

    This is for other chapters, which cannot call the chapter's cells. `method` has its settings
    `price_terms`, `output_terms`, `paths` and `seed`.
    """
    price = mixed_price(panel, reform, method)
    fits = _fit_plants(panel.before(reform), method["output_terms"])
    predicted = {plant: fit.predict(panel.plant(plant, price)) for plant, fit in fits.items()}
    return panel.bounded(pd.DataFrame(predicted)), pd.Series([f.r2 for f in fits.values()]).mean()


def mixed_price(panel: HourlyPanel, reform: pd.Timestamp, method: Method) -> pd.Series:
    """The observed price before `reform`, and from then on the mean of its simulated paths."""
    sample = panel.before(reform).market
    curves = output.fit_prices(
        sample, price="price", demand="demand", **method["price_terms"], drop_redundant=True
    )
    simulated = curves.paths(panel.market, draws=method["paths"], seed=method["seed"]).mean(axis=1)
    return panel.market["price"].where(panel.hours < reform, simulated)


def panels_by_source(
    store: Store, costs: CostRecipe
) -> dict[str, tuple[HourlyPanel, pd.Timestamp]]:
    """For each source of ideal generation: its panel in the first year that has XM's, and 1 July.

    Each source also sets the value of water. The plants are those that bid all year and whose
    output varies in every source. It is empty if no year serves.
    """
    if "ideal_generation" not in store:
        return {}
    first, last = store.span("ideal_generation")
    days = year_days(first.year)
    if first > days[0] or last < days[-1]:
        return {}
    sources = {
        TRUE: plant_generation(store, days[0], days[-1]),
        RECONSTRUCTED: reconstructed_generation(store, days[0], days[-1]),
        BLIND: reconstructed_generation(store, days[0], days[-1], use_price=False),
    }
    panels = [read_panel(store, days, source, costs) for source in sources.values()]
    usable = pd.DataFrame(
        (one.output_mwh.std() > 0) & one.cost_cop_kwh.notna().all() for one in panels
    ).all()
    plants, midyear = usable.index[usable], days[days.month == 7][0]
    return {name: (one.of(plants), midyear) for name, one in zip(sources, panels, strict=True)}


def _fit_plants(sample: HourlyPanel, terms: Mapping[str, Any]) -> dict[str, output.OutputFit]:
    frames = ((plant, sample.plant(plant, sample.market["price"])) for plant in sample.plants)
    return {
        plant: output.fit_output(frame, output=plant, markup="pcm", **terms, drop_redundant=True)
        for plant, frame in frames
    }
