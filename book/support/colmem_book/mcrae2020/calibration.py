"""The dynamic model's year on the authors' inputs: Table 2's quantities, and a fitted cost curve.

The paper's thermal costs are confidential, and its slope of demand is not printed. They are fitted,
by least squares, to the mean and the highest price of Table 3's five rows with contracts only. No
row with the option is used. Each of `FORMS` is fitted, all are reported, and the one with the least
error is scored.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from colmem.capacity.periodic import COST, FULL_LOAD_COST
from colmem.inputs.cournot_frames import CournotFrames
from colmem.inputs.grids import HOURS
from colmem.studies.units import MW_PER_GW
from colmem_book.mcrae2020.published import published

UNCHANGED = {"added_usd_mwh": 0.0, "usd_mwh_per_gw": 0.0, "weight": 1.0, "slope_multiple": 1.0}
FORMS = {
    "A sum on every cost": ["added_usd_mwh"],
    "A rising sum": ["added_usd_mwh", "usd_mwh_per_gw"],
    "A rising sum, and a weight": ["added_usd_mwh", "usd_mwh_per_gw", "weight"],
    "A rising sum, and demand": ["added_usd_mwh", "usd_mwh_per_gw", "slope_multiple"],
    "All four": list(UNCHANGED),
}
BOUNDS = {
    "added_usd_mwh": (-100, 100),
    "usd_mwh_per_gw": (0, 100),
    "weight": (0.01, 3),
    "slope_multiple": (0.5, 4),
}
SLOPE_STARTS = (0.75, 1.5)

Errors = Callable[[Mapping[str, float]], np.ndarray]


def with_table_2(year: CournotFrames) -> CournotFrames:
    """With each supplier's mean outputs as printed, and no reservoir under its printed minimum."""
    hours, plants = year.periods["duration_h"], year.plants.copy()
    ours_mw = hours @ year.output_mw / hours.sum()
    theirs_mw = pd.Series({key: _printed_mw(*key, "mean") for key in year.output_mw.columns})  # type: ignore[call-arg, misc]
    storage_mwh, more_mw = year.storage_mwh.copy(), (theirs_mw - ours_mw)["reservoir"]
    for name in year.water_mwh.index:
        river, dam = ((plants.firm == name) & (plants.kind == kind) for kind in ("fixed", "hydro"))
        plants.loc[river, "max_mw"] *= (theirs_mw / ours_mw)["river", name]
        least_mw = _printed_mw("reservoir", name, "min")
        plants.loc[dam, "min_mw"] = plants.loc[dam, "min_mw"].clip(lower=least_mw)
        storage_mwh["inflow", name] += HOURS * more_mw[name]
    return replace(
        year,
        plants=plants,
        water_mwh=year.water_mwh + hours.sum() * more_mw[year.water_mwh.index],
        output_mw=year.output_mw * theirs_mw / ours_mw,
        storage_mwh=storage_mwh,
    )


def with_cost_curve(
    year: CournotFrames, added_usd_mwh: float, usd_mwh_per_gw: float, weight: float
) -> CournotFrames:
    """Each thermal cost, less the charge, becomes `weight` times ours plus a sum.

    The sum rises with the thermal capacity that is cheaper, so the merit order stays.
    """
    plants = year.plants.copy()
    thermal = plants["kind"] == "thermal"
    size_mw, low, high = (
        plants.loc[thermal, name].to_numpy().reshape(-1, len(year.periods))
        for name in ("max_mw", COST, FULL_LOAD_COST)
    )
    charge = year.observed["charge_usd_mwh"].to_numpy()
    for name, cost in ((COST, low), (FULL_LOAD_COST, high)):
        cheaper_mw = (size_mw * np.clip((cost[:, None] - low) / (high - low), 0, 1)).sum(axis=1)
        added = added_usd_mwh + usd_mwh_per_gw * cheaper_mw / MW_PER_GW
        plants.loc[thermal, name] = (charge + weight * (cost - charge) + added).ravel()
    return replace(year, plants=plants)


def with_demand_slope(year: CournotFrames, multiple: float) -> CournotFrames:
    """Demand turns about each period's observed load and price."""
    slope = multiple * year.slope_mw_per_usd_mwh
    intercept_mw = year.observed["load_mw"] + slope * year.observed["price_usd_mwh"]
    periods = year.periods.assign(intercept_mw=intercept_mw)
    return replace(year, periods=periods, slope_mw_per_usd_mwh=slope)


def inputs_of(numbers: Mapping[str, float]) -> dict[str, Any]:
    """The authors' inputs under these fitted numbers, by the names of the bridge's steps."""
    curve = {name: float(numbers[name]) for name in ("added_usd_mwh", "usd_mwh_per_gw", "weight")}
    return {"slope": float(numbers["slope_multiple"]), "costs": curve, "table_2": True}


def fit_forms(errors: Errors) -> pd.DataFrame:
    """By form: the numbers that bring `errors` nearest to zero, and their root mean square.

    The error has several minima. So a form starts from each form with one number fewer, and tries
    a newly freed slope of demand on both sides of ours.
    """
    fits: dict[str, dict[str, float]] = {}
    for form, names in FORMS.items():
        starts = []
        for smaller, fitted in fits.items():
            if len(new := set(names) ^ set(FORMS[smaller])) == 1:
                slopes = SLOPE_STARTS if "slope_multiple" in new else [fitted["slope_multiple"]]
                starts += [fitted | {"slope_multiple": slope} for slope in slopes]
        found = (_fit(errors, names, start) for start in starts or [UNCHANGED])
        fits[form] = min(found, key=lambda one: one["error_usd_mwh"])
    return pd.DataFrame(fits).T.rename_axis("form")


def _fit(errors: Errors, names: list[str], start: dict[str, float]) -> dict[str, float]:
    def named(values: np.ndarray) -> dict[str, float]:
        return UNCHANGED | dict(zip(names, values.tolist(), strict=True))

    low, high = np.transpose([BOUNDS[name] for name in names])
    found = least_squares(
        lambda values: errors(named(values)),
        np.clip([start[name] or 1 for name in names], low, high),  # a step is a share of its value
        bounds=(low, high),
        x_scale="jac",
        diff_step=1e-4,
        ftol=1e-3,
    )
    numbers = named(found.x.round(2))
    return numbers | {"error_usd_mwh": np.sqrt(np.mean(errors(numbers) ** 2))}


def _printed_mw(kind: str, supplier: str, statistic: str) -> float:
    return MW_PER_GW * published(f"t2.{kind}_{supplier}_{statistic}")
