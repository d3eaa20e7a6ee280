"""Table 1: when each firm can trigger scarcity, when that pays, and what happened."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from colmem.capacity.offers import Offers
from colmem.capacity.residual import CASES, CHOICE, ability, residual_demand
from colmem.capacity.response import FirmDays
from colmem.capacity.settlement import shortfall_weights
from colmem.compute import Workers
from colmem.inputs.grids import HOURS
from colmem.inputs.uplift import MATCH_COP_KWH
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.remember import remember
from colmem_book.mcrae2020.responses import Task, respond
from colmem_book.mcrae2020.sample import Sample, Variant

PREDICTORS = {
    "optimal": "Best response",
    "no_option": "Best response with no reliability option",
    "same_output": "The firm repeats yesterday's output",
    "yesterday": "Scarcity in the same hour yesterday",
    "never": "Never scarcity",
}


def firm_days(
    sample: Sample, offers: Offers, firm: str, variant: Variant, chosen: np.ndarray
) -> FirmDays:
    """What the firm faces on the days that a mask marks. `offers` covers the whole sample."""
    offers = offers.on(chosen)
    own = offers.held_by(firm)
    thermal = own & offers.thermal
    ever = thermal.any(axis=0)
    owed = sample.obligations_mwh(variant)[chosen]
    rivals = owed.columns != firm
    scarcity = sample.scarcity_price_cop_kwh.to_numpy()[chosen]
    highest_bid = np.nanmax(offers.bid_cop_kwh, axis=1) + offers.uplift_cop_kwh
    return FirmDays(
        demand=residual_demand(offers, firm),
        hydro_mw=offers.total(offers.max_mw, own & ~thermal),
        thermal_mw=(offers.max_mw * thermal[:, :, None])[:, ever].transpose(0, 2, 1),
        thermal_cop_kwh=np.where(thermal, sample.cost_cop_kwh(variant)[chosen], 0)[:, ever],
        contracts_mw=sample.uncovered_mw(firm, variant)[chosen],
        firm_energy_mwh=owed[firm].to_numpy(),
        shortfall_weight=shortfall_weights(
            sample.ideal_mw[chosen][:, :, rivals], owed.to_numpy()[:, rivals]
        ),
        scarcity_price_cop_kwh=scarcity,
        price_cap_cop_kwh=np.maximum(variant.values["price_cap_multiple"] * scarcity, highest_bid),
    )


def actual_mw(sample: Sample, firm: str) -> tuple[np.ndarray, np.ndarray]:
    """The firm's ideal hydro and thermal output, days by hours."""
    offers, output = sample.offers, sample.output_mw("ideal")
    own = offers.held_by(firm)
    return offers.total(output, own & ~offers.thermal), offers.total(output, own & offers.thermal)


def responses(
    sample: Sample, variant: Variant | None = None, workers: Workers | None = None
) -> Frames:
    """`hourly` cases and best responses, and `daily` water values and gaps, by firm and time."""
    chosen = variant or Variant()

    def compute() -> Frames:
        offers, years = sample.offers_under(chosen), sample.days.year.unique()
        results = run_tasks(
            respond,
            _tasks(sample, offers, chosen),
            cache=Cache.of_store(sample.store.path),
            workers=workers or Workers(1 if len(years) <= 2 else None),
            title="Best responses",
            total=len(sample.firms) * len(years),
        )
        frames = {
            name: pd.concat(result[name] for result in results).set_axis(
                pd.MultiIndex.from_product([sample.firms, times], names=["firm", times.name])
            )
            for name, times in (("daily", sample.days), ("hourly", offers.hours))
        }
        facts = pd.concat({firm: _facts(sample, offers, firm) for firm in sample.firms})
        hourly = facts.set_axis(frames["hourly"].index).join(frames["hourly"])
        scarcity = hourly["scarcity_price_cop_kwh"]
        frames["hourly"] = hourly.assign(
            optimal=hourly["best_price_cop_kwh"] > scarcity,
            no_option=hourly.pop("no_option_price_cop_kwh") > scarcity,
        )
        return frames

    return remember(sample.store, "mcrae_responses", (sample.key, chosen), compute)


