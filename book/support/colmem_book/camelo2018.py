"""Camelo et al. (2018): the chapter's side checks, its lists of alternatives, and its notes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from colmem import welfare
from colmem.bidding.gmm import Z_95
from colmem.dispatch import Day, Unit, clear_day
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs import STEPS, Recipe
from colmem.inputs.assumptions import assumption_table, hydro_minimum_table, unit_limits
from colmem.inputs.costs import COST_TABLES, CostRecipe, cost_assumption_table, cost_variants
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.accuracy import daily_mean, price_errors, weekly_mean
from colmem.studies.benchmark import specification_of
from colmem.studies.generation import generation_over
from colmem.studies.months import Period
from colmem.studies.plant_costs import startup_fit
from colmem.studies.replay import Variant, replay_variants
from colmem.studies.simulations import simulate
from colmem.studies.units import BILLION
from colmem_book.common import CHEAP_FUEL, FUEL, periods, thermal_share_pct
from colmem_book.common import camelo_published as published
from colmem_book.decastro2013.printed_tables import published_startup_share

TABLES = (*RECORD_TABLES, *COST_TABLES, "spot_price")
MEASURES = ["mape", "mpe", "mae", "rmse"]
SCENARIOS = ["real", "competitive"]
# The paper's years, by their first and last day. BR and AR are before and after the reform.
YEARS = {
    **{str(year): (f"{year}-01-01", f"{year}-12-31") for year in (2006, 2007, 2008)},
    "2009BR": ("2009-01-01", "2009-07-31"),
    "2009AR": ("2009-08-01", "2009-12-31"),
    **{str(year): (f"{year}-01-01", f"{year}-12-31") for year in (2010, 2011, 2012)},
}
EL_NINO_EVENTS = {
    "2002-06": "2003-02",
    "2004-07": "2005-04",
    "2006-08": "2007-01",
    "2009-07": "2010-04",
    "2015-11": "2016-05",
}
NOTE_ON_SHARES = (
    "The claim is that thermal plants produce less on bids than in the benchmark. That depends "
    "on fuel prices and on the value of water; the chapter shows both."
)
UNTESTED = {
    "s2": "daily_demand does not cover the period.",
    "t2": "It needs ideal generation by plant. Ours is reconstructed from the same bids.",
    "b2": "It needs the start-up and fuel prices of 2009-2012; on stand-ins it is circular.",
    "c1": "oni lacks a month of the event.",
}


def ramp_example() -> pd.Series:
    """Fig. A-1: the output, in MW, of an invented unit that is needed for four hours."""
    river = Unit("RIVER", "hydro", 50, 200)
    unit = Unit(
        "UNIT",
        "thermal",
        bid_cop_kwh=100,
        max_mw=150,
        min_mw=60,
        soak_mw=[15, 35],
        desync_mw=[30],
        ramp_up_mw=45,
        ramp_down_mw=45,
    )
    return clear_day(Day([200] * 5 + [350] * 4 + [200] * 5, [river, unit])).output_mw["UNIT"]


@cached
def el_nino_events(store: Store) -> pd.DataFrame:
    """Table C-1: the highest and lowest index in each event; NaN if the store lacks a month."""
    oni = (
        store.read("oni").set_index("month")["oni_c"] if "oni" in store else pd.Series(dtype=float)
    )
    rows = {}
    for first, last in EL_NINO_EVENTS.items():
        index = oni.reindex(pd.date_range(first, last, freq="MS"))
        rows[first] = {
            "last_month": last,
            "highest": index.max(skipna=False),
            "lowest": index.min(skipna=False),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("first_month")


@cached
def trade_share_pct(store: Store, start: str, end: str) -> tuple[pd.Series, float]:
    """§2 and Fig. D-1: exports plus imports over generation, by month and over the period."""
    share = pd.Series(index=pd.date_range(start, end), dtype=float)
    if "daily_demand" in store:
        days = store.read("daily_demand").set_index("date").reindex(share.index)
        share = 100 * (days["exports_mwh"] + days["imports_mwh"]) / days["generation_mwh"]
    return share.resample("MS").mean().dropna(), share.mean(skipna=False)


@cached
def startup_r2(store: Store) -> pd.Series:
    """Table B-2, for the plants whose start-up and fuel prices are all observed."""
    fits = startup_fit(store)
    return fits.loc[fits["observed"].astype(bool), "r2"].astype(float)


def tables_compared() -> pd.DataFrame:
    """What the paper's Table 5 implies, beside what its Tables 6 and 3 print. All in %."""
    column = partial(published.column, rows=pd.Index(YEARS, name="period"))
    real, competitive = (column(f"t5.{{}}_total_{scenario}") for scenario in SCENARIOS)
    return pd.DataFrame(
        {
            "loss_by_table_5": 100 * welfare.deadweight_ratio(real, competitive),
            "loss_in_table_6": column("t6.{}"),
            "thermal_cost_share_by_table_5": 100 * column("t5.{}_thermal_real") / real,
            "thermal_energy_share_in_table_3": column("t3.{}_real"),
        }
    )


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


