"""The chapter's fits and side checks, laid out as the report prints them."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.days import REFORM
from colmem.output import OutputFit, PriceFit
from colmem.output.identification import STRONG, UNIDENTIFIED, WEAK, WEAK_BELOW_F
from colmem.report.tables import formatted
from colmem.studies.finding import Published
from colmem.studies.units import BILLION, MWH_PER_GWH
from colmem_book.common import (
    STUDY_PERIOD,
    by_scenario,
    camelo_published,
    eras,
    periods,
    thermal_share_pct,
)
from colmem_book.decastro2013.calibration import costs_of_totals, table_a3_mwh
from colmem_book.decastro2013.panels import HourlyPanel
from colmem_book.decastro2013.printed_tables import (
    published_generation_gwh,
    published_prediction_gwh,
    published_startup_costs,
)
from colmem_book.decastro2013.shared import LEVIES, SIDES, WATER_BY_BIDS, costs_cop

published = Published("decastro2013")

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


def choices(settings: Mapping[str, Any]) -> pd.DataFrame:
    """§5's assumptions and their reasons. A value in braces is one of the chapter's settings."""
    table = assumption_table("decastro2013_reduced")
    return table.assign(value=[text.format(**settings) for text in table["value"]])


def quoted_figures() -> dict[str, float]:
    """The report's numbers that the prose quotes, by their names there."""
    keys = {
        **{f"loss_{side}": f"s6f.energy.{side}_ratio" for side in SIDES},
        "flexible": "s5.r2.t2",
        "bound": "s5.startups.bound",
        "mape": "s6b.mape",
        "t": "s6f.test.t",
        "rise": "s7.on_test.increase_pct",
    }
    theirs = {name: published(key) for name, key in keys.items()}
    output = published("s5.t5.mixed.output_after") / published("s5.t5.actual.output_after")
    cost = published("s5.t5.mixed.cost_before") / published("s5.t5.actual.cost_before")
    theirs |= {
        "fitted_saving": 100 * (cost - 1),
        "saving": -published("s5.t5.mixed.loss_after"),
        "excess": 100 * (output - 1),
        "output_2010": published_generation_gwh()["2010"].sum() / 1000,
    }
    figures = {f"their_{name}": value for name, value in theirs.items()}
    return figures | {"camelo_fall": camelo_published("t7.fall")}


def price_tables(panel: HourlyPanel, fit: PriceFit, paths: pd.DataFrame) -> dict[str, Any]:
    """§5b's `statistics` by name, and observed and simulated prices `weekly` and `by_hour`."""
    market, after = panel.market, panel.hours >= REFORM
    early, late = (KWH_PER_MWH * market["demand"][era] for era in (~after, after))
    lowest, mean_path = early.nsmallest(3), paths.mean(axis=1)
    series = pd.DataFrame(
        {"Observed": market["price"], "Mean of the paths": mean_path, "One path": paths[0]}
    )
    statistics = {
        "price.sd": market["price"][~after].std(),
        "price.fitted_sd": fit.predict(market[~after].dropna()).std(),
        "price.r2": fit.r2_uncentred,
        "price.r2_centred": fit.r2,
        "price.rho": fit.rho,
        "price.path_sd": paths[~after].std(ddof=0).mean(),
        "price.mean_path_sd": mean_path[~after].std(),
        "price.observed_after": market["price"][after].mean(),
        "price.simulated_after": mean_path[after].mean(),
        "price.negative_pct": 100 * (paths < 0).to_numpy().mean(),
        "demand.lowest_before": lowest.iloc[0],
        "demand.second_lowest_before": lowest.iloc[1],
        "demand.third_lowest_before": lowest.iloc[2],
        "demand.highest_before": early.max(),
        "demand.lowest_after": late.min(),
        "demand.highest_after": late.max(),
        "hours.after": after.sum(),
        "hours.outside_range": (~late.between(early.min(), early.max())).sum(),
        "hours.outside_own_range": fit.outside_support(market[after]).sum(),
    }
    return {
        "statistics": pd.Series(statistics, name="ours").rename_axis("name"),
        "weekly": series.resample("7D").mean(),
        "by_hour": series[after].iloc[:, :2].groupby(panel.hours[after].hour).mean(),
    }


def reports_name(term: str) -> str:
    """The report's name for a term of `fit_output`: `pcm_day_lag1^2` is `meanpcmminus24_2`."""
    if hour := re.fullmatch(r"time_(\d\d):00", term):
        return f"hour_{int(hour[1])}"
    if markup := re.fullmatch(r"pcm(_day)?(?:_(lag|lead)(\d+))?(\^\d+)?", term):
        daily, side, count, power = markup.groups("")
        hours = int(count or 0) * (24 if daily else 1)
        shift = {"lag": f"minus{hours}", "lead": f"plus{hours}", "": ""}[side]
        return f"{'mean' if daily else ''}pcm{shift}{power.replace('^', '_')}"
    return "pcmpos" if term == "pcm_positive" else term


