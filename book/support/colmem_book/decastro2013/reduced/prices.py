"""The price model's statistics and figures: §5b."""

import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced.models import price_model, price_paths
from colmem_book.decastro2013.reduced.panel import study_panel
from colmem_book.decastro2013.reduced.settings import settings


def price_results(store: Store) -> Frames:
    """`statistics`, by name, and the observed and simulated prices `weekly` and `by_hour`."""

    def compute() -> Frames:
        panel = study_panel(store)
        model, paths = price_model(panel), price_paths(panel, settings(store))
        after, price = panel.hours >= REFORM, panel.price_cop_kwh
        early, late = (KWH_PER_MWH * panel.demand_mwh[era].sort_index() for era in (~after, after))
        lowest = early.nsmallest(3)
        series = pd.DataFrame(
            {"Observed": price, "Mean of the paths": paths.mean(axis=0), "One path": paths[0]}
        )
        statistics = {
            "price.sd": price[~after].std(),
            "price.fitted_sd": model.fitted_cop_kwh.std(),
            "price.r2": model.r2_uncentred,
            "price.r2_centred": model.r2_centred,
            "price.rho": model.rho,
            "price.path_sd": paths[:, ~after].std(axis=1).mean(),
            "price.mean_path_sd": series["Mean of the paths"][~after].std(),
            "price.observed_after": price[after].mean(),
            "price.simulated_after": paths[:, after].mean(),
            "price.negative_pct": 100 * (paths < 0).mean(),
            "demand.lowest_before": lowest.iloc[0],
            "demand.second_lowest_before": lowest.iloc[1],
            "demand.third_lowest_before": lowest.iloc[2],
            "demand.highest_before": early.max(),
            "demand.lowest_after": late.min(),
            "demand.highest_after": late.max(),
            "hours.after": after.sum(),
            "hours.outside_range": (~late.between(early.min(), early.max())).sum(),
            "hours.outside_own_range": model.outside_support(panel.demand_mwh[after]).sum(),
        }
        return {
            "statistics": pd.Series(statistics, name="ours").rename_axis("name").to_frame(),
            "weekly": series.resample("7D").mean(),
            "by_hour": series[after].iloc[:, :2].groupby(panel.hours[after].hour).mean(),
        }

    return remember(store, "decastro_prices", None, compute)