def each_step_left_out() -> dict[str, Recipe]:
    return {"Nothing": Recipe()} | {text: Recipe(without=[step]) for step, text in STEPS.items()}


def each_range_end() -> dict[str, Recipe]:
    """Each assumption at either end of its range. One parameter moves for all fuels at once."""
    table = assumption_table()
    table = table[~table.index.str.endswith("startup_cop_per_mw")]  # only a fallback
    minimum = hydro_minimum_table().rename(lambda plant: f"{plant}.river_min_mw")
    ends = pd.concat([table, minimum])[["low", "high"]]
    return {
        f"{group} {end}": Recipe(dict(rows[end]))
        for group, rows in ends.groupby(lambda name: name.rpartition(".")[2], sort=False)
        for end in ("low", "high")
    }


def other_inputs(costs: CostRecipe) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each one's kind, and arguments to `simulate_benchmark` that keep the rest of `costs`."""

    def supply(end: str) -> Recipe:
        pattern = "small_plant_share|run_of_river|thermal_delivered"
        return Recipe(dict(assumption_table()[end].filter(regex=pattern)))

    cheap = CostRecipe(dict(cost_assumption_table()["low"][list(FUEL)]))
    variants = cost_variants() | {CHEAP_FUEL: cheap}
    recipes = {
        "Less supply": supply("low"),
        "More supply": supply("high"),
        "Flexible thermal units": Recipe(unit_limits(tight=False)),
        "Inflexible thermal units": Recipe(unit_limits(tight=True)),
    }
    return {
        **{
            name: ("input" if one.plausible else "what-if", {"costs": _changed_like(costs, one)})
            for name, one in variants.items()
        },
        **{name: ("input", {"recipe": recipe}) for name, recipe in recipes.items()},
        "Availability holes left empty": ("what-if", {"recipe": Recipe(without=["holes"])}),
    }


def _changed_like(costs: CostRecipe, variant: CostRecipe) -> CostRecipe:
    """`costs`, with the changes that `variant` makes to the default."""
    default, changed = asdict(CostRecipe()), asdict(variant)
    usual, numbers = default.pop("values"), changed.pop("values")
    moved = {name: value for name, value in numbers.items() if value != usual[name]}
    options = {name: option for name, option in changed.items() if option != default[name]}
    return replace(costs, values={**costs.values, **moved}, **options)


def one_row(
    eras: pd.DataFrame, plain: welfare.FallTest | None, robust: welfare.FallTest | None
) -> pd.Series:
    """Table 7 in one row, with the paper's test and a Newey-West one."""
    untested = welfare.FallTest(math.nan, math.nan, math.nan, math.nan)
    plain, robust = plain or untested, robust or untested
    starts, excess = eras["from_startups"], eras["hydro_excess"]
    return pd.Series(
        {
            "before": eras["ours"]["before"],
            "after": eras["ours"]["after"],
            "fall": plain.fall,
            "t": plain.t,
            "p": plain.p,
            "hac_error": robust.standard_error,
            "hac_t": robust.t,
            "hac_p": robust.p,
            "fall_from_startups": starts["before"] - starts["after"],
            "hydro_excess_before": excess["before"],
            "hydro_excess_after": excess["after"],
        }
    )


def tabulate_tests(tests: Mapping[str, welfare.FallTest]) -> pd.DataFrame:
    columns = [field.name for field in fields(welfare.FallTest)]
    index = pd.Index(tests, name="test")
    return pd.DataFrame(map(asdict, tests.values()), index, columns, dtype=float)


def fall_intervals(falls: pd.DataFrame) -> pd.DataFrame:
    """Each alternative's fall with its 95% Newey-West interval, grouped by kind for a chart."""
    rows = falls.sort_values(["kind", "fall"])
    margin = Z_95 * rows["hac_error"]
    columns = {"series": rows["kind"], "value": rows["fall"]}
    ends = {"low": rows["fall"] - margin, "high": rows["fall"] + margin}
    return pd.DataFrame(columns | ends).rename_axis("name").reset_index()


def costs_by_year(totals: pd.DataFrame) -> pd.DataFrame:
    """Table 5 from each year's totals, in billion COP."""
    items = {"hydro": "hydro_cop", "thermal": "thermal_cop", "total": "cost_cop"}
    costs = {f"{n}_{s}": totals[f"{s}_{item}"] for n, item in items.items() for s in SCENARIOS}
    return pd.DataFrame(costs) / BILLION


