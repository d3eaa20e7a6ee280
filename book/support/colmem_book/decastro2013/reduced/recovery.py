"""An invented plant with known coefficients, whose markup answers to its own output."""

import numpy as np
import pandas as pd

from colmem.inputs.grids import HOURS, hours_of
from colmem.output.design import build_design
from colmem.output.regression import fit_design
from colmem.output.terms import MARKUPS, POSITIVE, controls, predict_mwh, shifts

PLANTED = pd.Series(
    [200, 30, -20, 40, 1.5, 0.5, 0.3, 0.8, -0.4, -0.2],
    ["const", "nino", "nina", POSITIVE, *MARKUPS],
)
DAYS, HAC_HOURS = 730, 48


def planted_fits(feedback: float, seed: int = 0) -> pd.DataFrame:
    """The simple model by OLS and IV. A 1 MWh shock to output cuts the markup by `feedback`."""
    rng = np.random.default_rng(seed)
    hours = hours_of(pd.date_range("2007-01-01", periods=DAYS))
    season = rng.integers(3, size=DAYS).repeat(HOURS)
    given = controls(
        pd.DataFrame({"nino": season == 1, "nina": season == 2}, hours), calendar=False
    )
    shifter = pd.Series(
        rng.normal(0, 20, DAYS).repeat(HOURS) + rng.normal(0, 15, len(hours)), hours
    )
    shock = rng.normal(0, 25, len(hours))
    markup = 10 + shifter - feedback * shock + rng.normal(0, 3, len(hours))
    output = predict_mwh(PLANTED, markup, given) + shock

    excluded = shifts(shifter).assign(positive=shifter > -10).add_prefix("shifter_")
    columns = {"planted": PLANTED}
    for name, instruments in (("OLS", None), ("IV", excluded)):
        design = build_design(
            "PLANTED",
            output,
            markup,
            given,
            order=1,
            instruments=instruments,
            positive_is_endogenous=instruments is not None,
        )
        fit = fit_design(design, HAC_HOURS)
        columns |= {name: fit.coefficients, f"{name}_error": fit.hac_errors}
    return pd.DataFrame(columns).loc[PLANTED.index].rename_axis("term")
