"""Each day cleared on its bids and on its costs, and what both dispatches truly cost."""

import inspect
from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.frames import some
from colmem.inputs.assumptions import Recipe, as_recipe, require_plants
from colmem.inputs.cost_assumptions import CostRecipe, as_cost_recipe
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.months import DateLike, Period
from colmem.studies.replay import Variant
from colmem.studies.simulations import FITTED_STEPS, Specification, simulate, simulate_variants


@cached
def simulate_benchmark(
    store: Store,
    start: DateLike,
    end: DateLike,
    *,
    costs: CostRecipe | None = None,
    recipe: Recipe | None = None,
    water: str = "camelo",
    engine: str = "exact",
    rule: str = "in_force",
    shared_state: bool = False,
    bridge_stops: bool = False,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """Clear each day on its bids and on its costs, and value both dispatches at those costs.

    A day takes :func:`~colmem.dispatch.clear_day`, :func:`~colmem.costs.hourly_costs`,
    :func:`~colmem.dispatch.clear_on_costs` and :func:`~colmem.welfare.production_cost`. A day that
    lacks an input is skipped, with a warning. The result is :func:`~colmem.runs.cached`, and so is
    each month.

    :param store: A :class:`~colmem.market.Store`, or None for the book's published run.
    :param start: The first day.
    :param end: The last day, which is included.
    :param costs: A :class:`~colmem.inputs.costs.CostRecipe`, or None for the default.
    :param recipe: A :class:`~colmem.inputs.Recipe`, or None for the default. Its three steps that
        were fitted to prices are always left out: ``out_of_merit``, ``units_already_on`` and
        ``reconciliation``.
    :param water: How water is valued, as in :func:`~colmem.costs.hourly_costs`.
    :param engine: One of :data:`~colmem.dispatch.ENGINES`.
    :param rule: How bids are cleared, as in :func:`replay_market`. Costs are always cleared by
        unit commitment. With ``observed`` no bids are cleared: the real side is the store's ideal
        generation by plant, or else its reconstruction, and has no price or uplift.
    :param shared_state: Whether the dispatch on costs starts each day where the one on bids stood.
        Otherwise it follows its own path.
    :param bridge_stops: Whether a stop shorter than a unit's minimum down time costs no start. Only
        the auction makes such stops.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :returns: A frame by day. Each column starts with ``real_``, for the dispatch on bids, or with
        ``competitive_``. The endings are ``hydro_mwh``, ``thermal_mwh``, ``unserved_mwh``,
        ``hydro_cop``, ``thermal_cop`` (with start-ups), ``startup_cop``, ``cost_cop`` (the total),
        ``price_cop_kwh`` (the mean spot price) and ``uplift_cop_kwh``.
    :raises InputError: If a date is outside the store, or a plant that bids has no cost.

    >>> from colmem.demo import demo_store
    >>> from colmem.studies import simulate_benchmark
    >>> daily = simulate_benchmark(demo_store(), "2009-11-02", "2009-11-08", shared_state=True)
    >>> bool(daily.real_cost_cop.sum() > daily.competitive_cost_cop.sum())
    True
    """
    chosen = specification_of(costs, recipe, water, engine, rule, shared_state, bridge_stops)
    require_plants(chosen.market.recipe, store)
    return simulate(Period.skipping_holes(store, start, end), chosen, workers).daily


@cached
def vary_benchmark(
    store: Store,
    start: DateLike,
    end: DateLike,
    cases: Mapping[str, Mapping[str, Any]],
    *,
    workers: Workers | None = None,
) -> dict[str, pd.DataFrame]:
    """:func:`simulate_benchmark` for several cases, which share the work that they have in common.

    To save time, the price under the auction is the auction's own. :func:`simulate_benchmark` also
    passes over the plants that a unit commitment finds inflexible. Costs and output are the same.

    :param store: A :class:`~colmem.market.Store`.
    :param start: The first day.
    :param end: The last day, which is included.
    :param cases: For each case's name, its keyword arguments to :func:`simulate_benchmark`. A case
        may also set ``thermal_only``, for a dispatch on costs that leaves hydro output as it was.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :returns: A dictionary of daily frames, by the cases' names.

    >>> from colmem.demo import demo_store
    >>> from colmem.studies import vary_benchmark
    >>> cases = {"Base": {}, "Water at its bid": {"water": "bid"}}
    >>> daily = vary_benchmark(demo_store(), "2009-11-02", "2009-11-08", cases)
    >>> daily["Water at its bid"].shape
    (7, 18)
    """
    if not (isinstance(cases, Mapping) and all(isinstance(c, Mapping) for c in cases.values())):
        raise InputError("cases must be a dictionary that has a dictionary for each case's name.")
    known = inspect.signature(specification_of).parameters
    for name, choices in cases.items():
        if unknown := [choice for choice in choices if choice not in known]:
            raise InputError(f"The case {name!r} sets {some(unknown)}: choose from {list(known)}.")
    chosen = [specification_of(**choices) for choices in cases.values()]
    for one in chosen:
        require_plants(one.market.recipe, store)
    daily = simulate_variants(Period.skipping_holes(store, start, end), chosen, workers)
    return dict(zip(cases, daily, strict=True))


def specification_of(
    costs: CostRecipe | None = None,
    recipe: Recipe | None = None,
    water: str = "camelo",
    engine: str = "exact",
    rule: str = "in_force",
    shared_state: bool = False,
    bridge_stops: bool = False,
    thermal_only: bool = False,
) -> Specification:
    recipe, observed = as_recipe(recipe), rule == "observed"
    rule = "in_force" if observed else rule
    market = Variant(Recipe(recipe.values, [*recipe.without, *FITTED_STEPS]), engine, rule)
    costs = as_cost_recipe(costs)
    return Specification(market, costs, water, shared_state, bridge_stops, observed, thermal_only)
