"""Each paper's headline claims, and where the chapters' results bear on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd
from scipy import stats

from colmem.bidding.gmm import Z_95
from colmem.inputs.assumptions import assumption_table
from colmem_book.balat import BASE as BALAT_BASE
from colmem_book.beyond.checks import FUEL_PRICES, STARTUP_PRICES
from colmem_book.beyond.rules import METHOD, Grounds
from colmem_book.common import BASE
from colmem_book.common import CHEAP_FUEL as CHEAPEST_FUEL
from colmem_book.decastro2013.shared import CHEAP_FUEL

Read = Callable[[str], pd.DataFrame]
Gather = Callable[[Read], Grounds]

STARTUP_COSTS, CONTRACTS = "start-up costs", "contract positions"
ASSUMPTIONS = {
    "fuel": FUEL_PRICES,
    "water": "the value of water",
    "startup_price": STARTUP_COSTS,
    "startups": STARTUP_COSTS,
    "units": "unit parameters",
    "real_side": "reconstructed generation",
    "el_nino": "El Niño's treatment",
    "window": "the window",
}
BALAT_INPUTS = "start-up costs, contracts or forced running"
TO_CHEAPEST = "about {at:.0%} of the way to the cheapest plausible {name}"
FUEL_DATA = "The fuel prices that each plant paid (plant_fuel_prices)."
STARTUP_DATA = "Plants' declared start-up prices (startup_prices)."
CONTRACT_DATA = "Each firm's whole forward position (net_contracts)."
FAILED_PLACEBO = "It finds a similar effect where there is none."


@dataclass(frozen=True)
class Claim:
    """`number` is the id of the published number that stands for it on the authors' inputs.

    `grounds` reads tables by their names. The `exhibit` shows the number that its finding states,
    which is the estimate unless `stated` gives another.

    `settled_by` names the data that would settle it, with the store's table in brackets. If the
    method cannot tell, no data would, and `method_limit` says why.
    """

    paper: str
    text: str
    number: str
    settled_by: str
    grounds: Gather
    exhibit: str
    stated: Callable[[Read, float], float]
    method_limit: str


CLAIMS: list[Claim] = []


def _claim(
    paper: str,
    text: str,
    number: str,
    settled_by: str,
    *,
    anchor: str,
    stated: Callable[[Read, float], float] = lambda _, estimate: estimate,
    method_limit: str = FAILED_PLACEBO,
) -> Callable[[Gather], Gather]:
    def add(grounds: Gather) -> Gather:
        exhibit = f"papers/{paper}#{anchor}"
        CLAIMS.append(
            Claim(paper, text, number, settled_by, grounds, exhibit, stated, method_limit)
        )
        return grounds

    return add


def _negated(_: Read, estimate: float) -> float:
    return -estimate


def _price_error(read: Read, whose: str) -> float:
    return read("camelo2018_price").set_index(["frequency", "measure"])[whose]["daily", "mape"]


def _option_gaps(read: Read, column: str) -> pd.Series:
    return read("mcrae2020_gap_variants").set_index("variant")[column]


def _interval(estimate: float, error: float) -> tuple[float, float]:
    return estimate - Z_95 * error, estimate + Z_95 * error


@_claim(
    "camelo2018",
    "A dispatch model tracks the spot price.",
    "camelo2018.t1.daily_mape",
    "Nothing more is needed.",
    anchor="table-1",
    stated=lambda read, _: _price_error(read, "ours"),
)
def _price_is_tracked(read: Read) -> Grounds:
    ours, theirs = _price_error(read, "ours"), _price_error(read, "published")
    finding = f"Ours misses the daily price by {ours:.1f}%, against the paper's {theirs:.1f}%"
    return Grounds(finding, theirs - ours)


@_claim(
    "camelo2018",
    "The reform cut the deadweight loss.",
    "camelo2018.t7.fall",
    STARTUP_DATA,
    anchor="t-test",
    method_limit="Comparing before with after cannot separate the reform from other changes.",
)
def _loss_fell(read: Read) -> Grounds:
    fall, error = read("camelo2018_tests").iloc[-1][["fall", "standard_error"]]
    alone = read("effects")["alone"].droplevel("option").rename(ASSUMPTIONS)
    sweep = read("sweeps")["fall"].xs(STARTUP_PRICES, level="price").droplevel("paper")
    return Grounds(
        f"It falls by {fall:.1f} points",
        fall,
        read("base_placebos")["median_size"]["Counted"],
        _interval(fall, error),
        {str(name): values for name, values in alone.groupby(level=0, sort=False)},
        # The sample's falls, shifted to pass through the chapter's estimate on every day.
        {STARTUP_COSTS: sweep - sweep.loc[1] + fall},
    )


@_claim(
    "camelo2018",
    "Thermal plants' under-production eased.",
    "",
    FUEL_DATA,
    anchor="alternatives-table",
    stated=_negated,
)
def _under_production_eased(read: Read) -> Grounds:
    cases = read("camelo2018_alternatives").set_index("alternative")
    eased = cases["hydro_excess_before"] - cases["hydro_excess_after"]
    plausible = eased[cases["kind"] == "input"]
    fuel = plausible.index.str.contains("gas|coal|fuel", case=False)
    return Grounds(
        f"It changes by {-eased[BASE]:+.1f} points of output",
        eased[BASE],
        varied={FUEL_PRICES: plausible[fuel], "other inputs": plausible[~fuel]},
        sweeps={FUEL_PRICES: pd.Series([eased[BASE], eased[CHEAPEST_FUEL]])},
        scale=TO_CHEAPEST,
    )


@_claim(
    "decastro2013",
    "By its regressions, the reform cut the cost of production.",
    "decastro2013.s5.t5.mixed.loss_after",
    "What each plant produced (real_generation).",
    anchor="saving-bridge",
    method_limit="The regressions also fail on a simulated market, where every input is known.",
)
def _cost_fell_by_regressions(read: Read) -> Grounds:
    saving = -read("decastro2013_reduced_losses").set_index("case").T["mixed"]["ours"]
    placebo = -read("decastro2013_reduced_placebos")["loss_pct"].median()
    return Grounds(f"We find a saving of {saving:.1f}%", saving, placebo)


@_claim(
    "decastro2013",
    "By its dispatch model, the loss without start-ups fell.",
    "decastro2013.s6f.energy.fall",
    FUEL_DATA,
    anchor="alternatives",
    stated=_negated,
)
def _loss_fell_without_startups(read: Read) -> Grounds:
    cases = read("decastro2013_alternatives").set_index("alternative")
    fall = cases["before"] - cases["after"]
    plausible = fall[cases["kind"] == "input"]
    calm = cases["before"] - cases["after_without_drought"]
    return Grounds(
        f"It changes by {-fall[BASE]:+.1f} points",
        fall[BASE],
        interval=_interval(fall[BASE], read("decastro2013_fall_tests")["standard_error"].iloc[-1]),
        varied={
            FUEL_PRICES: plausible.filter(like="fuel"),
            STARTUP_COSTS: plausible.filter(like="start-ups"),
            ASSUMPTIONS["el_nino"]: [calm[BASE]],
        },
        sweeps={FUEL_PRICES: pd.Series([fall[BASE], fall[CHEAP_FUEL]])},
        scale=TO_CHEAPEST,
    )


@_claim(
    "decastro2013",
    "Prices rose by more than costs.",
    "decastro2013.s6e.peak_gap",
    "A dynamic value of water, to tell markups from scarcity; the cause would stay open.",
    anchor="price-gaps",
)
def _prices_outran_costs(read: Read) -> Grounds:
    gaps = read("decastro2013_price_gaps").set_index("alternative")
    rises = pd.concat(gaps[name] - gaps["before"] for name in ("after", "after_without_drought"))
    return Grounds(
        f"The gap to the competitive price widens by {rises.iloc[0]:.0f} COP/kWh",
        rises.iloc[0],
        varied={"costs, water or the drought": rises.iloc[1:]},
    )


@_claim(
    "decastro2013",
    "Plants declared more tests.",
    "decastro2013.s7.on_test.increase_pct",
    "Each plant's hours on test in 2006-2012 (offer_unit_hours).",
    anchor="test-scores",
)
def _more_tests(read: Read) -> Grounds:
    rise = read("scorecard").set_index("id")["ours"]["decastro2013.s7.on_test.increase_pct"]
    return Grounds(f"They change by {rise:+.0f}%", rise, untested="The archive has no test hours")


def _units_with_costs(read: Read) -> pd.DataFrame:
    return read("martin2017_differences").set_index("plant").dropna(subset="cost_cop_kwh")


def _markups_by_fuel(read: Read) -> pd.Series:
    return _units_with_costs(read).groupby("fuel")["markup_cop_kwh"].mean()


def _mean_over_units(values: pd.Series) -> tuple[float, tuple[float, float]]:
    if len(values) < 2:
        raise LookupError("A mean's interval needs two units.")
    return values.mean(), tuple(stats.ttest_1samp(values, 0).confidence_interval())


@_claim(
    "martin2017",
    "Thermal units bid above their costs.",
    "martin2017.markups.gas_mean",
    CONTRACT_DATA,
    anchor="unit-means",
)
def _bids_exceed_costs(read: Read) -> Grounds:
    units = _units_with_costs(read)
    markup, interval = _mean_over_units(units["markup_cop_kwh"])
    finding = f"The mean markup of {len(units)} units is {markup:.1f} COP/kWh"
    return Grounds(finding, markup, interval=interval)


@_claim(
    "martin2017",
    "Fuel-oil units have the largest markups.",
    "martin2017.markups.fuel_oil_mean",
    CONTRACT_DATA,
    anchor="bounds",
    stated=lambda read, _: _markups_by_fuel(read).get("fuel_oil", float("nan")),
    method_limit="A bid that cannot set the price reveals no cost.",
)
def _oil_has_the_largest_markups(read: Read) -> Grounds:
    by_fuel = _markups_by_fuel(read)
    oil = by_fuel.get("fuel_oil", float("nan"))
    return Grounds(
        f"Theirs is {oil:.0f} COP/kWh",
        oil - by_fuel.drop("fuel_oil", errors="ignore").max(),
        untested="They are too seldom at the margin" if pd.isna(oil) else "",
        lacking=METHOD,
    )


@_claim(
    "martin2017",
    "Costs that bids reveal exceed the engineering formula's.",
    "balat.t3.gas_excess",
    FUEL_DATA,
    anchor="unit-means",
)
def _revealed_costs_are_higher(read: Read) -> Grounds:
    units = _units_with_costs(read)
    excess, interval = _mean_over_units(units["cost_cop_kwh"] - units["engineering_cop_kwh"])
    fuel = read("fuel_costs")["fuel_cop_kwh"][units.index].mean()
    ends = assumption_table("cost").T["gas.price_multiplier"][["low", "high"]]
    sweep = pd.Series({end: excess - (end - 1) * fuel for end in ends})
    return Grounds(
        f"The mean excess is {excess:.0f} COP/kWh",
        excess,
        interval=interval,
        varied={FUEL_PRICES: sweep},
        sweeps={FUEL_PRICES: sweep},
    )


def _balat_runs(read: Read, measure: str) -> tuple[float, float, pd.Series]:
    """A measure in the base counterfactual, in its placebo, and under other inputs."""
    rows = read("balat_alternatives").set_index("alternative")
    main, placebo = (rows[rows["run"] == run] for run in ("main", "placebo"))
    inputs = main[main["kind"] == "input"]
    return main[measure][BALAT_BASE], placebo[measure][BALAT_BASE], inputs[measure]


def _balat_interval(read: Read, measure: str) -> tuple[float, float]:
    row = read("balat_parts").set_index(["run", "measure", "part"]).T["main", measure, "total"]
    return row["low_pct"], row["high_pct"]


@_claim(
    "balat",
    "The reform cut the cost of production.",
    "balat.t6.cost_saving",
    STARTUP_DATA,
    anchor="alternatives",
)
def _cost_fell_by_best_responses(read: Read) -> Grounds:
    saving, placebo, inputs = _balat_runs(read, "cost_total_pct")
    finding = f"The old auction costs {saving:.1f}% more"
    return Grounds(finding, saving, placebo, _balat_interval(read, "cost"), {BALAT_INPUTS: inputs})


@_claim(
    "balat",
    "The reform cost consumers money.",
    "balat.t6.revenue_rise",
    "Contract prices and volumes, which set what consumers paid.",
    anchor="alternatives",
    stated=_negated,
)
def _consumers_lost(read: Read) -> Grounds:
    paid, placebo, inputs = _balat_runs(read, "payments_total_pct")
    revenue, _, _ = _balat_runs(read, "revenue")
    high, low = (-end for end in _balat_interval(read, "payments"))
    return Grounds(
        f"The old auction changes spot payments by {paid:+.1f}%",
        -paid,
        -placebo,
        (low, high),
        {"the measure of payments": [-revenue], BALAT_INPUTS: -inputs},
    )


@_claim(
    "mcrae2020",
    "The three largest firms can at times choose whether scarcity occurs.",
    "mcrae2020.t1.EPM_choice",
    "Nothing more is needed, though verified availability would fix how often.",
    anchor="table-1-variants",
)
def _firms_can_choose(read: Read) -> Grounds:
    hours = read("mcrae2020_table_1")
    least = (100 * hours["choice"] / hours["total"]).groupby(hours["variant"]).min()
    return Grounds(
        f"Each can in at least {least[BASE]:.1f}% of hours",
        least[BASE],
        varied={"the proxies": least.drop(BASE)},
    )


@_claim(
    "mcrae2020",
    "They cause scarcity when the option makes it pay.",
    "mcrae2020.t1.EPM_optimal_scarce_pct",
    CONTRACT_DATA,
    anchor="lift",
    method_limit="Scarcity is about as easy to predict with the option left out.",
)
def _scarcity_follows_the_option(read: Read) -> Grounds:
    calls = read("mcrae2020_predictors").query("months == 'All'")
    right = calls.groupby("predictor")[["scarcity_right_pct", "no_scarcity_right_pct"]].mean()
    lift = right.sum(axis=1, skipna=False) - 100
    return Grounds(
        f"Scarcity is then {lift['Best response']:.1f} points likelier",
        lift["Best response"],
        lift["Best response with no reliability option"],
    )


@_claim(
    "mcrae2020",
    "The option, with its charge, raises prices.",
    "mcrae2020.t3.price_gap",
    FUEL_DATA,
    anchor="gap-variants",
    stated=lambda read, _: _option_gaps(read, "price_gap")[BASE],
)
def _option_raises_prices(read: Read) -> Grounds:
    return _option_effect(read, "price_gap", "They rise by {:.1f} US$/MWh")


@_claim(
    "mcrae2020",
    "The option itself makes firms use their water early.",
    "mcrae2020.t3.wet_hydro_gap",
    FUEL_DATA,
    anchor="gap-variants",
    stated=lambda read, _: _option_gaps(read, "wet_hydro_strategic")[BASE],
)
def _option_spends_water(read: Read) -> Grounds:
    finding = "Apart from its charge, it adds {:z.2f} TWh in the wet season"
    grounds = _option_effect(read, "wet_hydro_strategic", finding)
    mixed = read("mcrae2020_mixed").query("source == 'ours' and inflow_pct == 100")
    solved = {"the kind of equilibrium": mixed["wet_hydro_strategic"].round(3)}
    return replace(grounds, varied={**grounds.varied, **solved})


def _option_effect(read: Read, column: str, finding: str) -> Grounds:
    gap = _option_gaps(read, column).round(3)
    ends = assumption_table("capacity").T["contract_multiplier"]
    multiples = {"Low contracts": ends["low"], BASE: 1, "High contracts": ends["high"]}
    swept = gap.index.intersection(list(multiples))  # the base alone, where positions are published
    return Grounds(
        finding.format(gap[BASE]),
        gap[BASE],
        varied={
            CONTRACTS: gap.filter(like="contracts"),
            FUEL_PRICES: gap.filter(like="fuel"),
            "firm energy": gap.filter(like="firm energy"),
            "the elasticity of demand": gap.filter(like="elasticity"),
        },
        sweeps={CONTRACTS: gap[swept].rename(multiples)},
    )
