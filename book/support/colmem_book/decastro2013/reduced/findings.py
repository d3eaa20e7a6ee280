"""Our value for each published number of §5, and whether its claim follows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from colmem.inputs.contracts import OWN_TABLE
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.output.identification import STRONG
from colmem.output.terms import CONSTANT
from colmem.studies.finding import Finding
from colmem_book.common import STUDY_PERIOD
from colmem_book.decastro2013.published import published
from colmem_book.decastro2013.reduced import regression_tables as regressions
from colmem_book.decastro2013.reduced import robustness
from colmem_book.decastro2013.reduced import welfare_tables as welfare
from colmem_book.decastro2013.reduced.circularity import circularity
from colmem_book.decastro2013.reduced.counterfactuals import ACTUAL, COUNTERFACTUALS
from colmem_book.decastro2013.reduced.panel import study_panel
from colmem_book.decastro2013.reduced.prices import price_results

PRICE_TABLES = ("spot_price", "ideal_generation_by_technology", "oni")
DAILY_TABLES = {
    **dict.fromkeys(("bids", "inflows"), "date"),
    **dict.fromkeys(("spot_price", "ideal_generation_by_technology", "contract_sales"), "time"),
}
STAND_INS = "Fuel prices, and generation by plant unless it was imported, are stand-ins."


def days_lacking(store: Store) -> int:
    """How many of the report's days are missing from a table that §5 needs."""
    held = STUDY_PERIOD
    for table, column in DAILY_TABLES.items():
        if table not in store:
            return len(STUDY_PERIOD)
        rows = store.read(table, STUDY_PERIOD[0], STUDY_PERIOD[-1], [column])
        held = held.intersection(pd.DatetimeIndex(rows[column].unique()).normalize())
    return len(STUDY_PERIOD) - len(held)


def findings(store: Store) -> list[Finding]:
    label = study_panel(store).label
    found = [*_prices(store)]
    for part in (_coefficients, _fit, _table_5):
        found += part(store, label)
    return [replace(one, id=f"{published.paper}.s5.{one.id}") for one in found]


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables behind the chapter's account of §5, for `data/results/`."""
    tables = {
        "prices": price_results(store)["statistics"],
        "models": regressions.model_table(store),
        "table_1": regressions.coefficient_table(store, "t1"),
        "first_stage": regressions.first_stage_table(store),
        "circularity": circularity(store),
        "table_5": welfare.table_5(store),
        "losses": welfare.losses(store),
        "placebos": robustness.placebos(store),
        "other_costs": robustness.other_costs(store),
        "startups": welfare.startup_shares(store),
    }
    return {
        f"{published.paper}_reduced_{name}": table.reset_index()
        for name, table in tables.items()
        if len(table)
    }


def _prices(store: Store) -> Iterator[Finding]:
    ours, label = price_results(store)["statistics"]["ours"], input_label(store, *PRICE_TABLES)
    notes = {
        "price.r2": f"Centred, it is {ours['price.r2_centred']:.2f}.",
        "price.rho": "The report prints one digit.",
    }
    for group in ("price", "demand"):
        for key in (f"{group}.{name}" for name in published.within(f"s5.{group}")):
            note = notes.get(key, "Demand is read as total ideal generation.")
            yield Finding(key, ours[key], label, note="" if key == "price.sd" else note)


def _coefficients(store: Store, label: str) -> Iterator[Finding]:
    notes = {
        "sum": f"The claim is the sign, and there is none for a fixed effect. {STAND_INS}",
        "mean": "In the text we worked from, the printed average has the size of a sum.",
    }
    for table in regressions.TABLES:
        ours = regressions.coefficient_table(store, table)
        for reading, note in notes.items():
            for term in published.within(f"s5.{table}.{reading}"):
                key, value = f"{table}.{reading}.{term}", ours[reading].get(term, math.nan)
                claimed = reading == "sum" and term != CONSTANT
                holds = claimed and value * published(f"s5.{key}") > 0
                yield Finding(key, value, label, holds, note=note)


def _fit(store: Store, label: str) -> Iterator[Finding]:
    r2 = regressions.model_table(store)["mean_r2"]
    for table in published.within("s5.r2"):
        model = regressions.TABLES[table][0]
        found = Finding(f"r2.{table}", r2[model], label, note=STAND_INS)
        if model == "flexible":
            found = _with_range(found, _fuel_variants(store)["mean_r2"])
        if model == "inflows":
            second = regressions.first_stage_table(store)["mean_second_stage_r2"][model]
            note = (
                "Ours is of the IV residuals, and our instruments do not identify the model. A "
                f"second stage run as a regression of its own would report {second:.2f}."
            )
            found = replace(found, note=note)
        yield found
    for name, value in regressions.contract_statistics(store).items():
        own = (
            input_label(store, "contract_sales", OWN_TABLE, "capacity")
            if name == "without"
            else label
        )
        note = "Contracts are read as the owner's sales less purchases."
        if OWN_TABLE in store:
            note = f"Contracts are from {OWN_TABLE}, and in its holes sales less purchases."
        yield Finding(f"contracts.{name}", value, own, note=note)


def _table_5(store: Store, label: str) -> Iterator[Finding]:
    table, losses = welfare.table_5(store), welfare.losses(store)
    columns = {"output": "output_twh", "cost": "cost_billion_cop", "loss": "loss_pct"}
    strong = regressions.first_stage_table(store)[STRONG]["inflows"]
    identified = strong == regressions.model_table(store)["plants"]["inflows"]
    for case in (ACTUAL, *COUNTERFACTUALS):
        for key in published.within(f"s5.t5.{case}"):
            measure, period = key.split("_")
            name, value = f"t5.{case}.{key}", table[columns[measure]][case, period]
            if measure != "loss":
                yield Finding(name, value, label, note=STAND_INS)
                continue
            note, ends = f"The claim is the sign. {STAND_INS}", [value]
            if period == "after":
                low, high = losses["low"][case], losses["high"][case]
                ends += [low, high]
                note += f" It must hold across the 90% bootstrap interval, {low:.1f} to {high:.1f}."
            holds = same_sign(published(f"s5.{name}"), ends)
            if case == "iv" and not identified:
                holds = False
                note += " Our instruments do not identify the model, so a match says little."
            found = Finding(name, value, label, holds, note=note)
            if (case, period) == ("mixed", "after"):
                found = _with_range(found, _fuel_variants(store)["loss_pct"])
            yield found
    bounds = welfare.startup_bounds(welfare.startup_shares(store))["most"]
    note = (
        "Reconstructed output has no minimum run time, and start-up prices are stand-ins. The "
        f"report's own yearly totals give {bounds['published']:.2f}."
    )
    yield Finding("startups.bound", bounds["ours"], label, note=note)


def same_sign(printed: float, ours: list[float]) -> bool:
    """Whether an estimate and the ends of its interval are all on the printed side of zero."""
    return all(value * printed > 0 for value in ours)


def _fuel_variants(store: Store) -> pd.DataFrame:
    return robustness.other_costs(store).loc[list(robustness.FUEL_VARIANTS)]


def _with_range(found: Finding, variants: pd.Series) -> Finding:
    ends = [*variants, found.ours]
    return replace(found, low=min(ends), high=max(ends))