def startups_beside_decastro(totals: pd.DataFrame) -> pd.DataFrame:
    """Start-up costs as a share of energy costs, %, in our simulation on bids and in the real
    dispatch as de Castro, Oren and Riascos (2013, §5e) count it.
    """
    starts = totals["real_startup_cop"]
    shares = {
        "simulated_pct": starts / (totals["real_cost_cop"] - starts),
        "real_dispatch_pct": published_startup_share(),
    }
    return 100 * pd.DataFrame(shares, index=totals.index)


def year_of(days: pd.Index) -> pd.Index:
    """Each day's year, as the paper names it."""
    return periods(days)


def era_of(year: str) -> str:
    return "before" if year < "2009" or year == "2009BR" else "after"


def whole_years(days: pd.Index) -> list[str]:
    """Those of the paper's years that lie wholly among `days`. Only they are scored."""
    return [year for year, span in YEARS.items() if pd.date_range(*span).isin(days).all()]


def notes(
    table_1: pd.DataFrame,
    result: pd.Series,
    plausible: pd.DataFrame | None,
    steps: pd.DataFrame | None,
    *,
    as_published: bool,
) -> dict[str, str]:
    """What the scorecard says beside each number. Conclusions go only with the published run."""
    fall = "The claim is a fall."
    if plausible is not None:
        fall += (
            f" There is one under {(plausible['fall'] > 0).sum()} of {len(plausible)} plausible "
            "variants of the inputs."
        )
    test = (
        f"The claim is a fall that is significant at 1%, against a published t of "
        f"{published('t7.t')}. Allowing for serial correlation, our t is {result['hac_t']:.2f}."
    )
    unexplained = ", but no plausible input that we tried closes the gap" * as_published
    return {
        "s2": "The mean of the daily ratios. The paper does not say how it averages.",
        **_notes_on_table_1(table_1["on_bids"], steps),
        "t2": "The claim is a cost that is too low (MPE), with no larger an error (the rest).",
        "t3": NOTE_ON_SHARES,
        "t4": NOTE_ON_SHARES,
        "t4.excess_fall": "The claim is that under-production eased. That depends on fuel prices.",
        "t5": "In the text we worked from, this table disagrees with Tables 3 and 6, so a match "
        "says little." + " The cause of our differences was not found." * as_published,
        "t6": "The claim is a loss in that year. Its size depends on fuel prices, levies and the "
        f"value of water{unexplained}.",
        "t7": fall,
        "t7.t": test,
        "t7.p": test,
        "b2": "The fuel prices supplied may not be the paper's.",
        "c1": "The claim is an El Niño in every month. NOAA revises the index over the years.",
    }


def mark_other_samples(
    notes: Mapping[str, str], period: tuple[str, str], window: tuple[str, str], keep_drought: bool
) -> dict[str, str]:
    """Warn beside each number that is set against the paper's but comes from other days."""
    other = {"t1", "t2"} if window != ("2010-06-01", "2012-10-31") else set()
    if period != ("2006-01-01", "2012-12-31"):
        other |= {"s2", "t4", "t7"}
    if keep_drought:
        other |= {"t4", "t7"}
    warning = "This run's days are not the paper's. "
    return {key: warning * (key.partition(".")[0] in other) + note for key, note in notes.items()}


def _notes_on_table_1(on_bids: pd.Series, steps: pd.DataFrame | None) -> dict[str, str]:
    found = {}
    for frequency, measure, unfitted in on_bids.reset_index().to_numpy():
        note = "The claim is that a dispatch model tracks the price, with no larger an error."
        if measure == "mpe":
            note = "By its prose, the paper's model overestimates the price."
            if steps is not None and (bias := steps[frequency, "mpe"]).max() > 0:
                step = str(bias.idxmax()).lower()
                note += f" Ours would too, by {bias.max():.1f}%, without this step: {step}."
        note += " Our replay is fitted to other years' prices."
        found[f"t1.{frequency}_{measure}"] = f"{note} The simulation of §4 gives {unfitted:.2f}."
    return found


def grid(fixed: Sequence[Mapping[str, Any]], **values: Sequence[Any]) -> list[dict[str, Any]]:
    """Each of `fixed` with every combination of the `values`."""
    combinations = [dict(zip(values, one, strict=True)) for one in product(*values.values())]
    return [{**old, **new} for old in fixed for new in combinations]


def scaled_costs(costs: CostRecipe, *, fuel: float, levies: bool) -> CostRecipe:
    """`costs` with gas and coal at a multiple of their prices, and with or without the levies."""
    factors = {
        "gas.price_multiplier": fuel,
        "coal.price_multiplier": fuel,
        "levy_multiplier": levies,
    }
    scaled = {name: costs.values[name] * factor for name, factor in factors.items()}
    return replace(costs, values={**costs.values, **scaled})


def yearly_shares(daily: pd.DataFrame) -> pd.Series:
    """Table 3 in one row, with labels such as `2006_real`."""
    shares = thermal_share_pct(daily.groupby(periods(daily.index), sort=False).sum()).stack()
    return shares.set_axis(shares.index.map("_".join))
