"""Tables 1 and 2: how far the model's prices and costs are from the observed ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs import STEPS, Recipe
from colmem.inputs.assumptions import assumption_table, hydro_minimum_table
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.accuracy import daily_mean, price_errors, weekly_mean
from colmem.studies.benchmark import specification_of
from colmem.studies.generation import generation_over
from colmem.studies.months import Period
from colmem.studies.replay import Variant, replay_variants
from colmem.studies.simulations import simulate
from colmem.studies.units import BILLION
from colmem_book.common import camelo_published as published

MEASURES = ["mape", "mpe", "mae", "rmse"]


# Assumptions that act only through steps which the paper's model lacks, or only as a fallback.
UNUSED_ASSUMPTIONS = "out_of_merit|reconciliation|startup_paid|inflow_slope|startup_cop_per_mw"


def errors(observed: pd.Series, simulated: pd.Series) -> pd.Series:
    """The measures of Tables 1 and 2 for two daily series, by frequency and measure."""
    daily = pd.DataFrame({"observed": observed, "simulated": simulated}).dropna()
    frames = {"daily": daily, "weekly": weekly_mean(daily)}
    found = {name: price_errors(f["observed"], f["simulated"]) for name, f in frames.items()}
    return pd.concat(found, names=["frequency", "measure"])


def errors_beside_published(table: str, found: pd.Series) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([["daily", "weekly"], MEASURES], names=found.index.names)
    ours = found.reindex(index)
    theirs = [published(f"{table}.{frequency}_{measure}") for frequency, measure in index]
    counts = [int(found[frequency, "n"]) for frequency, _ in index]
    return pd.DataFrame(
        {"published": theirs, "ours": ours, "difference": ours - theirs, "n": counts}
    )


def fits_as_well(table: pd.DataFrame) -> pd.Series:
    """What Tables 1 and 2 claim: a bias of the paper's sign, and otherwise no larger an error."""
    is_bias = table.index.get_level_values("measure") == "mpe"
    return (table["ours"] > 0).where(is_bias, table["ours"] <= table["published"])


@cached
def energy_costs(
    store: Store, start: str, end: str, choices: Mapping[str, Any]
) -> tuple[pd.DataFrame, bool]:
    """Fig. 4: the daily cost of energy in billion COP, `actual` and `simulated`, and whether actual
    output is the operator's own rather than reconstructed.

    Both use the same marginal costs. Actual output includes exports, so it is scaled to the
    simulation's energy. Starts are left out, since reconstructed output does not show them.
    """
    period = Period.skipping_holes(store, start, end)
    simulation = simulate(period, specification_of(**choices))
    generation = generation_over(period)
    output, daily = generation.output_mwh, simulation.daily
    cost = simulation.cost_cop_kwh.reindex_like(output)
    priced = output.where(cost.notna())
    spent, produced = (f.sum(axis=1).resample("D").sum() for f in (priced * cost, priced))
    energy_kwh = KWH_PER_MWH * (daily["real_hydro_mwh"] + daily["real_thermal_mwh"])
    simulated = daily["real_cost_cop"] - daily["real_startup_cop"]
    costs = pd.DataFrame({"actual": spent / produced * energy_kwh, "simulated": simulated})
    return costs.dropna() / BILLION, set(generation.source) == {"ideal_generation"}


def table_2(costs: pd.DataFrame) -> pd.DataFrame:
    """The paper's errors in cost, and ours. Here a positive MPE is a cost that is too low."""
    ours = errors(costs["actual"], costs["simulated"])
    ours.loc[:, "mpe"] *= -1
    for measure in ("mae", "rmse"):  # the paper's weeks are totals, not daily means
        ours["weekly", measure] *= 7
    return errors_beside_published("t2", ours)


@cached
def replay_errors(
    store: Store, start: str, end: str, recipes: Mapping[str, Recipe]
) -> pd.DataFrame:
    """Table 1's measures under each recipe, by the fast engine."""
    spot = store.read("spot_price", start, end).set_index("time")["spot_price_cop_kwh"]
    variants = [Variant(recipe, "fast") for recipe in recipes.values()]
    runs = replay_variants(Period.skipping_holes(store, start, end), variants)
    found = [errors(daily_mean(spot), daily_mean(run["spot_price_cop_kwh"])) for run in runs]
    return pd.DataFrame(found, list(recipes))


def each_step_left_out(recipe: Recipe) -> dict[str, Recipe]:
    """The recipe, and then the recipe less each of the steps that it uses."""
    return {"Nothing": recipe} | {
        text: Recipe(recipe.values, [*recipe.without, step])
        for step, text in STEPS.items()
        if recipe.uses(step)
    }


def each_range_end(recipe: Recipe) -> dict[str, Recipe]:
    """Each assumption of the paper's model at either end of its range, for all fuels at once."""
    table = assumption_table()
    table = table[~table.index.str.contains(UNUSED_ASSUMPTIONS)]
    minimum = hydro_minimum_table().rename(lambda plant: f"{plant}.river_min_mw")
    ends = pd.concat([table, minimum])[["low", "high"]]
    return {
        f"{group} {end}": Recipe({**recipe.values, **rows[end]}, recipe.without)
        for group, rows in ends.groupby(lambda name: name.rpartition(".")[2], sort=False)
        for end in ("low", "high")
    }
