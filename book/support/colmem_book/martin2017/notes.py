"""Whether each of the slides' claims follows from our numbers, and the scorecard's notes."""

from collections.abc import Mapping, Sequence

import pandas as pd

from colmem.bidding.gmm import MEAN, Z_95
from colmem_book.martin2017.units import (
    FUELS,
    TERMS,
    count_by_fuel,
    mean_by_fuel,
    unidentified_note,
)

PAPERS_WINDOW = ("2011-08-13", "2012-12-31")
LIQUIDS = ["diesel", "fuel_oil"]
ON_MARKUPS = {
    "mean": (
        "The claim, that fuel oil's is the highest and coal's the lowest, needs all four "
        "fuels. Contracts, which are a proxy, can turn a markup's sign."
    ),
    "sd": "It depends on the weights, which the slides do not state; ours are expected output.",
    "min": "One day's extrapolation of {model}, off the margin. It carries no claim.",
    "max": "One day's extrapolation of {model}, off the margin, so a match says little.",
}
ON_THEIR_COSTS = (
    "The public bids of the paper's units, less the mean cost in Balat et al.'s Table 3. This "
    "tests only that subtraction: the inputs to the estimator are not printed. The weights are "
    "ours, and others can turn a markup's sign."
)
ON_CAPACITY = "The authors' source is ours: XM's capacities."


def coefficient_claims(units: pd.DataFrame, coefficients: pd.DataFrame) -> pd.DataFrame:
    """Fuels by terms: whether the slides' reading of an average holds over its 95% interval.

    They read constants as higher for liquid fuels, slopes as negative, and ramps as positive but
    for fuel oil. Units' errors are averaged, which is right if they all err together.
    """
    errors = coefficients["error"].xs(MEAN, level="price").unstack("term").reindex(columns=TERMS)
    mean, error = (
        pd.DataFrame({term: mean_by_fuel(rows, term) for term in TERMS})
        for rows in (units, units.drop(columns=TERMS).join(errors))
    )
    low, high = mean - Z_95 * error, mean + Z_95 * error
    liquid = FUELS.isin(LIQUIDS)
    dearer = low["constant"] > high["constant"][~liquid].max()
    claims = {
        "constant": dearer.where(liquid, high["constant"] < low["constant"][liquid].min()),
        "slope": high["slope"] < 0,
        "ramp": (low["ramp"] > 0).where(FUELS != "fuel_oil", high["ramp"] < 0),
    }
    return pd.DataFrame(claims)


def on_estimates(units: pd.DataFrame, model_name: str) -> dict[str, str]:
    notes, all_units = {}, count_by_fuel(units, "name")
    for term in TERMS:
        claim = "the sign, and sizes are not comparable"
        if term == "constant":
            claim = "a higher constant for liquid fuels"
        for fuel, count in count_by_fuel(units, term).items():
            notes[f"coefficients.{fuel}_{term}"] = (
                f"Identified for {count} of {all_units[str(fuel)]} units. "
                f"The claim, which must hold over the 95% interval, is {claim}."
            )
    for fuel, count in count_by_fuel(units, "cost_cop_kwh").items():
        for name, note in ON_MARKUPS.items():
            text = note.format(model=model_name)
            notes[f"markups.{fuel}_{name}"] = f"Over {count} identified units. {text}"
    return notes


def on_unidentified(units: pd.DataFrame) -> dict[str, str]:
    return {
        f"{exhibit}.{fuel}_{name}": unidentified_note(units, fuel)
        for exhibit, names in (("coefficients", TERMS), ("markups", list(ON_MARKUPS)))
        for fuel in FUELS
        for name in names
    }


def on_structure(earlier: pd.Series, year: int) -> dict[str, str]:
    return {
        f"structure.{name}": (
            f"For December 2015, the date that Balat et al. give. At the end of {year} it is "
            f"{share:.1f}. The claim is a dominant share."
        )
        for name, share in earlier.items()
    }


def for_days(
    notes: Mapping[str, str], ours: Sequence[str], theirs: Sequence[str]
) -> dict[str, str]:
    """The notes, with a warning if our first and last days are not the paper's."""
    warning = f"From {ours[0]} to {ours[1]}, not the paper's days. " * (list(ours) != list(theirs))
    return {key: warning + note for key, note in notes.items()}
