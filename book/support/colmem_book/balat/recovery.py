"""How near the counterfactual comes to a planted effect."""

import pandas as pd

from colmem.bidding import BidMoments
from colmem.bidding.gmm import profit_gain

TRUTHS = ["truth", "truth with starts"]


def kernel_costs(moments: BidMoments) -> pd.Series:
    """Each day's cost by the paper's smoothed derivatives, by date and plant. It stops at zero."""
    terms = moments.terms.query("thermal and lost > 0").droplevel("multiple")
    cost = terms["bid_cop_kwh"] - profit_gain(terms, 1, "make_whole") / terms["lost"]
    return cost.clip(lower=0)


def bias_and_spread(effects: pd.DataFrame, truth: str = "truth") -> pd.DataFrame:
    """By measure and method. `effects` is samples by method and measure, in %."""
    methods = effects.drop(columns=TRUTHS, level=0)
    errors = methods.sub(effects[truth], level=1)
    columns = {
        "truth_pct": effects[truth].mean().reindex(methods.columns, level=1),
        "estimate_pct": methods.mean(),
        "bias_points": errors.mean(),
        "spread_points": errors.std(),
    }
    table = pd.DataFrame(columns).rename_axis(["method", "measure"]).swaplevel()
    return table.sort_index(level="measure", sort_remaining=False)