def estimates(fit: OutputFit) -> pd.DataFrame:
    columns = {"estimate": fit.coefficients, "error": fit.errors, "hac_error": fit.hac_errors}
    return pd.DataFrame(columns).rename(reports_name)


def tabulate_fits(
    panel: HourlyPanel, fits: Mapping[tuple[str, str], OutputFit]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From fits by model and plant: a row for each term, in MWh, and a row for each fit."""
    terms, plants = [], []
    for (model, plant), fit in fits.items():
        labels = {"model": model, "technology": panel.technology[plant], "plant": plant}
        terms.append(estimates(fit).reset_index().assign(**labels))
        stage = {} if fit.first_stage is None else {**fit.first_stage, "verdict": fit.verdict}
        plants.append({**labels, "r2": fit.r2, **fit.rows, "dropped": len(fit.dropped), **stage})
    return pd.concat(terms, ignore_index=True), pd.DataFrame(plants)


def in_scientific_notation(table: pd.DataFrame) -> pd.DataFrame:
    """For the polynomials, whose coefficients span a dozen orders of magnitude."""
    text = formatted(table.select_dtypes(float), "{:.2e}".format)
    return text.join(table.select_dtypes(int))


def model_table(
    terms: pd.DataFrame, plants: pd.DataFrame, printed: Mapping[str, tuple[str, str | None]]
) -> pd.DataFrame:
    """By model: its fit, the plant-hours used and lost, and the plants that lost a term."""
    by_model = plants.groupby("model", sort=False)
    theirs = {model: published(f"s5.r2.{key}") for key, (model, one) in printed.items() if not one}
    columns = {
        "plants": by_model.size(),
        "published_r2": pd.Series(theirs),
        "mean_r2": by_model["r2"].mean(),
        "hac_error_ratio": (terms["hac_error"] / terms["error"]).groupby(terms["model"]).median(),
        "rows": by_model["used"].sum(),
        **{name: by_model[name].sum() for name in ("lost_to_holes", "lost_to_lags")},
        "plants_with_a_term_dropped": by_model["dropped"].agg(lambda counts: (counts > 0).sum()),
    }
    return pd.DataFrame(columns, by_model.size().index)


def first_stage_table(plants: pd.DataFrame) -> pd.DataFrame | None:
    """By instrument set: medians over plants, and the number of plants with each verdict."""
    if "verdict" not in plants:
        return None
    rows = plants.dropna(subset="verdict")
    by_set = rows.groupby("model", sort=False)
    statistics = ["instruments", "lowest_single_f", "cragg_donald_f", "kleibergen_paap_f", "r2"]
    counts = by_set["verdict"].value_counts().unstack()
    strong = (rows["lowest_single_f"] >= WEAK_BELOW_F).groupby(rows["model"]).sum()
    return (
        by_set[statistics]
        .median()
        .assign(mean_second_stage_r2=by_set["second_stage_r2"].mean(), every_single_f_strong=strong)
        .join(counts.reindex(columns=[UNIDENTIFIED, WEAK, STRONG]).fillna(0).astype(int))
        .rename_axis("instrument_set")
    )


def by_plant_gwh(ours_mwh: pd.DataFrame) -> pd.DataFrame:
    """Actual and predicted output after the reform, beside the report's (Table A3, mixed model)."""
    predicted = published_prediction_gwh()
    ours = ours_mwh.filter(items=["actual", "mixed", "iv"]) / MWH_PER_GWH
    return pd.concat([ours_mwh["technology"], ours], axis=1).assign(
        published_actual=published_generation_gwh()[predicted.columns].sum(axis=1),
        published_mixed=predicted.sum(axis=1),
    )


def whole_periods(first: str, last: str) -> list[str]:
    """The rows of the report's tables, years and sides of the reform, whose days are all run."""
    held = pd.Series(STUDY_PERIOD.isin(pd.date_range(first, last)))
    sides = eras(STUDY_PERIOD, keep_drought=True)
    groups = STUDY_PERIOD.year.astype(str), periods(STUDY_PERIOD), sides
    whole = pd.concat(held.groupby(group).all() for group in groups)
    return list(dict.fromkeys(whole.index[whole]))


def startups_billion_cop(totals: pd.DataFrame, first: str, last: str) -> pd.DataFrame:
    """Each side's start-up costs by period, ours and as §6f's two tables imply them.

    `real_dispatch` is the report's own count in metered generation (§5e), and `ratio_on_it_pct`
    is our deadweight ratio with that in place of our real side's, where the days are the same.
    """
    ours = by_scenario(totals, "startup_cop") / BILLION
    billions = published_startup_costs()["startup_million_cop"] / 1000
    sides = {"before": billions.loc[:"2009BR"].sum(), "after": billions.loc["2009AR":].sum()}
    by_year = billions.groupby(billions.index.str[:4]).sum()
    table: dict[str, pd.Series] = {}
    for side in ours:
        theirs = printed_starts_billion_cop(str(side), ours.index)
        table |= {f"published_{side}": theirs, str(side): ours[side]}
    metered = pd.concat([by_year, pd.Series(sides)]).reindex(ours.index)
    cost = costs_cop(totals, startups=False) / BILLION + ours.assign(real=metered)
    ratio = 100 * (1 - cost["competitive"] / cost["real"])
    ratio = ratio.filter(items=whole_periods(first, last))
    return pd.DataFrame(table).assign(real_dispatch=metered, ratio_on_it_pct=ratio)


def loss_beside_printed(found: Mapping[str, Any], exhibit: str) -> pd.DataFrame:
    """One of §6f's two tables, `energy` or `total`."""
    patterns = {name: f"s6f.{exhibit}.{{}}_{name}" for name in ("real", "competitive", "ratio")}
    return published.beside(found[exhibit], patterns)


def with_change(table: pd.DataFrame) -> pd.DataFrame:
    """With `after` less `before`, beside those columns."""
    table = table.copy()
    table.insert(list(table).index("after") + 1, "change", table["after"] - table["before"])
    return table


def printed_loss_pct(panel: HourlyPanel) -> float:
    """The loss between Table A3's actual and predicted output, at the panel's mean costs."""
    predicted_gwh = published_prediction_gwh().rename(columns={"2009_after": "2009AR"})
    actual, predicted = (
        costs_of_totals(panel, mwh)[predicted_gwh.columns].sum()
        for mwh in (table_a3_mwh(), MWH_PER_GWH * predicted_gwh.T)
    )
    return float(100 * (1 - predicted / actual))


def printed_starts_billion_cop(side: str, rows: pd.Index) -> pd.Series:
    """The difference between §6f's two tables. The one without start-ups stops at 2010."""
    total, energy = (published.column(f"s6f.{t}.{{}}_{side}", rows) for t in ("total", "energy"))
    return total - energy


def with_printed_starts(totals: pd.DataFrame) -> pd.DataFrame:
    """Accounts by period, with the report's start-up costs on the real side."""
    starts_cop = BILLION * printed_starts_billion_cop("real", totals.index)
    energy_cop = totals["real_cost_cop"] - totals["real_startup_cop"]
    return totals.assign(real_startup_cop=starts_cop, real_cost_cop=energy_cop + starts_cop)


def benchmarks_side_by_side(
    **runs: tuple[Mapping[str, Any], pd.DataFrame],
) -> pd.DataFrame:
    """The report's main figures of §6 beside each run's, from its tables and its accounts."""
    sides = pd.Index(SIDES)
    titles = (
        "Real cost without start-ups, billion COP",
        "Benchmark's thermal share, %",
        "Benchmark's start-ups, billion COP",
        "Loss without start-ups, %",
        "Loss with start-ups, %",
    )
    columns = {
        "published": [
            published.column("s6f.energy.{}_real", sides),
            published.column("s6c.{}_competitive", sides),
            printed_starts_billion_cop("competitive", sides),
            published.column("s6f.energy.{}_ratio", sides),
            published.column("s6f.total.{}_ratio", sides),
        ]
    }
    for name, (found, totals) in runs.items():
        columns[name] = [
            found["energy"]["real"],
            thermal_share_pct(totals)["competitive"],
            totals["competitive_startup_cop"] / BILLION,
            found["energy"]["ratio"],
            found["total"]["ratio"],
        ]
    stacked = {
        name: pd.concat([row[SIDES] for row in rows], keys=titles, names=["measure", "reform"])
        for name, rows in columns.items()
    }
    return pd.DataFrame(stacked)


def spreads(
    plausible: Mapping[str, Mapping[str, Any]], alternatives: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """§6f's numbers under each plausible input. The two ratios also span levies and water's cap."""
    found = {"summary": pd.DataFrame([one["summary"] for one in plausible.values()])}
    others = alternatives.loc[[LEVIES, WATER_BY_BIDS]]
    for exhibit, suffix in (("energy", ""), ("total", "_with_starts")):
        ratios = pd.DataFrame({(side, "ratio"): others[side + suffix] for side in SIDES})
        cells = pd.DataFrame([one[exhibit].stack() for one in plausible.values()])
        found[exhibit] = pd.concat([cells, ratios])
    return found
