"""Our value for each of the paper's numbers, and whether its claim follows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from colmem.inputs.bidding_state import fuel_groups
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.studies.bidding import coverage, structure
from colmem.studies.bidding.design import bidding_label, design_for, placebo_for
from colmem.studies.bidding.estimates import FUELS, estimates, unidentified_note
from colmem.studies.finding import Finding, Published
from colmem_book.balat import fit
from colmem_book.balat.bids import convergence, counterfactual_bids
from colmem_book.balat.counterfactual import BASE, WATER_AT_BID, counterfactual, summary
from colmem_book.balat.water import firm_water_values

PAPER = "balat"
published = Published(PAPER)


days_lacking = coverage.days_lacking


def findings(store: Store) -> list[Finding]:
    tables = (_table_1, _table_3, _table_5, table_6, _table_7)
    return [replace(one, id=f"{PAPER}.{one.id}") for table in tables for one in table(store)]


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables behind the chapter's findings, for `data/results/`."""
    designs = {"main": design_for(store), "placebo": placebo_for(store)}
    tables = {
        name: pd.concat(
            {run: counterfactual(store, design)[name] for run, design in designs.items()},
            names=["run"],
        )
        for name in ("totals", "alternatives")
    }
    tables["convergence"] = convergence_table(store)
    tables["water"] = firm_water_values(store, designs["main"])["firms"]
    tables["capacity"] = table_1(store)
    tables["bids"] = table_5(store)
    return {f"{PAPER}_{name}": table.reset_index() for name, table in tables.items()}


def convergence_table(store: Store) -> pd.DataFrame:
    designs = {"main": design_for(store), "placebo": placebo_for(store)}
    rows = {run: convergence(counterfactual_bids(store, one)) for run, one in designs.items()}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("run")


def table_1(store: Store) -> pd.DataFrame:
    """With the fleet of the year whose total is nearest to the paper's, in `nearest_year`."""
    day = structure.nearest_year_end(store, published("t1.total"))
    earlier = structure.capacity_table(structure.fleet(store, day))["ours"]
    table = published.beside(structure.capacity_table(structure.fleet(store)), {"ours": "t1.{}"})
    return table.assign(nearest_year=str(day.year), in_that_year=earlier)


def table_5(store: Store) -> pd.DataFrame:
    """With a row that leaves out the thermal units that Tables 8 to 11 lack."""
    design = design_for(store)
    unlisted = estimates(store, design).units.index.difference(fuel_groups().index)
    actual = counterfactual_bids(store, design)["actual"]
    table = counterfactual(store, design)["bids"]
    table.loc["current, listed units"] = summary(actual.drop(columns=unlisted))
    return table


def _table_1(store: Store) -> Iterator[Finding]:
    table = table_1(store)
    year = table["nearest_year"].iloc[0]
    for kind in published.within("t1"):
        note = (
            "The paper dates its table December 2015, but its total is nearest to that of "
            f"{year}, when this row was {table['in_that_year'][kind]:,.0f}."
        )
        yield Finding(f"t1.{kind}", table["ours"][kind], input_label(store, "capacity"), note=note)


def _table_3(store: Store) -> Iterator[Finding]:
    found, label = estimates(store, design_for(store)), bidding_label(store)
    table = found.costs_by_fuel()
    for fuel in FUELS:
        row = table.T[fuel]
        note = (
            f"Over {row['units']:.0f} identified units, whose bids average "
            f"{row['bid_of_the_same']:.1f}. The claim is a cost above the engineering one, "
            f"which for them is {row['engineering_of_the_same']:.1f}."
        )
        if math.isnan(row["model"]):
            note = unidentified_note(found.units, fuel)
        holds = row["model"] > row["engineering_of_the_same"]
        yield Finding(f"t3.{fuel}_model", row["model"], label, holds, note=note)
        note = "Our fuel prices are stand-ins, and our mean gives every unit the same weight."
        yield Finding(f"t3.{fuel}_engineering", row["engineering"], label, note=note)


