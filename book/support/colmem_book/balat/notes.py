"""Whether each of the paper's claims follows from our numbers, and the scorecard's notes."""

import pandas as pd

from colmem_book.martin2017.units import FUELS, unidentified_note

PAPERS_DAYS = {
    "window": ("2011-08-01", "2012-12-31"),
    "estimated": ("2011-08-13", "2012-12-31"),
    "validation": ("2010-06-01", "2012-10-31"),
}
AUTHORS = (
    "Thermal costs are only the constant term of Tables 8 to 11, on our price series with five "
    "fitted levels, and beliefs are from 2007-08. Hydro bids are as observed and start-up prices "
    "are ours, since the paper prints neither. So a miss does not refute the paper."
)


def shows_effect(main: pd.Series, placebo: pd.Series, sign: int) -> bool:
    """Whether a row of `totals` has a whole interval beyond both zero and the placebo's effect."""
    nearest = min(sign * main["difference_low"], sign * main["difference_high"])
    return bool(nearest > max(0, sign * placebo["difference"]))


def on_table_1(table: pd.DataFrame) -> dict[str, str]:
    return {
        f"t1.{kind}": (
            "The paper dates its table December 2015, but its total is nearest to that of "
            f"{row['nearest_year']}, when this row was {row['in_that_year']:,.0f}."
        )
        for kind, row in table.iterrows()
    }


def on_table_3(table: pd.DataFrame) -> dict[str, str]:
    notes = {"t3": "Our fuel prices are proxies, and our mean gives every unit the same weight."}
    for fuel, row in table.iterrows():
        notes[f"t3.{fuel}_model"] = notes[f"t3.{fuel}_excess"] = (
            f"Over {row['units']:.0f} identified units, whose bids average "
            f"{row['bid_of_the_same']:.1f}. The claim is a cost above the engineering one, "
            f"which for them is {row['engineering_of_the_same']:.1f}."
        )
    return notes


def on_unidentified(units: pd.DataFrame) -> dict[str, str]:
    return {
        f"t3.{fuel}_{name}": unidentified_note(units, fuel)
        for fuel in FUELS
        for name in ("model", "excess")
    }


def on_table_5(main: pd.DataFrame, placebo: pd.DataFrame) -> dict[str, str]:
    fall, false_fall = (t["mean"]["current"] - t["mean"]["previous"] for t in (main, placebo))
    notes = {
        f"t5.current_{name}": (
            f"Without the thermal units that Tables 8 to 11 lack, it is {value:.2f}."
        )
        for name, value in main.T["current, listed units"].items()
    }
    notes["t5.mean_fall"] = f"The claim is a fall beyond the placebo's, which is {false_fall:.1f}."
    notes["t5"] = (
        f"The mean bid falls by {fall:.1f}, and in the placebo by {false_fall:.1f}. The "
        "paper's fall is within the tolerance, so a match says little. Hydro plants keep "
        "their actual bids, and so do thermal units on days when they are far from the margin."
    )
    return notes


def on_cost(parts: pd.DataFrame, placebo: pd.DataFrame) -> dict[str, str]:
    """Each frame is a case's `counterfactual.parts`."""
    value, low, high = (parts[f"{end}_pct"]["cost"] for end in ("value", "low", "high"))
    note = (
        f"The claim is that the old auction costs more. We find {value['total']:.1f}% more (95% "
        f"interval {low['total']:.1f} to {high['total']:.1f}), and the placebo "
        f"{placebo['value_pct']['cost', 'total']:.1f}%. Start-up prices are proxies, and water is "
        "valued at its bid. The paper prints neither."
    )
    return {f"t6.cost_{part}": note for part in ("current", "previous", "saving")}


def on_revenue(totals: pd.DataFrame, placebo: pd.DataFrame) -> str:
    low, high = (totals[f"difference_{end}"]["revenue"] for end in ("low", "high"))
    return (
        "The claim is a fall in revenue under the old auction, beyond zero and the placebo's. "
        f"Our 95% interval is {-high:,.0f} to {-low:,.0f}, and the placebo has "
        f"{-placebo['difference']['revenue']:,.0f}. The published levels exceed spot price times "
        f"load, {totals['observed']['payments']:,.0f}."
    )


def on_table_7(actual: pd.Series) -> dict[str, str]:
    notes = {
        f"t7.simulated_{percentile}": (
            f"The observed price here is {price:.2f}. The claim is that the model falls short of "
            "it from the median up. Why the paper's prices are flatter was not found."
        )
        for percentile, price in actual.items()
    }
    notes["t7"] = (
        "The paper's actual prices do not match XM's hourly spot prices for June 2010 to "
        "October 2012, as we have them. We did not find why."
    )
    return notes
