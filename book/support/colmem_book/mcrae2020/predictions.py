"""The best response beside predictors of scarcity that ignore the option."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from colmem.capacity.residual import CHOICE
from colmem.inputs.plotted import plotted_positions_mw

PREDICTORS = {
    "optimal": "Best response",
    "no_option": "Best response with no reliability option",
    "same_output": "The firm repeats yesterday's output",
    "yesterday": "Scarcity in the same hour yesterday",
    "never": "Never scarcity",
}


def predictors(hourly: pd.DataFrame) -> pd.DataFrame:
    """The paper's two hit rates for each predictor of scarcity, in the hours with a choice."""
    rows = {}
    for firm, hours in hourly[hourly["case"] == CHOICE].groupby("firm", sort=False):
        for predictor, name in PREDICTORS.items():
            predicted, right = hours[predictor], hours[predictor] == hours["scarce"]
            rows[firm, name] = {
                "hours_predicted": predicted.sum(),
                "scarcity_right_pct": 100 * right[predicted].mean(),
                "no_scarcity_right_pct": 100 * right[~predicted].mean(),
                "all_right_pct": 100 * right.mean(),
            }
    columns = ["hours_predicted", "scarcity_right_pct", "no_scarcity_right_pct", "all_right_pct"]
    index = pd.MultiIndex.from_tuples(list(rows), names=["firm", "predictor"])
    return pd.DataFrame(list(rows.values()), index, columns)


def in_figure_11(hourly: pd.DataFrame) -> pd.DataFrame:
    """The hours of the firms and months whose true positions the paper plots."""
    firms, times = hourly.index.unique("firm"), pd.DatetimeIndex(hourly.index.unique("time"))
    known = plotted_positions_mw("contracts_mw", times, list(firms)).notna()
    return hourly[known.unstack().reindex(hourly.index).to_numpy()]


def disagreements(hourly: pd.DataFrame) -> pd.DataFrame:
    """By firm: the choice hours in which the option changes the prediction, and what happened.

    The option `tempts` if scarcity pays only with it, and `deters` if only without it. Such hours
    come in runs, so the sign test counts the months in which each predictor is right more often.
    """
    rows = {}
    for firm, every in hourly.groupby("firm", sort=False):
        hours = every[every["case"] == CHOICE]
        split = hours[hours["optimal"] != hours["no_option"]]
        tempts, right = split["optimal"], split["optimal"] == split["scarce"]
        month = pd.DatetimeIndex(split.index.get_level_values("time")).to_period("M")
        lead = (2 * right - 1).groupby(month).sum()
        won, lost = int((lead > 0).sum()), int((lead < 0).sum())
        rows[firm] = {
            "agree_pct": 100 * (1 - len(split) / len(hours)) if len(hours) else np.nan,
            "tempts": tempts.sum(),
            "tempts_right": (tempts & right).sum(),
            "deters": (~tempts).sum(),
            "deters_right": (~tempts & right).sum(),
            "months_won": won,
            "months_lost": lost,
            "p_value": binomtest(won, won + lost).pvalue if won + lost else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("firm")
