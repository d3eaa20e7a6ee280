"""Our value for each of the paper's published numbers, and whether its claim follows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.runs.memory import keep_latest
from colmem.studies.finding import Finding
from colmem.studies.months import days_outside
from colmem_book.mcrae2020 import counterfactual, descriptives, incentive, robustness, worked_day
from colmem_book.mcrae2020.calibration import calibrate, table_2
from colmem_book.mcrae2020.published import PAPER, published
from colmem_book.mcrae2020.sample import FIRST_DAY, LAST_DAY, Sample, Variant, paper_samples
from colmem_book.mcrae2020.solver_checks import solver_checks

NEEDED = (
    *("bids", "spot_price", "ideal_generation_by_technology"),
    *("monthly_prices", "reservoirs", "exchange_rate"),
)
NO_GAP = 0.005  # a difference that Table 3's digits would not show

_samples = keep_latest(1)(paper_samples)


def days_lacking(store: Store) -> int:
    """How many days of the paper's sample lie outside a table that the findings need."""
    return days_outside(store, NEEDED, pd.date_range(FIRST_DAY, LAST_DAY))


def findings(store: Store) -> list[Finding]:
    sample, year = _samples(store)
    found = (*_section_2(store), *_section_4(sample), *_section_5(year), *_appendix(sample))
    return [replace(one, id=f"{PAPER}.{one.id}") for one in found]


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables behind the chapter's opening, for `data/results/`."""
    sample, year = _samples(store)
    found, model, inflows = incentive.responses(sample), calibrate(year), counterfactual.INFLOWS_PCT
    water = descriptives.water_and_storage(sample, found["daily"])
    bids = descriptives.top_bids(found["hourly"].query("firm == 'EPM'"))
    tables = {
        "top_bids": bids.set_axis(pd.Index(descriptives.BID_BINS[:-1].round(2), name="from")),
        "table_1": robustness.table_1_by_variant(sample),
        "cases": robustness.cases_by_step(sample),
        "example_day": _example_day(sample),
        "predictors": incentive.predictors(found["hourly"]),
        "disagreements": incentive.disagreements(found["hourly"]),
        "positions": counterfactual.mean_positions(model),
        "solver": solver_checks(sample).assign(
            largest_gap_cop=found["daily"]["gap_cop"].groupby("firm").max(),
            storage_correlation=descriptives.storage_correlation(water),
        ),
        "table_3": counterfactual.table_3(model),
        "gaps": counterfactual.gaps_by_inflow(model),
        "gap_variants": robustness.gaps_by_variant(year),
        "matched": robustness.matched_to_paper(model),
        "deviations": counterfactual.equilibrium_checks(model, inflows),
        "nash_search": counterfactual.nash_search(model, inflows),
        "designs": counterfactual.alternatives(model),
    }
    return {f"{PAPER}_{name}": table.reset_index() for name, table in tables.items()}


def _section_2(store: Store) -> Iterator[Finding]:
    output = descriptives.generation_gw(store, "YS").rename(index=lambda first: first.year)
    output = output.reindex(range(2000, 2019))
    total = output.sum(axis=1, skipna=False)
    numbers = {
        "generation_2000": total[2000],
        "generation_2015": total[2015],
        "hydro_2012_2015": 100 * (output["hydro"] / total).loc[2012:2015].mean(skipna=False),
        "hydro_2018": 100 * output["hydro"][2018] / total[2018],
    }
    note = (
        "Ours is ideal generation, over whole years of ideal_generation_by_technology. The paper's "
        "appears to be real generation, in which the grid's limits favour thermal plants."
    )
    for key, ours in numbers.items():
        cause = note if "hydro" in key else "Ours is the year's mean ideal generation."
        if key == "generation_2015":
            cause += " The paper's own Table 2 has 7.61 for 2015-16."
        yield Finding(f"s2.{key}", ours, input_label(store, NEEDED[2]), note=cause)


def _section_4(sample: Sample) -> Iterator[Finding]:
    spread = robustness.table_1_by_variant(sample)
    base = spread.xs(robustness.BASE)
    ordered = base["choice"]["EPM"] > base["choice"]["Emgesa"] > base["choice"]["Isagen"] > 0
    for key in published.within("t1"):
        firm, name = key.split("_", 1)
        if name.endswith("_pct"):
            holds = min(base["optimal_scarce_pct"][firm], base["not_optimal_calm_pct"][firm]) > 50
            note = (
                "The claim is that the outcome is mostly the one that pays the firm. It does not "
                f"single out the option: {base['optimal_right_pct'][firm]:.1f}% of choice hours "
                f"are called right with it, {base['no_option_right_pct'][firm]:.1f}% without it, "
                f"and {base['never_right_pct'][firm]:.1f}% by never predicting scarcity."
            )
        elif "optimal" in name:
            holds = 0 < base["optimal"][firm] < base["not_optimal"][firm]
            note = "The claim is that scarcity pays in some choice hours, but not in most."
        else:
            holds = ordered
            note = "The claim is that each firm has a choice at times, EPM most and Isagen least."
        stand_ins = "Contracts, firm energy and costs" if "optimal" in name else "Parts of demand"
        ends = spread[name].xs(firm, level="firm")
        note += f" {stand_ins} are stand-ins. Counts of choice hours also move by thousands with"
        note += " the treatment of exports and of holes in availability."
        yield Finding(
            f"t1.{key}", base[name][firm], sample.label, holds, min(ends), max(ends), note
        )

    for number, ours in _example_day(sample)["ours"].items():
        note = f"Ours is {ours:,.0f}. This day led us to include the uplift, so it is not scored."
        yield Finding(str(number), math.nan, sample.label, note=note)


