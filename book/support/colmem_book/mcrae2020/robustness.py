"""The findings with one stand-in at a time at an end of its plausible range."""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.capacity.residual import ability
from colmem.inputs.assumptions import Recipe, assumption_table
from colmem.inputs.costs import CostRecipe, cost_assumption_table
from colmem.inputs.offers import AS_DECLARED
from colmem.studies.remember import remember
from colmem_book.mcrae2020 import counterfactual, incentive
from colmem_book.mcrae2020.calibration import Calibration, calibrate
from colmem_book.mcrae2020.published import published
from colmem_book.mcrae2020.sample import Sample, Variant

BASE = "Base"
DEMO_VARIANTS = (BASE, "Low fuel prices", "High fuel prices")
NO_UPLIFT = "No uplift"
LEFT_OUT = {
    BASE: (),
    "Holes in availability left as zeros": ("holes",),
    "Exports left in demand": ("exports",),
    "Both": ("holes", "exports"),
}
ENDS = ("low", "high")


def _ends(**titles: str) -> dict[str, Variant]:
    table = assumption_table("capacity")
    return {
        f"{end.title()} {title}": Variant({name: float(table[end][name])})
        for name, title in titles.items()
        for end in ENDS
    }


def _shared() -> dict[str, Variant]:
    costs = cost_assumption_table()
    fuels = [f"{fuel}.price_multiplier" for fuel in ("gas", "coal", "liquid")]
    return {
        BASE: Variant(),
        **_ends(contract_multiplier="contracts", hydro_firm_multiplier="hydro firm energy"),
        **{
            f"{end.title()} fuel prices": Variant(costs=CostRecipe(dict(costs[end][fuels])))
            for end in ENDS
        },
    }


def _chosen(sample: Sample, variants: dict[str, Variant]) -> dict[str, Variant]:
    return {name: variants[name] for name in DEMO_VARIANTS} if sample.simulated else variants


def table_1_by_variant(sample: Sample) -> pd.DataFrame:
    """Table 1, and the share of choice hours that each predictor gets right."""

    def compute() -> pd.DataFrame:
        variants = _shared() | _ends(price_cap_multiple="price cap")
        for end in ENDS:
            share = {"small_plant_share": assumption_table()[end]["small_plant_share"]}
            recipe = Recipe(share, AS_DECLARED.without)
            variants[f"{end.title()} small-plant output"] = Variant(offers=recipe)
        variants["River minimums"] = Variant(offers=Recipe())
        variants[NO_UPLIFT] = Variant(uplift=False)
        tables = {}
        for name, variant in _chosen(sample, variants).items():
            hourly = incentive.responses(sample, variant)["hourly"]
            right = incentive.predictors(hourly)["all_right_pct"].unstack()
            names = {title: f"{key}_right_pct" for key, title in incentive.PREDICTORS.items()}
            tables[name] = incentive.table_1(hourly).join(right.rename(columns=names))
        return pd.concat(tables, names=["variant"])

    return remember(sample.store, "mcrae_table_1_variants", sample.key, compute)


def cases_by_step(sample: Sample) -> pd.DataFrame:
    """Hours of each case, with steps of the inputs' preparation left out."""

    def compute() -> pd.DataFrame:
        rows = {}
        variants = {
            name: Variant(offers=Recipe(without=(*AS_DECLARED.without, *steps)))
            for name, steps in LEFT_OUT.items()
        }
        for name, variant in (variants | {NO_UPLIFT: Variant(uplift=False)}).items():
            offers = sample.offers_under(variant)
            for firm in sample.firms:
                cases = ability(offers, firm, sample.scarcity_price_cop_kwh)["case"]
                rows[name, firm] = cases.value_counts(sort=False).to_dict()
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["inputs", "firm"])

    return remember(sample.store, "mcrae_cases_by_step", sample.key, compute)


def gaps_by_variant(sample: Sample) -> pd.DataFrame:
    """What ending the reliability option changes in the dynamic model."""

    def compute() -> pd.DataFrame:
        variants = _chosen(sample, _shared() | _ends(demand_elasticity="elasticity"))
        rows = [counterfactual.gaps(calibrate(sample, one)) for one in variants.values()]
        return pd.DataFrame(rows, pd.Index(variants, name="variant"))

    return remember(sample.store, "mcrae_gap_variants", sample.key, compute)


def matched_to_paper(year: Calibration) -> pd.DataFrame:
    """The gaps once thermal costs are raised until contracts alone give the paper's mean price."""
    extra = counterfactual.cost_to_match(year, published("t3.100_contracts_mean_price"))
    market = year.market.with_thermal_cost(np.full(len(year.periods), extra))
    return counterfactual.gaps_by_inflow(replace(year, market=market)).assign(extra_cost=extra)