def _table_5(store: Store) -> Iterator[Finding]:
    table, placebo = table_5(store), counterfactual(store, placebo_for(store))["bids"]
    fall, false_fall = (t["mean"]["current"] - t["mean"]["previous"] for t in (table, placebo))
    for name, ours in table.items():
        note = (
            "Without the thermal units that Tables 8 to 11 lack, it is "
            f"{ours['current, listed units']:.2f}."
        )
        yield Finding(f"t5.current_{name}", ours["current"], input_label(store, "bids"), note=note)
        note = (
            f"The mean bid falls by {fall:.1f}, and in the placebo by {false_fall:.1f}. The "
            "paper's fall is within the tolerance, so a match says little. The extremes depend "
            "on the reduced form and on unidentified units, which keep their actual bids."
        )
        yield Finding(f"t5.previous_{name}", ours["previous"], bidding_label(store), note=note)


def shows_effect(main: pd.Series, placebo: pd.Series, sign: int) -> bool:
    """Whether a row of `totals` has a whole interval beyond both zero and the placebo's effect."""
    nearest = min(sign * main["difference_low"], sign * main["difference_high"])
    return bool(nearest > max(0, sign * placebo["difference"]))


def table_6(store: Store) -> Iterator[Finding]:
    main, placebo = (counterfactual(store, d(store)) for d in (design_for, placebo_for))
    totals, varied, label = main["totals"], main["alternatives"], bidding_label(store)
    plausible = varied.query("kind in ['base', 'input']")
    saving = varied["cost_saving_pct"]
    low, high = (totals[f"difference_{end}"]["revenue"] for end in ("low", "high"))
    false_effect = placebo["alternatives"].loc[BASE]
    notes = {
        "cost": (
            "The claim is that the old auction costs more. The paper does not say how it values "
            f"water: at its reduced form the saving is {saving[BASE]:.1f}%, and at its actual bid "
            f"{saving[WATER_AT_BID]:.1f}%. The placebo has {false_effect['cost_saving_pct']:.1f}%."
        ),
        "revenue": (
            "The claim is a fall in revenue under the old auction, beyond zero and the placebo's. "
            f"Our 95% interval is {-high:,.0f} to {-low:,.0f}, and the placebo has "
            f"{-false_effect['revenue']:,.0f}. The published levels exceed spot price times load, "
            f"{totals['observed']['payments']:,.0f}."
        ),
    }
    holds = {
        measure: shows_effect(totals.T[measure], placebo["totals"].T[measure], sign)
        for measure, sign in (("cost", 1), ("revenue", -1))
    }
    spreads = {
        "cost_saving": plausible["cost_saving_pct"],
        "revenue_rise": -plausible["revenue"],
        "revenue_current": plausible["revenue_current"],
    }
    for key in published.within("t6"):
        measure, part = key.split("_")
        spread = spreads.get(key)
        if spread is None:
            ours, low, high = totals[part][measure], math.nan, math.nan
        else:
            ours, low, high = spread[BASE], spread.min(), spread.max()
        # A level carries no claim by itself.
        claim = holds[measure] and part not in totals
        yield Finding(f"t6.{key}", ours, label, claim, low, high, notes[measure])


def _table_7(store: Store) -> Iterator[Finding]:
    table = fit.percentiles(fit.hourly_prices(store))
    for percentile in fit.PERCENTILES:
        actual, simulated = table["actual"][percentile], table["simulated"][percentile]
        note = (
            "The paper's actual prices do not match XM's hourly spot prices for June 2010 to "
            "October 2012, as we have them. We did not find why."
        )
        yield Finding(
            f"t7.actual_{percentile}", actual, input_label(store, "spot_price"), note=note
        )
        note = (
            f"The observed price here is {actual:.2f}. The claim is that the model falls short of "
            "it from the median up. Why the paper's prices are flatter was not found."
        )
        holds = percentile >= 50 and simulated < actual
        yield Finding(
            f"t7.simulated_{percentile}", simulated, bidding_label(store), holds, note=note
        )
