"""Many plants' fits, laid out as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from colmem.bidding import gmm


def tabulate_fits(
    samples: Mapping[str, gmm.PlantSample], fits: Mapping[str, gmm.CostFit], model: gmm.Model
) -> dict[str, pd.DataFrame]:
    """`units` by plant, `coefficients` by plant, term and price, and `daily` by plant and date."""
    units, coefficients, daily = {}, {}, {}
    blank = pd.DataFrame(
        {"estimate": np.nan, "error": np.nan, "identified": False},
        pd.MultiIndex.from_tuples(gmm.parameters(model), names=["term", "price"]),
    )
    for plant, sample in samples.items():
        fit, moments = fits[plant], sample.moments
        table = coefficients[plant] = blank if fit.coefficients is None else fit.coefficients
        units[plant] = {
            "margin_days": moments["margin_chance"].sum(),
            "energy_mwh": moments["energy_mwh"].sum(),
            "failure": fit.failure,
            "median_bid_cop_kwh": moments["bid_cop_kwh"].median(),
            "bid_cop_kwh": sample.mean_bid_cop_kwh,
            "cost_cop_kwh": fit.cost_cop_kwh,
            "error_cop_kwh": fit.error_cop_kwh,
            "markup_cop_kwh": sample.mean_bid_cop_kwh - fit.cost_cop_kwh,
            **{term: table["estimate"].get((term, gmm.MEAN), np.nan) for term in gmm.WEIGHTS},
            "identified_parameters": table["identified"].sum(),
            "j": fit.j,
            "j_p": fit.j_p,
        }
        if sample.in_blocks:
            units[plant] |= {
                "markup_error_cop_kwh": fit.markup_error_cop_kwh,
                "critical_value": fit.critical_value,
            }
        daily[plant] = moments[["bid_cop_kwh", "energy_mwh", "margin_chance"]].assign(
            cost_cop_kwh=np.nan if fit.daily_cop_kwh is None else fit.daily_cop_kwh
        )
    return {
        "units": pd.DataFrame.from_dict(units, "index"),
        "coefficients": pd.concat(coefficients, names=["plant"]),
        "daily": pd.concat(daily, names=["plant"]),
    }
