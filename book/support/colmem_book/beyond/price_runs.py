"""The chapters' runs at other fuel and start-up prices, as grounds for the claims."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from colmem.inputs.assumptions import assumption_table
from colmem_book.balat import BASE as BALAT_BASE
from colmem_book.beyond import curve
from colmem_book.beyond.checks import FUEL_PRICES, placebo_summary
from colmem_book.beyond.claims import (
    ASSUMPTIONS,
    Read,
    _interval,
    _mean_over_units,
    _units_with_costs,
)
from colmem_book.beyond.rules import Grounds
from colmem_book.common import BASE, CHEAP_FUEL


class Prices(NamedTuple):
    """Each is one of `ENDS`: an end of its plausible range, or our proxy."""

    fuel: str
    startup: str


ENDS = LOW, OURS, HIGH = "low", "ours", "high"
OUR_PRICES = Prices(OURS, OURS)
CHEAP, DEAR = Prices(LOW, OURS), Prices(HIGH, OURS)
HALF, DOUBLE = Prices(OURS, LOW), Prices(OURS, HIGH)

# The specification curve's base options. Its saved table has the last three in its columns' names.
CURVE_BASE = {
    "fuel": "Base",
    "water": "Capped by thermal bids",
    "startup_price": "Base",
    "units": "Base",
    "real_side": "Simulated on bids",
    "startups": "Counted",
    "el_nino": "2009-10 drought out",
    "window": "To 2012",
}
ON_SAMPLE = "Run on one week a month."


class Run(NamedTuple):
    """The grounds hold only what was computed at these prices. Their `finding` is left empty."""

    grounds: Grounds
    table: str
    note: str = ""


@dataclass(frozen=True)
class Priced:
    """A claim that was rerun at other prices. `run` raises LookupError where it was not.

    `measure` says what the estimate counts. `unused` names a price that cannot move it.
    """

    measure: str
    digits: int
    run: Callable[[Read, Prices], Run]
    unused: str = ""


def with_synthesis(read_result: Read) -> Read:
    """Also gives the synthesis's own tables under the names by which the claims read them."""

    def read(name: str) -> pd.DataFrame:
        match name:
            case "curve":
                return _curve(read_result)
            case "effects":
                return _effects(_curve(read_result)["fall"])
            case "base_placebos":
                falls = read_result("beyond_placebos").astype({"date": "datetime64[ns]"})
                summary = placebo_summary(falls.set_index(["el_nino", "date"]))
                return pd.DataFrame(summary.xs(CURVE_BASE["el_nino"], level="el_nino"))
            case "sweeps":
                return read_result("beyond_sweeps").set_index(["paper", "price", "multiple"])
            case "fuel_costs":
                return read_result("beyond_fuel_costs").set_index("plant")
        return read_result(name)

    return read


def _curve(read: Read) -> pd.DataFrame:
    """`fall` and `error`, with a row for each specification."""
    wide = read("beyond_curve")
    wide = wide.set_index([choice for choice in CURVE_BASE if choice in wide])
    regrouping = [choice for choice in CURVE_BASE if choice not in wide.index.names]
    names = [tuple(str(column).split("|")) for column in wide]
    wide.columns = pd.MultiIndex.from_tuples(names, names=[None, *regrouping])
    return pd.DataFrame(wide.stack(regrouping, future_stack=True)).dropna().sort_index()


def _effects(fall: pd.Series) -> pd.DataFrame:
    grid = {
        name: dict.fromkeys([base, *fall.index.unique(name)])
        for name, base in CURVE_BASE.items()
        if name in fall.index.names
    }
    return curve.effects(fall, grid)


def _loss_fell(read: Read, prices: Prices) -> Run:
    fuel = {LOW: "Cheap", OURS: "Base", HIGH: "Dear"}[prices.fuel]
    startup = {LOW: "Half", OURS: "Base", HIGH: "Double"}[prices.startup]
    here = pd.DataFrame(read("curve").xs((fuel, startup), level=("fuel", "startup_price")))
    base = tuple(CURVE_BASE[str(name)] for name in here.index.names)
    fall, error = here["fall"][base], here["error"][base]
    names = ASSUMPTIONS | {"startups": "whether start-ups are counted"}
    alone = _effects(here["fall"])["alone"].droplevel("option").rename(names)
    varied = {str(name): values for name, values in alone.groupby(level=0, sort=False)}
    return Run(
        Grounds("", fall, math.nan, _interval(fall, error), varied), "beyond_curve", ON_SAMPLE
    )


def _under_production_eased(read: Read, prices: Prices) -> Run:
    if prices == DEAR:
        dear = assumption_table("cost")["high"]["gas.price_multiplier"]
        eased = read("sweeps")["excess_fall"]["camelo2018", FUEL_PRICES, dear]
        note = f"{ON_SAMPLE} Gas's transport keeps its price."
        return Run(Grounds("", eased), "beyond_sweeps", note)
    names = {OUR_PRICES: BASE, CHEAP: CHEAP_FUEL, HALF: "Cheap start-ups", DOUBLE: "Dear start-ups"}
    row = read(table := "camelo2018_alternatives").set_index("alternative").T[names[prices]]
    return Run(Grounds("", row["hydro_excess_before"] - row["hydro_excess_after"]), table)


