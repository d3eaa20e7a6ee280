"""The notes beside each of the paper's numbers in the scorecard."""

import pandas as pd

from colmem_book.mcrae2020.published import SAMPLE, YEAR, published

NO_GAP = 0.005  # a difference that Table 3's digits would not show
OTHER_DAYS = "This run's days are not the paper's. "
THEIR_READING = (
    "Water has Fig. 6's values, and demand includes exports. About sixteen readings were tried."
)
THEIR_YEAR = (
    "Positions are Fig. 11's and quantities Table 2's. Thermal costs and the slope of demand are "
    "fitted to the prices with contracts only."
)
NO_TOTAL = "The paper's own tables show that this is not the output of any group that we can name."


def notes(
    table_1: pd.DataFrame,
    gaps: pd.DataFrame,
    claims: pd.DataFrame,
    sample: tuple[str, str],
    year: tuple[str, str],
) -> dict[str, str]:
    """By id or exhibit. `gaps` and whether the `claims` about them hold are by variant."""
    hourly, yearly = _table_1(table_1), _table_2() | _table_3() | _gaps(gaps, claims)
    yearly["s5"] = "CERE, at each day's exchange rate."
    return {
        **_section_2(),
        **{key: OTHER_DAYS * (sample != SAMPLE) + note for key, note in hourly.items()},
        **{key: OTHER_DAYS * (year != YEAR) + note for key, note in yearly.items()},
        **_appendix(),
    }


def untested(example: pd.Series, failure: pd.Series) -> dict[str, str]:
    """From the numbers of Figs. 4 and 7, and why any case of Table 3 has no solution."""
    found = {
        str(
            key
        ): f"Ours is {ours:,.0f}. This day led us to include the uplift, so it is not scored."
        for key, ours in example.dropna().items()
    }
    for key in published.within("t3"):
        if "max_thermal" in key:
            found[f"t3.{key}"] = NO_TOTAL
        for (inflow, regime), cause in zip(failure.index, failure, strict=True):
            if cause and key.startswith(f"{inflow}_{regime}_"):
                found[f"t3.{key}"] = cause
    return found


def _section_2() -> dict[str, str]:
    mean = "Ours is the year's mean ideal generation."
    return {
        "s2": "Ours is ideal generation, over whole years of ideal_generation_by_technology. The "
        "paper's appears to be real generation, in which the grid's limits favour thermal plants.",
        "s2.generation_2000": mean,
        "s2.generation_2015": f"{mean} The paper's own Table 2 has 7.61 for 2015-16.",
    }


def _table_1(table: pd.DataFrame) -> dict[str, str]:
    found = {}
    for key in published.within("t1"):
        firm, name = key.split("_", 1)
        if name.endswith("_pct"):
            right = table.reindex([firm]).iloc[0]
            note = (
                "The claim is that the outcome is mostly the one that pays the firm. As a test "
                f"of the option: {right['optimal_right_pct']:.1f}% of choice hours "
                f"are called right with it, {right['no_option_right_pct']:.1f}% without it, "
                f"and {right['never_right_pct']:.1f}% by never predicting scarcity."
            )
        elif "optimal" in name:
            note = "The claim is that scarcity pays in some choice hours, but not in most."
        else:
            note = "The claim is that each firm has a choice at times, EPM most and Isagen least."
        proxies = "Costs, and most months' positions," if "optimal" in name else "Parts of demand"
        found[f"t1.{key}"] = (
            f"{note} {proxies} are proxies. Counts of choice hours also depend on "
            "the treatment of exports and of holes in availability."
        )
    return found


def _table_2() -> dict[str, str]:
    found = {"t2": "Unless you imported generation by plant, ours is ideal and reconstructed."}
    for key in published.within("t2"):
        if "_storage_" in key:
            found[f"t2.{key}"] = "Useful storage. The cause of any difference was not found."
        elif key.startswith("river"):
            found[f"t2.{key}"] = (
                "Plants that do not bid are given a constant share of their capacity."
            )
    return found


def _table_3() -> dict[str, str]:
    return {
        **{
            f"t3.{key}": f"The claim is a gap that comes {cause}."
            for ending, cause in (
                ("0_price_gap", "mostly from the charge"),
                (("wet_hydro_gap", "storage_gap"), "from the option, with the charge kept"),
            )
            for key in published.within("t3")
            if key.endswith(ending)
        },
        "t3": "The claim is the difference between the two regimes. The option acts only in "
        "hours that reach the scarcity price.",
    }


def _gaps(gaps: pd.DataFrame, claims: pd.DataFrame) -> dict[str, str]:
    return {
        f"t3.{name}": f"The claim is {claim}. It holds in {claims[name].sum()} of {len(gaps)} "
        f"variants. In our base, {gaps['scarce_pct']['Base']:.0f}% of hours are above the "
        f"scarcity price. With the charge kept, the gap is {gaps[kept]['Base']:z.2f}."
        for name, kept, claim in (
            ("price_gap", "strategic", "a higher price with firm energy, mostly from its charge"),
            (
                "wet_hydro_gap",
                "wet_hydro_strategic",
                "that the option's incentives, and not its charge, move water into the wet season",
            ),
        )
    }


def _appendix() -> dict[str, str]:
    weak = (
        "Generation is reconstructed, and obligations are proxies calibrated on this day "
        "for EPM, Emgesa and the total, so a match is weak evidence."
    )
    found = {}
    for key in published.within("a"):
        if "hour" in key:
            note = "Hours are counted from 0 at midnight."
        elif "price" in key:
            note = "As XM publishes it."
        elif key.endswith("_gwh") and key != "shortfall_gwh":
            note = "Output by plant is reconstructed, and that of plants with no bid is assumed."
        else:
            note = (
                f"The claim is its sign. {weak}" if key.endswith(("_refund", "_payment")) else weak
            )
        found[f"a.{key}"] = note
    return found