def _example_day(sample: Sample) -> pd.DataFrame:
    """What Figs. 4 and 7 say of 25 May 2015."""
    columns = {}
    for name, variant in (("ours", Variant()), ("no_uplift", Variant(uplift=False))):
        hourly = incentive.responses(sample, variant)["hourly"]
        optimal = hourly.xs("Emgesa")["optimal"].resample("D").sum()
        columns[name] = {
            "f4.threshold": hourly.xs("EPM")["threshold_mw"][worked_day.FIG_4_HOURS[-1]],
            "f7.hours": optimal[worked_day.RESPONSE_DAY],
        }
    return pd.DataFrame(columns).rename_axis("number")


def _section_5(year: Sample) -> Iterator[Finding]:
    model = calibrate(year)
    charge = np.average(model.periods["charge_usd_mwh"], weights=model.market.hours)
    label = input_label(year.store, "monthly_prices", "exchange_rate")
    yield Finding("s5.charge", charge, label, note="CERE, at each day's exchange rate.")

    table = table_2(model)
    for key in published.within("t2"):
        kind, supplier, column = key.split("_", 2)
        label, note = year.label, "Ours is ideal generation, reconstructed by plant, not metered."
        if column.startswith("storage"):
            label = input_label(year.store, "reservoirs", "capacity")
            note = "Useful storage. The cause of any difference was not found."
        elif kind == "river":
            note = "Plants that do not bid are given a constant share of their capacity."
        elif kind == "total":
            label = input_label(year.store, NEEDED[2])
        yield Finding(f"t2.{key}", table[column][kind, supplier], label, note=note)

    yield from _table_3(counterfactual.table_3(model), year.label)
    yield from _gaps(robustness.gaps_by_variant(year), year.label)


def _gaps(spread: pd.DataFrame, label: str) -> Iterator[Finding]:
    for name, kept, claim, holds in (
        (
            "price_gap",
            "strategic",
            "a higher price with firm energy, mostly from its charge",
            (spread["price_gap"] > NO_GAP) & (spread["charge"] > spread["strategic"]),
        ),
        (
            "wet_hydro_gap",
            "wet_hydro_strategic",
            "that the option's incentives, and not its charge, move water into the wet season",
            spread[["wet_hydro_gap", "wet_hydro_strategic"]].min(axis=1) > NO_GAP,
        ),
    ):
        ours, ends = spread[name][robustness.BASE], spread[name].dropna()
        note = (
            f"The claim is {claim}. It holds in {holds.sum()} of "
            f"{len(spread)} variants. In our base, "
            f"{spread['scarce_pct'][robustness.BASE]:.0f}% of hours are above the scarcity price. "
            f"With the charge kept, the gap is {spread[kept][robustness.BASE]:z.2f}."
        )
        in_base = bool(holds[robustness.BASE])
        yield Finding(f"t3.{name}", ours, label, in_base, min(ends), max(ends), note)


def _table_3(table: pd.DataFrame, label: str) -> Iterator[Finding]:
    def sign(gap: float) -> float:
        return float(np.sign(gap)) if abs(gap) > NO_GAP else 0

    for inflow, regime in table.index:
        for name in counterfactual.MEASURES:
            key, ours = f"t3.{inflow}_{{}}_{name}", table[name][inflow]
            theirs = published(key.format("options")) - published(key.format("contracts"))
            holds = sign(ours["options"] - ours["contracts"]) == sign(theirs)
            note = (
                "The claim is the sign of the difference between the two regimes. Our stand-ins "
                "give lower prices, which reach the scarcity price less often."
            )
            if name == "scarce_pct":
                holds &= (ours[regime] > 0) == (published(key.format(regime)) > 0)
            if name == "max_thermal_gw":
                holds = False
                note = "Ours is all thermal output. The paper's seems not to be, given its Table 2."
            note = table["failure"][inflow, regime] or note
            yield Finding(key.format(regime), ours[regime], label, holds, note=note)


def _appendix(sample: Sample) -> Iterator[Finding]:
    numbers = worked_day.appendix_numbers(worked_day.settled_day(sample))
    for key in published.within("a"):
        ours, label, holds = numbers.get(key, math.nan), sample.label, False
        if "price" in key or "hour" in key:
            label = input_label(sample.store, "spot_price", "monthly_prices")
            note = (
                "Hours are counted from 0 at midnight." if "hour" in key else "As XM publishes it."
            )
        elif key.endswith("_gwh") and key != "shortfall_gwh":
            note = "Output by plant is reconstructed, and that of plants with no bid is assumed."
        else:
            note = (
                "Generation is reconstructed, and obligations are stand-ins calibrated on this day "
                "for EPM, Emgesa and the total, so a match is weak evidence."
            )
            if key.startswith(sample.firms):  # the totals are positive by construction
                holds, note = ours > 0, f"The claim is its sign. {note}"
        yield Finding(f"a.{key}", ours, label, holds, note=note)
