"""What the scorecard says beside each of the paper's numbers."""

from collections.abc import Mapping

import pandas as pd

from colmem_book.common import camelo_published as published

NOTE_ON_SHARES = (
    "The claim is that thermal plants produce less on bids than in the benchmark. That depends "
    "on fuel prices and on the value of water; the chapter shows both."
)


AUTHORS_INPUTS = (
    "Thermal availability and costs are fitted to Table 3. Thermal output is valued at the rate "
    "that Tables 3 and 5 imply, which departs from eqs. 9 and 10."
)
UNTESTED = {
    "s2": "daily_demand does not cover the period.",
    "t2": "It needs ideal generation by plant. Ours is reconstructed from the same bids.",
    "b2": "It needs the start-up and fuel prices of 2009-2012; on proxies it is circular.",
    "c1": "oni lacks a month of the event.",
}


def on_our_inputs(
    table_1: pd.DataFrame,
    result: pd.Series,
    plausible: pd.DataFrame | None,
    steps: pd.DataFrame | None,
    *,
    as_published: bool,
) -> dict[str, str]:
    """What the scorecard says beside each number. Conclusions go only with the published run."""
    fall = "The claim is a fall."
    if plausible is not None:
        fall += (
            f" There is one under {(plausible['fall'] > 0).sum()} of {len(plausible)} plausible "
            "variants of the inputs."
        )
    test = (
        f"The claim is a fall that is significant at 1%, against a published t of "
        f"{published('t7.t')}. Allowing for serial correlation, our t is {result['hac_t']:.2f}."
    )
    valuation = ", and above all on the cost put on thermal output" * as_published
    return {
        "s2": "The mean of the daily ratios. The paper does not say how it averages.",
        **_notes_on_table_1(table_1["replay"], steps),
        "t2": "The claim is a cost that is too low (MPE), with no larger an error (the rest).",
        "t3": NOTE_ON_SHARES,
        "t4": NOTE_ON_SHARES,
        "t4.excess_fall": "The claim is that under-production eased. That depends on fuel prices.",
        "t5": "In the text we worked from, this table disagrees with Tables 3 and 6, so a match "
        "says little." + " It implies a far lower thermal cost than ours." * as_published,
        "t6": "The claim is a loss in that year. Its size depends on fuel prices, levies and the "
        f"value of water{valuation}.",
        "t7": fall,
        "t7.t": test,
        "t7.p": test,
        "b2": "The fuel prices supplied may not be the paper's.",
        "c1": "The claim is an El Niño in every month. NOAA revises the index over the years.",
    }


def mark_other_samples(
    notes: Mapping[str, str], period: tuple[str, str], window: tuple[str, str], keep_drought: bool
) -> dict[str, str]:
    """Warn beside each number that is set against the paper's but comes from other days."""
    other = {"t1", "t2"} if window != ("2010-06-01", "2012-10-31") else set()
    if period != ("2006-01-01", "2012-12-31"):
        other |= {"s2", "t4", "t7"}
    if keep_drought:
        other |= {"t4", "t7"}
    warning = "This run's days are not the paper's. "
    return {key: warning * (key.partition(".")[0] in other) + note for key, note in notes.items()}


def _notes_on_table_1(replay: pd.Series, steps: pd.DataFrame | None) -> dict[str, str]:
    found = {}
    for frequency, measure, fitted in replay.reset_index().to_numpy():
        note = "The claim is that a dispatch model tracks the price, with no larger an error."
        if measure == "mpe":
            note = "By its prose, the paper's model overestimates the price."
            if steps is not None and (bias := steps[frequency, "mpe"].iloc[1:]).max() > 0:
                step = str(bias.idxmax()).lower()
                note += f" Ours would by {bias.max():.1f}% without this step: {step}."
        note += " Ours is the paper's model, with no AGC floors."
        found[f"t1.{frequency}_{measure}"] = f"{note} Our fitted replay gives {fitted:.2f}."
    return found
