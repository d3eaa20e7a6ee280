"""Each paper's headline claims, and the evidence on them in the tables of `data/results/`."""

from collections.abc import Callable, Iterator

import pandas as pd
from scipy import stats

from colmem.bidding.gmm import Z_95
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.costs import cost_assumption_table
from colmem_book.balat.counterfactual import BASE as BALAT_BASE
from colmem_book.beyond import checks, curve, grid
from colmem_book.beyond.rules import Evidence, judge
from colmem_book.beyond.runs import FUEL_PRICES, STARTUP_PRICES
from colmem_book.common import BASE
from colmem_book.common import CHEAP_FUEL as CHEAPEST_FUEL
from colmem_book.decastro2013.benchmarks import CHEAP_FUEL
from colmem_book.decastro2013.robustness import NO_DROUGHT

Read = Callable[[str], pd.DataFrame]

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
TO_CHEAPEST = "about {at:.0%} of the way to the cheapest plausible {name}"
FUEL_DATA = "Delivered fuel prices by plant."
FIRM_DATA = "Each firm's contracts, retail load and firm energy."


def verdicts(read: Read) -> pd.DataFrame:
    """A row for each claim. `read` gives a result table by its name."""
    rows = [
        (paper.__name__.lstrip("_"), one.claim, *judge(one), one.settled_by)
        for paper in (_camelo2018, _decastro2013, _martin2017, _balat, _mcrae2020)
        for one in paper(read)
    ]
    return pd.DataFrame(rows, columns=["paper", "claim", "verdict", "evidence", "settled_by"])


def _startup_sweep(read: Read, base: float) -> pd.Series:
    """The sample's falls, shifted to pass through `base`, the chapter's estimate on every day."""
    rows = read("beyond_sweeps")
    sweep = rows[rows["price"] == STARTUP_PRICES].set_index("multiple")["fall"]
    return sweep - sweep.loc[1] + base


def _interval(estimate: float, error: float) -> tuple[float, float]:
    return estimate - Z_95 * error, estimate + Z_95 * error


def _camelo2018(read: Read) -> Iterator[Evidence]:
    price = read("camelo2018_price").set_index(["frequency", "measure"])
    ours, theirs = (price[name]["daily", "mape"] for name in ("on_bids", "published"))
    yield Evidence(
        "A dispatch model tracks the spot price.",
        "Nothing more is needed.",
        f"Ours misses the daily price by {ours:.1f}%, against the paper's {theirs:.1f}%",
        theirs - ours,
    )

    fall, error = read("camelo2018_tests").iloc[-1][["fall", "standard_error"]]
    alone = curve.effects(curve.unpacked(read("beyond_curve"))["fall"])["alone"].droplevel("option")
    placebos = read("beyond_placebos").set_index(["el_nino", "date"])
    base = grid.base_options()
    yield Evidence(
        "The reform cut the deadweight loss.",
        "Declared start-up prices, and the starts that plants really made.",
        f"It falls by {fall:.1f} points",
        fall,
        checks.placebo_summary(placebos)["median_size"][base["startups"], base["el_nino"]],
        _interval(fall, error),
        {
            str(name): values
            for name, values in alone.rename(ASSUMPTIONS).groupby(level=0, sort=False)
        },
        {STARTUP_COSTS: _startup_sweep(read, fall)},
    )

    cases = read("camelo2018_alternatives").set_index("alternative")
    eased = cases["hydro_excess_before"] - cases["hydro_excess_after"]
    plausible = eased[cases["kind"] == "input"]
    fuel = plausible.index.str.contains("gas|coal|fuel", case=False)
    yield Evidence(
        "Thermal plants' under-production eased.",
        FUEL_DATA,
        f"It changes by {-eased[BASE]:+.1f} points of output",
        eased[BASE],
        varied={FUEL_PRICES: plausible[fuel], "other inputs": plausible[~fuel]},
        sweeps={FUEL_PRICES: pd.Series([eased[BASE], eased[CHEAPEST_FUEL]])},
        scale=TO_CHEAPEST,
    )


def _decastro2013(read: Read) -> Iterator[Evidence]:
    mixed = read("decastro2013_reduced_losses").set_index("case").T["mixed"]
    yield Evidence(
        "By its regressions, the reform cut the cost of production.",
        "Metered generation and fuel prices by plant, and a placebo that the method passes.",
        f"We find a saving of {-mixed['ours']:.1f}%",
        -mixed["ours"],
        -read("decastro2013_reduced_placebos")["loss_pct"].median(),
    )

    cases = read("decastro2013_alternatives").set_index("alternative")
    fall = cases["before"] - cases["after"]
    plausible = fall[cases["kind"] == "input"]
    alone = read("decastro2013_bridge").set_index("step")["fall_alone"]
    yield Evidence(
        "By its dispatch model, the loss without start-ups fell.",
        "Ideal generation and delivered fuel prices by plant.",
        f"It changes by {-fall[BASE]:+.1f} points",
        fall[BASE],
        interval=_interval(fall[BASE], read("decastro2013_fall_tests")["standard_error"].iloc[-1]),
        varied={
            FUEL_PRICES: plausible.filter(like="fuel"),
            STARTUP_COSTS: plausible.filter(like="start-ups"),
            ASSUMPTIONS["el_nino"]: [alone[NO_DROUGHT]],
        },
        sweeps={FUEL_PRICES: pd.Series([fall[BASE], fall[CHEAP_FUEL]])},
        scale=TO_CHEAPEST,
    )

    gaps = read("decastro2013_price_gaps").set_index("alternative")
    rises = pd.concat(gaps[name] - gaps["before"] for name in ("after", "after_without_drought"))
    yield Evidence(
        "Prices rose by more than costs.",
        "A dynamic value of water, to tell markups from scarcity; the cause would stay open.",
        f"The gap to the competitive price widens by {rises.iloc[0]:.0f} COP/kWh",
        rises.iloc[0],
        varied={"costs, water or the drought": rises.iloc[1:]},
    )

    rise = read("scorecard").set_index("id")["ours"]["decastro2013.s7.on_test.increase_pct"]
    yield Evidence(
        "Plants declared more tests.",
        "Each plant's hours on test in 2006-2012.",
        "The archive has no test hours" if pd.isna(rise) else f"They change by {rise:+.0f}%",
        rise,
    )


