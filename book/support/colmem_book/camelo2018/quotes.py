"""The figures that the chapter's prose quotes, picked from its tables by the prose's names."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.inputs import STEPS, Recipe
from colmem.report.scorecard import claim_counts
from colmem.report.verdicts import DIFFERS, PINNED
from colmem_book.camelo2018.tables import implied_rates
from colmem_book.common import CHEAP_FUEL
from colmem_book.common import camelo_published as published

Figures = dict[str, Any]


def of_the_paper(label: str) -> Figures:
    simulated = "a simulated market, which says nothing about Colombia"
    return {
        "market": simulated if label == "simulated" else "the real market",
        "our_availability": Recipe().values["thermal_delivered_share"],
        **{f"their_{name}": published(f"t7.{name}") for name in ("before", "after", "fall", "t")},
        "their_mape": published("t1.daily_mape"),
        "their_bias": published("t1.daily_mpe"),
        "their_excess": published("t4.before_excess"),
        "their_excess_after": published("t4.after_excess"),
    }


def of_prices(table_1: pd.DataFrame) -> Figures:
    mape = table_1.T["daily", "mape"]
    return {
        "mape": mape["ours"],
        "floors_mape": mape["on_bids"],
        "replay_mape": mape["replay"],
        "yesterday_mape": mape["yesterday"],
    }


def of_the_loss(eras: pd.DataFrame, result: pd.Series) -> Figures:
    starts = eras["from_startups"]
    return {
        **{name: result[name] for name in ("before", "after", "t", "hac_t")},
        **{f"starts_{era}": starts[era] for era in eras.index},
        **{f"energy_{era}": result[era] - starts[era] for era in eras.index},
        "persistence": eras["autocorrelation"]["before"],
        "our_sd": eras["weekly_sd"]["before"],
        "excess": result["hydro_excess_before"],
        "excess_after": result["hydro_excess_after"],
    }


def of_rates(printed: pd.DataFrame) -> Figures:
    rates = implied_rates(printed).filter(like="cop_kwh").to_numpy()
    return {"least_rate": rates.min(), "most_rate": rates.max()}


def of_the_search(step_1: pd.DataFrame, step_2: pd.DataFrame) -> Figures:
    cheapest = step_2.sort_values("cost").iloc[0]
    return {
        "tried_supplies": len(step_1),
        "tried": len(step_2),
        "kept": step_2["kept"].sum(),
        "cheapest_cost": cheapest["cost"],
        "cheapest_misfit": cheapest["misfit"],
    }


def of_the_authors(
    best: Mapping[str, Any],
    fits: pd.DataFrame,
    misfits: pd.Series,
    eras: pd.DataFrame,
    years: pd.DataFrame,
    table_1: pd.DataFrame,
) -> Figures:
    fit, falls = fits.iloc[misfits.argmin()], fits["at_rate", "fall"]
    table_6 = published.column("t6.{}", years.index)
    return {
        **{f"authors_{name}": fit["at_rate", name] for name in ("before", "after", "fall", "t")},
        **{f"written_{era}": fit["as_written", era] for era in eras.index},
        "best_availability": best["availability"],
        "best_misfit": misfits.min(),
        "fitted_cost": fit["fit", "cost"],
        "least_fitted_fall": falls.min(),
        "most_fitted_fall": falls.max(),
        "fitted_at_1": (fits["at_rate", "p"] < 0.01).sum(),
        "fitted_at_5": (fits["at_rate", "p"] < 0.05).sum(),
        "authors_sd": eras["weekly_sd"]["before"],
        "yearly_r": years["ours"].corr(table_6, min_periods=3),
        "authors_bias": table_1["ours"]["daily", "mpe"],
    }


def of_the_bridge(bridge: pd.DataFrame) -> Figures:
    """Its rows start with the published figures and the three valuations."""
    paper, authors, on_top, as_written, *_, ours, unexplained = bridge.to_dict("records")
    return {
        "gap_before": paper["before"] - ours["before"],
        "valuation_before": authors["before"] - as_written["before"],
        "on_top_fall": on_top["fall"],
        "unexplained_before": unexplained["change_in_before"],
        "unexplained_fall": unexplained["change_in_fall"],
    }


def of_the_split(split: pd.DataFrame) -> Figures:
    theirs = split.reindex([("The paper's Tables 3 and 5", "before")]).iloc[0]
    return {"their_split": theirs["loss"], "their_substitution": theirs["from_substitution"]}


def of_starts(starts: pd.DataFrame) -> Figures:
    columns = {"our": "simulated_pct", "real": "real_dispatch_pct"}
    return {
        f"{whose}_starts_{era}": starts[column][era]
        for whose, column in columns.items()
        for era in starts.index
    }


def of_alternatives(falls: pd.DataFrame, plausible: pd.DataFrame) -> Figures:
    """A reader may have taken a named alternative off the list. Its figures are then NaN."""
    named = [
        "Unit commitment in both periods",
        "No start after a short stop",
        "No CERE or FAZNI",
        CHEAP_FUEL,
    ]
    same_rule, short_stops, no_levies, cheap = falls.reindex(named).to_dict("records")
    return {
        "least_fall": plausible["fall"].min(),
        "most_fall": plausible["fall"].max(),
        "highest_before": plausible["before"].max(),
        "same_before": same_rule["before"],
        "same_after": same_rule["after"],
        "short_stops": short_stops["fall"],
        "cheap_excess": cheap["hydro_excess_before"],
        "cheap_excess_after": cheap["hydro_excess_after"],
        "no_levies_excess": no_levies["hydro_excess_before"],
        "no_levies_excess_after": no_levies["hydro_excess_after"],
    }


def of_small_plants(steps: pd.DataFrame) -> Figures:
    return {"no_small_mpe": steps["daily", "mpe"][STEPS["small_plants"]]}


def of_authors_scores(scores: pd.DataFrame) -> Figures:
    verdicts = scores["authors_inputs_verdict"]
    pinned = scores[(scores["role"] == "claim") & (verdicts == PINNED)]
    if pinned.empty:
        return {}
    counts = claim_counts(scores, "authors_inputs_verdict")
    return {f"authors_{name}": count for name, count in counts.items()} | {
        "pinned_claims": len(pinned),
        "pinned_claims_differ": (pinned["verdict"] == DIFFERS).sum(),
    }
