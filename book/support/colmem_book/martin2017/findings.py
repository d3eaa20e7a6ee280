"""Our value for each of the slides' numbers, and whether its claim follows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from colmem.bidding.gmm import MEAN, WEIGHTS, Z_95
from colmem.inputs.bidding_state import assumed
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.studies.bidding import coverage, structure
from colmem.studies.bidding.design import bidding_label, design_for
from colmem.studies.bidding.estimates import (
    FUELS,
    Estimates,
    estimates,
    held_out_errors,
    small_choice,
    unidentified_note,
)
from colmem.studies.bidding.evidence import Choice, standards
from colmem.studies.finding import Finding, Published
from colmem_book.balat.findings import table_6
from colmem_book.martin2017 import diagnostics, robustness
from colmem_book.martin2017.recovery import Experiment, recovery

PAPER = "martin2017"
published = Published(PAPER)
LIQUIDS = ["diesel", "fuel_oil"]
DISPATCH = {"current": "revenue_current", "previous": "revenue_previous", "saving": "revenue_rise"}


days_lacking = coverage.days_lacking


def findings(store: Store) -> list[Finding]:
    parts = (_structure, _coefficients, _markups, _dispatch)
    return [replace(one, id=f"{PAPER}.{one.id}") for part in parts for one in part(store)]


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables behind the chapter's findings. Those of the simulated bidders say so."""
    design = design_for(store)
    plan = Experiment(standards(), assumed("full_reservoir_share"))
    simulated = recovery(plan, Cache.of_store(store.path))
    held_out = held_out_errors(store, design).median().rename_axis("model")
    tables = {
        "units": estimates(store, design).units,
        "coefficients": estimates(store, design).coefficient_table(),
        "small_model": estimates(store, design, small_choice(store, design)).units,
        "held_out": held_out.to_frame("error"),
        "beliefs": diagnostics.belief_errors(store, design),
        **diagnostics.bootstrap_checks(store, design),
        "alternatives": robustness.cost_changes(store, design),
        **{f"recovery_{name}": rows.assign(inputs="simulated") for name, rows in simulated.items()},
    }
    return {f"{PAPER}_{name}": table.reset_index() for name, table in tables.items()}


def coefficients_beside_published(found: Estimates) -> pd.DataFrame:
    """The slides' average coefficients, with a row for each fuel and term."""
    ours = found.coefficients_by_fuel()
    rows = {
        (fuel, term): {
            "published": published(f"coefficients.{fuel}_{term}"),
            "ours": ours[term][fuel],
            "units_identified": ours[f"{term}_units"][fuel],
            "all_units": ours["all_units"][fuel],
        }
        for term in WEIGHTS
        for fuel in FUELS
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["fuel", "term"])


def coefficient_claims(found: Estimates) -> pd.DataFrame:
    """Fuels by terms: whether the slides' reading of an average holds over its 95% interval.

    They read constants as higher for liquid fuels, slopes as negative, and ramps as positive but
    for fuel oil. Units' errors are averaged, which is right if they all err together.
    """
    errors = found.coefficients["error"].xs(MEAN, level="price").unstack("term")
    units = found.units.assign(**{term: errors[term] for term in WEIGHTS})
    mean, error = (one.coefficients_by_fuel() for one in (found, replace(found, units=units)))
    low, high = (mean[list(WEIGHTS)] + z * error[list(WEIGHTS)] for z in (-Z_95, Z_95))
    liquid = FUELS.isin(LIQUIDS)
    dearer = low["constant"] > high["constant"][~liquid].max()
    claims = {
        "constant": dearer.where(liquid, high["constant"] < low["constant"][liquid].min()),
        "slope": high["slope"] < 0,
        "ramp": (low["ramp"] > 0).where(FUELS != "fuel_oil", high["ramp"] < 0),
    }
    return pd.DataFrame(claims)


def _structure(store: Store) -> Iterator[Finding]:
    day = structure.nearest_year_end(store, Published("balat")("t1.total"))
    earlier = structure.concentration(store, day)
    for name, share in structure.concentration(store).items():
        note = (
            f"For December 2015, the date that Balat et al. give. At the end of {day.year} it is "
            f"{earlier[str(name)]:.1f}. The claim is a dominant share."
        )
        # Which reservoir serves which plant is our own table.
        label = input_label(store, "capacity", assumed=name == "large_firms_storage")
        yield Finding(f"structure.{name}", share, label, share > 50, note=note)


def _with_range(store: Store, table: Callable[[Estimates], pd.DataFrame]) -> list[pd.DataFrame]:
    """The papers' model, then its least and greatest values over the range of the contracts."""
    choices = (Choice(), *robustness.proxy_range(Choice()).values())
    tables = [table(estimates(store, design_for(store), choice)) for choice in choices]
    known = tables[0].notna()
    return [tables[0], *(pd.concat(tables).groupby("fuel").agg(f)[known] for f in ("min", "max"))]


def _coefficients(store: Store) -> Iterator[Finding]:
    ours, low, high = _with_range(store, Estimates.coefficients_by_fuel)
    found = estimates(store, design_for(store))
    units, claims = found.units, coefficient_claims(found)
    for fuel in FUELS:
        for term in WEIGHTS:
            key, value = f"coefficients.{fuel}_{term}", ours[term][fuel]
            claim = "the sign, and sizes are not comparable"
            if term == "constant":
                claim = "a higher constant for liquid fuels"
            note = (
                f"Identified for {ours[f'{term}_units'][fuel]} of {ours['all_units'][fuel]} units. "
                f"The claim, which must hold over the 95% interval, is {claim}."
            )
            if math.isnan(value):
                note = unidentified_note(units, fuel)
            holds = bool(claims[term][fuel])
            ends = low[term][fuel], high[term][fuel]
            yield Finding(key, value, bidding_label(store), holds, *ends, note)


def _markups(store: Store) -> Iterator[Finding]:
    ours, low, high = _with_range(store, Estimates.markups_by_fuel)
    units = estimates(store, design_for(store)).units
    notes = {
        "mean": (
            "The claim, that fuel oil's is the highest and coal's the lowest, needs all four "
            "fuels. Contracts, which are a proxy, can turn a markup's sign."
        ),
        "sd": "It depends on the weights, which the slides do not state; ours are expected output.",
        "min": "One day's extrapolation of 14 parameters, off the margin. It carries no claim.",
        "max": "One day's extrapolation of 14 parameters, off the margin, so a match says little.",
    }
    ranked = ours["mean"].sort_values()
    in_order = ranked.notna().all() and list(ranked.index[[0, -1]]) == ["coal", "fuel_oil"]
    for fuel in FUELS:
        for name, note in notes.items():
            key, value = f"markups.{fuel}_{name}", ours[name][fuel]
            note = f"Over {ours['units'][fuel]} identified units. {note}"
            if math.isnan(value):
                note = unidentified_note(units, fuel)
            holds = name == "mean" and bool(in_order)
            ends = low[name][fuel], high[name][fuel]
            yield Finding(key, value, bidding_label(store), holds, *ends, note)


def _dispatch(store: Store) -> Iterator[Finding]:
    """The slides' cost is the paper's revenue."""
    revenue = {one.id: one for one in table_6(store)}
    for name, theirs in DISPATCH.items():
        yield replace(revenue[f"t6.{theirs}"], id=f"dispatch.{name}")