def _cost_fell_by_regressions(read: Read, prices: Prices) -> Run:
    if prices == OUR_PRICES:
        table = "decastro2013_reduced_losses"
        return Run(Grounds("", -read(table).set_index("case")["ours"]["mixed"]), table)
    loss = read(table := "decastro2013_reduced_other_costs").set_index("costs")["loss_pct"]
    saving = -loss[{CHEAP: "Cheap gas", DEAR: "Dear gas"}[prices]]
    return Run(Grounds("", saving), table, "Only the price of gas moves.")


def _benchmark(table: pd.DataFrame, prices: Prices) -> pd.Series:
    names = {OUR_PRICES: BASE, CHEAP: "Cheap fuel", DEAR: "Dear fuel"}
    names |= {HALF: "Cheap start-ups", DOUBLE: "Dear start-ups"}
    return table.set_index("alternative").T[names[prices]]


def _loss_fell_without_startups(read: Read, prices: Prices) -> Run:
    row = _benchmark(read(table := "decastro2013_alternatives"), prices)
    fall, calm = row["before"] - row["after"], row["before"] - row["after_without_drought"]
    # The run saved its test and not its error, so the interval excludes zero when that test does.
    interval = _interval(fall, abs(fall / row["hac_t"]))
    grounds = Grounds("", fall, interval=interval, varied={ASSUMPTIONS["el_nino"]: [calm]})
    return Run(grounds, table, "The interval is inferred from the run's t statistic.")


def _prices_outran_costs(read: Read, prices: Prices) -> Run:
    row = _benchmark(read(table := "decastro2013_price_gaps"), prices)
    rise, calm = row["after"] - row["before"], row["after_without_drought"] - row["before"]
    varied = {} if prices == OUR_PRICES else {ASSUMPTIONS["el_nino"]: [calm]}
    return Run(Grounds("", rise, varied=varied), table)


def _revealed_costs_are_higher(read: Read, prices: Prices) -> Run:
    units, gas = _units_with_costs(read), assumption_table("cost").T["gas.price_multiplier"]
    multiple = {OUR_PRICES: 1, CHEAP: gas[LOW], DEAR: gas[HIGH]}[prices]
    fuel = read("fuel_costs")["fuel_cop_kwh"][units.index]
    formula = units["engineering_cop_kwh"] + (multiple - 1) * fuel
    excess, interval = _mean_over_units(units["cost_cop_kwh"] - formula)
    note = "Gas and coal move by gas's range, and only in the formula."
    return Run(Grounds("", excess, interval=interval), "martin2017_differences", note)


def _balat_runs(read: Read, prices: Prices) -> pd.DataFrame:
    names = {OURS: BALAT_BASE, LOW: "Starts at half the price", HIGH: "Starts at twice the price"}
    rows = read("balat_alternatives")
    return rows[rows["alternative"] == names[prices.startup]].set_index("run")


def _cost_fell_by_best_responses(read: Read, prices: Prices) -> Run:
    saving = _balat_runs(read, prices)["cost_total_pct"]
    return Run(Grounds("", saving["main"], saving["placebo"]), "balat_alternatives")


def _consumers_lost(read: Read, prices: Prices) -> Run:
    runs = _balat_runs(read, prices)
    paid, varied = -runs["payments_total_pct"], [-runs["revenue"]["main"]]
    grounds = Grounds("", paid["main"], paid["placebo"], varied={"the measure of payments": varied})
    return Run(grounds, "balat_alternatives")


def _option_effect(column: str) -> Callable[[Read, Prices], Run]:
    def run(read: Read, prices: Prices) -> Run:
        name = {LOW: "Low fuel prices", OURS: BASE, HIGH: "High fuel prices"}[prices.fuel]
        gap = read(table := "mcrae2020_gap_variants").set_index("variant")[column]
        # Rounded as the claim is, or the solver's noise would have a sign.
        return Run(Grounds("", round(gap[name], 3)), table, "Gas's transport keeps its price.")

    return run


PRICED: Mapping[str, Priced] = {
    "The reform cut the deadweight loss.": Priced("points lower", 1, _loss_fell),
    "Thermal plants' under-production eased.": Priced(
        "points of output regained", 1, _under_production_eased
    ),
    "By its regressions, the reform cut the cost of production.": Priced(
        "% of cost saved", 1, _cost_fell_by_regressions
    ),
    "By its dispatch model, the loss without start-ups fell.": Priced(
        "points lower", 1, _loss_fell_without_startups
    ),
    "Prices rose by more than costs.": Priced("COP/kWh more", 0, _prices_outran_costs),
    "Costs that bids reveal exceed the engineering formula's.": Priced(
        "COP/kWh more", 0, _revealed_costs_are_higher
    ),
    "The reform cut the cost of production.": Priced(
        "% of cost saved", 1, _cost_fell_by_best_responses, "fuel"
    ),
    "The reform cost consumers money.": Priced("% of spot payments", 1, _consumers_lost, "fuel"),
    "The option, with its charge, raises prices.": Priced(
        "US$/MWh more", 1, _option_effect("price_gap"), "startup"
    ),
    "The option itself makes firms use their water early.": Priced(
        "TWh used early", 2, _option_effect("wet_hydro_strategic"), "startup"
    ),
}