def _mean_over_units(values: pd.Series) -> tuple[float, tuple[float, float]]:
    return values.mean(), tuple(stats.ttest_1samp(values, 0).confidence_interval())


def _martin2017(read: Read) -> Iterator[Evidence]:
    units = read("martin2017_units").set_index("plant")
    known = units.dropna(subset="cost_cop_kwh")
    markup, interval = _mean_over_units(known["markup_cop_kwh"])
    yield Evidence(
        "Thermal units bid above their costs.",
        "Each firm's contracts and retail load.",
        f"The mean markup of {len(known)} units is {markup:.1f} COP/kWh",
        markup,
        interval=interval,
    )

    by_fuel = known.groupby("fuel")["markup_cop_kwh"].mean()
    oil = by_fuel.get("fuel_oil", float("nan"))
    yield Evidence(
        "Fuel-oil units have the largest markups.",
        "Those units' fuel invoices, since their bids reveal no cost.",
        "They are too seldom at the margin" if pd.isna(oil) else f"Theirs is {oil:.0f} COP/kWh",
        oil - by_fuel.drop("fuel_oil", errors="ignore").max(),
    )

    excess, interval = _mean_over_units(known["cost_cop_kwh"] - known["engineering_cop_kwh"])
    fuel = read("beyond_fuel_costs").set_index("plant")["fuel_cop_kwh"][known.index].mean()
    ends = cost_assumption_table().T["gas.price_multiplier"][["low", "high"]]
    sweep = pd.Series({end: excess - (end - 1) * fuel for end in ends})
    yield Evidence(
        "Costs that bids reveal exceed the engineering formula's.",
        FUEL_DATA,
        f"The mean excess is {excess:.0f} COP/kWh",
        excess,
        interval=interval,
        varied={FUEL_PRICES: sweep},
        sweeps={FUEL_PRICES: sweep},
    )


def _balat(read: Read) -> Iterator[Evidence]:
    rows = read("balat_alternatives").set_index("alternative")
    main, placebo = (rows[rows["run"] == run] for run in ("main", "placebo"))
    inputs = main[main["kind"] == "input"]
    totals = read("balat_totals").set_index(["run", "measure"])
    saving = main["cost_saving_pct"][BALAT_BASE]
    yield Evidence(
        "The reform cut the cost of production.",
        "The authors' hydro bids and value of water, and a placebo that the method passes.",
        f"We find a saving of {saving:.1f}%",
        saving,
        placebo["cost_saving_pct"][BALAT_BASE],
        varied={"start-up costs or forced running": inputs["cost_saving_pct"]},
    )
    loss = -main["revenue"][BALAT_BASE]
    high, low = (-totals[f"difference_{end}"]["main", "revenue"] for end in ("low", "high"))
    yield Evidence(
        "The reform cost consumers money.",
        "Contract prices and volumes, which set what consumers paid.",
        f"By the paper's measure the loss is {loss:,.0f} billion COP",
        loss,
        -placebo["revenue"][BALAT_BASE],
        (low, high),
        {"start-up costs or forced running": -inputs["revenue"]},
    )


def _mcrae2020(read: Read) -> Iterator[Evidence]:
    hours = read("mcrae2020_table_1")
    least = (100 * hours["choice"] / hours["total"]).groupby(hours["variant"]).min()
    yield Evidence(
        "The three largest firms can at times choose whether scarcity occurs.",
        "Nothing more is needed, though verified availability would fix how often.",
        f"Each can in at least {least['Base']:.1f}% of hours",
        least["Base"],
        varied={"the stand-ins": least.drop("Base")},
    )

    calls = read("mcrae2020_predictors")
    right = calls.groupby("predictor")[["scarcity_right_pct", "no_scarcity_right_pct"]].mean()
    lift = right.sum(axis=1) - 100
    yield Evidence(
        "They cause scarcity when the option makes it pay.",
        FIRM_DATA,
        f"Scarcity is then {lift['Best response']:.1f} points likelier",
        lift["Best response"],
        lift["Best response with no reliability option"],
    )

    gaps = read("mcrae2020_gap_variants").set_index("variant").round(3)
    ends = assumption_table("capacity").T["contract_multiplier"]
    multiples = {"Low contracts": ends["low"], "Base": 1, "High contracts": ends["high"]}
    for claim, column, finding in (
        ("The option, with its charge, raises prices.", "price_gap", "They rise by {:.1f} US$/MWh"),
        (
            "The option itself makes firms use their water early.",
            "wet_hydro_strategic",
            "Apart from its charge, it adds {:z.2f} TWh in the wet season",
        ),
    ):
        gap = gaps[column]
        yield Evidence(
            claim,
            FIRM_DATA,
            finding.format(gap["Base"]),
            gap["Base"],
            varied={
                CONTRACTS: gap.filter(like="contracts"),
                FUEL_PRICES: gap.filter(like="fuel"),
                "firm energy": gap.filter(like="firm energy"),
                "the elasticity of demand": gap.filter(like="elasticity"),
            },
            sweeps={CONTRACTS: gap[list(multiples)].rename(multiples)},
        )
