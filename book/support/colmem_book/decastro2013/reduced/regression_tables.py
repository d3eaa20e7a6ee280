"""The plants' regressions summed up as the report prints them: Tables 1 to 4, A1, A2, App. E."""

import pandas as pd

from colmem.bidding.gmm import Z_95
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.market import Store
from colmem.output.identification import STRONG, UNIDENTIFIED, WEAK, WEAK_BELOW_F
from colmem_book.decastro2013.published import published
from colmem_book.decastro2013.reduced.models import MODELS, fits

# The report's tables, by the model and the technology that each covers.
TABLES = {
    "t1": ("simple", None),
    "t1_1": ("simple", "thermal"),
    "t1_2": ("simple", "hydro"),
    "t2": ("flexible", None),
    "t3": ("simple_simulated", None),
    "t4": ("flexible_simulated", None),
    "e1": ("inflows", None),
}
FIRST_STAGE_NAMES = {
    "instruments": "Instruments, median",
    "lowest_single_f": "Lowest F of a single term, median",
    "cragg_donald_f": "Cragg-Donald F, median",
    "kleibergen_paap_f": "Kleibergen-Paap F, median",
    "r2": "R² of the IV residuals, median",
    "mean_second_stage_r2": "R² of a separate second stage, mean",
    "every_single_f_strong": f"Plants where every single F is {WEAK_BELOW_F} or more",
    **{verdict: f"Plants {verdict}" for verdict in (UNIDENTIFIED, WEAK, STRONG)},
}


def coefficient_table(store: Store, table: str) -> pd.DataFrame:
    """One of `TABLES`, in kWh. A term that a plant's sample cannot estimate counts as zero."""
    model, technology = TABLES[table]
    rows = fits(store)["coefficients"]
    rows = rows[(rows["model"] == model) & ((rows["technology"] == technology) | (not technology))]
    by_term = rows.assign(
        significant=rows["estimate"].abs() > Z_95 * rows["error"],
        significant_hac=rows["estimate"].abs() > Z_95 * rows["hac_error"],
    ).groupby("term", sort=False)
    sums = KWH_PER_MWH * by_term[["estimate", "error", "hac_error"]].sum()
    columns = {
        "published": published.column(f"s5.{table}.sum.{{}}", sums.index),
        "sum": sums["estimate"],
        "mean": sums["estimate"] / rows["plant"].nunique(),
        "sum_of_errors": sums["error"],
        "sum_of_hac_errors": sums["hac_error"],
    }
    return pd.DataFrame(columns).join(by_term[["significant", "significant_hac"]].sum())


def in_scientific_notation(table: pd.DataFrame) -> pd.DataFrame:
    """For the polynomials, whose coefficients span a dozen orders of magnitude."""
    text = table.select_dtypes(float).map("{:.2e}".format, na_action="ignore")
    return text.join(table.select_dtypes(int))


def model_table(store: Store) -> pd.DataFrame:
    """By model: its fit, the plant-hours used and lost, and the plants that lost a term."""
    results = fits(store)
    plants, terms = results["plants"].groupby("model"), results["coefficients"]
    theirs = {model: published(f"s5.r2.{key}") for key, (model, one) in TABLES.items() if not one}
    columns = {
        "plants": plants.size(),
        "published_r2": pd.Series(theirs),
        "mean_r2": plants["r2"].mean(),
        "hac_error_ratio": (terms["hac_error"] / terms["error"]).groupby(terms["model"]).median(),
        **{name: plants[name].sum() for name in ("rows", "lost_to_holes", "lost_to_lags")},
        "plants_with_a_term_dropped": plants["dropped"].agg(lambda names: (names != "").sum()),
    }
    fitted = pd.Index([model for model in MODELS if model in plants.groups], name="model")
    return pd.DataFrame(columns, fitted)


def first_stage_table(store: Store) -> pd.DataFrame:
    """By instrument set: medians over plants, and the number of plants with each verdict."""
    rows = fits(store)["plants"].dropna(subset="verdict")
    by_set = rows.groupby("model", sort=False)
    statistics = ["instruments", "lowest_single_f", "cragg_donald_f", "kleibergen_paap_f", "r2"]
    counts = by_set["verdict"].value_counts().unstack()
    return (
        by_set[statistics]
        .median()
        .assign(
            mean_second_stage_r2=by_set["second_stage_r2"].mean(),
            every_single_f_strong=(rows["lowest_single_f"] >= WEAK_BELOW_F)
            .groupby(rows["model"])
            .sum(),
        )
        .join(counts.reindex(columns=[UNIDENTIFIED, WEAK, STRONG]).fillna(0).astype(int))
        .rename_axis("instrument_set")
    )


def contract_statistics(store: Store) -> pd.Series:
    """§5d's three figures. The R² is of the markup on the contracts of the same hour."""
    rows = fits(store)["contracts"]
    correlation = rows["correlation"]
    return pd.Series(
        {
            "correlation": correlation.mean(),
            "r2": (correlation**2).mean(),
            "without": rows["none"].sum(),
        }
    )