def _tasks(sample: Sample, offers: Offers, variant: Variant) -> Iterator[Task]:
    values = variant.values
    grid = np.geomspace(
        values["lowest_water_cop_kwh"], values["highest_water_cop_kwh"], int(values["water_values"])
    )
    for firm in sample.firms:
        hydro_mw, thermal_mw = actual_mw(sample, firm)
        for year in sample.days.year.unique():
            chosen = sample.days.year == year
            days = firm_days(sample, offers, firm, variant, chosen)
            month = sample.days.month[chosen].to_numpy()
            yield Task(days, month, hydro_mw[chosen], thermal_mw[chosen], grid)


def _facts(sample: Sample, offers: Offers, firm: str) -> pd.DataFrame:
    """By hour: the firm's case, what it did, and what the naive predictors say."""
    table = ability(offers, firm, sample.scarcity_price_cop_kwh)
    actual = pd.Series(np.add(*actual_mw(sample, firm)).ravel(), table.index)
    scarce = pd.Series(sample.scarce.ravel(), table.index)
    own = offers.held_by(firm)
    ever = own.any(axis=0)
    bid = np.where(own, offers.bid_cop_kwh, np.nan)[:, ever, None]
    marginal = sample.spot_price_cop_kwh - offers.uplift_cop_kwh[:, None] + MATCH_COP_KWH
    accepted = (offers.max_mw[:, ever] > 0) & (bid <= marginal[:, None])
    return table.assign(
        scarcity_price_cop_kwh=sample.scarcity_price_cop_kwh.to_numpy().repeat(HOURS),
        actual_mw=actual,
        scarce=scarce,
        same_output=actual.shift(HOURS) < table["threshold_mw"],
        yesterday=scarce.shift(HOURS, fill_value=False),
        never=False,
        top_bid_cop_kwh=np.fmax.reduce(np.where(accepted, bid, np.nan), axis=1).ravel(),
    )


def table_1(hourly: pd.DataFrame) -> pd.DataFrame:
    """By firm. Percentages are of the count before them."""
    rows = {}
    for firm, hours in hourly.groupby("firm", sort=False):
        counts = {case: (hours["case"] == case).sum() for case in CASES}
        rows[firm] = {**counts, "total": len(hours), **_hits(hours, "optimal")}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("firm")


def _hits(hours: pd.DataFrame, predictor: str) -> dict[str, float]:
    choice = hours[hours["case"] == CHOICE]
    row: dict[str, float] = {}
    for name, marked in (("optimal", choice[predictor]), ("not_optimal", ~choice[predictor])):
        scarce_pct = 100 * choice.loc[marked, "scarce"].mean()
        row[name] = marked.sum()
        row |= {f"{name}_scarce_pct": scarce_pct, f"{name}_calm_pct": 100 - scarce_pct}
    return row


def predictors(hourly: pd.DataFrame) -> pd.DataFrame:
    """The paper's two hit rates for each predictor of scarcity, in the hours with a choice."""
    rows = {}
    for firm, hours in hourly[hourly["case"] == CHOICE].groupby("firm", sort=False):
        for predictor, name in PREDICTORS.items():
            hits = _hits(hours, predictor)
            rows[firm, name] = {
                "hours_predicted": hits["optimal"],
                "scarcity_right_pct": hits["optimal_scarce_pct"],
                "no_scarcity_right_pct": hits["not_optimal_calm_pct"],
                "all_right_pct": 100 * (hours[predictor] == hours["scarce"]).mean(),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["firm", "predictor"])


def disagreements(hourly: pd.DataFrame) -> pd.DataFrame:
    """By firm: the choice hours in which the option changes the prediction, and what happened.

    The option `tempts` if scarcity pays only with it, and `deters` if only without it. Such hours
    come in runs, so the sign test counts the months in which each predictor is right more often.
    """
    rows = {}
    for firm, hours in hourly[hourly["case"] == CHOICE].groupby("firm", sort=False):
        split = hours[hours["optimal"] != hours["no_option"]]
        tempts, right = split["optimal"], split["optimal"] == split["scarce"]
        month = pd.DatetimeIndex(split.index.get_level_values("time")).to_period("M")
        lead = (2 * right - 1).groupby(month).sum()
        won, lost = int((lead > 0).sum()), int((lead < 0).sum())
        rows[firm] = {
            "agree_pct": 100 * (1 - len(split) / len(hours)),
            "tempts": tempts.sum(),
            "tempts_right": (tempts & right).sum(),
            "deters": (~tempts).sum(),
            "deters_right": (~tempts & right).sum(),
            "months_won": won,
            "months_lost": lost,
            "p_value": binomtest(won, won + lost).pvalue if won + lost else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("firm")
