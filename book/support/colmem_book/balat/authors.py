"""The costs that the paper's Tables 8 to 11 give, on our price series.

The tables' prices enter in logarithms, and neither the series nor their units are printed. So
five numbers are fitted: the mean logarithm of each fuel's price, and that of fuel oil No. 6. They
bring each unit's mean cost nearest, by least squares, to its mean bid less Table 4's markup. No
result of the counterfactual enters. The slope and ramp terms are left out, since eq. 28 is solved
at a constant cost and the units of eq. 19's sums of output are not printed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.market import Store
from colmem.reads import data_table
from colmem.runs import cached
from colmem.studies.finding import Published
from colmem_book.balat.bids import Case
from colmem_book.martin2017 import estimator as martin
from colmem_book.martin2017.units import PRICES, fuel_groups, unit_inputs

FUEL_OIL_6 = "fuel_oil_no._6"


@dataclass(frozen=True)
class AuthorsCosts:
    """Each is empty if the store has none of the paper's units."""

    cost_cop_kwh: pd.DataFrame  # days by plants
    prices: pd.Series  # the five that were fitted, in the tables' unprinted units
    units: pd.DataFrame  # by plant: its fuel, the fit's target, and the mean of each term


def printed_coefficients() -> pd.DataFrame:
    """By plant, term and price: the `estimate` and its `error`."""
    keys = ["plant", "term", "price"]
    return data_table("balat_coefficients.csv", (*keys, "estimate", "error")).set_index(keys)


@cached
def authors_costs(store: Store, case: Case, estimator: martin.Settings) -> AuthorsCosts:
    """On the estimated days."""
    terms = martin.moments(store, case["estimated"], estimator, case["bandwidths"])
    _, data = unit_inputs(store, terms, estimator["gas_price_multiplier"])
    bids = terms.query("max_mw > 0")["bid_cop_kwh"].groupby("plant").mean()
    fuel = fuel_groups()[lambda groups: groups.index.isin(bids.index)]
    if fuel.empty:
        return AuthorsCosts(pd.DataFrame(), pd.Series(dtype=float), pd.DataFrame())
    markup = fuel.map(lambda name: Published("martin2017")(f"markups.{name}_mean"))
    # The fitted prices are of the size of pesos, so fuel oil is taken in pesos too.
    prices = data.assign(fuel_oil=data["fuel_oil"] * data["exchange_rate"])[PRICES]
    logs = prices.loc[list(fuel.index)].apply(np.log)
    return fit_units(printed_coefficients()["estimate"], logs, fuel, bids[fuel.index] - markup)


def fit_units(
    coefficients: pd.Series, logs: pd.DataFrame, fuel: pd.Series, target_cop_kwh: pd.Series
) -> AuthorsCosts:
    """`logs` has the `PRICES` by plant and date. Those of the two fuels may be in any units."""
    by_term = {
        term: one.droplevel("term").unstack().reindex(fuel.index, columns=["intercept", *PRICES])
        for term, one in coefficients.groupby("term")
    }
    constant, means = by_term["constant"], logs.groupby("plant").mean().reindex(fuel.index)
    moves = (logs - logs.groupby("plant").transform("mean")).mul(constant[PRICES], level="plant")
    known = (constant * means.drop(columns=["fuel", "fuel_oil"])).sum(axis=1) + constant[
        "intercept"
    ]
    x = (
        pd.get_dummies(fuel)
        .mul(constant["fuel"], axis=0)
        .assign(**{FUEL_OIL_6: constant["fuel_oil"]})
    )
    fitted = pd.Series(np.linalg.lstsq(x, (target_cop_kwh - known)[x.index])[0], x.columns)
    means = means.assign(intercept=1.0, fuel=fuel.map(fitted), fuel_oil=fitted[FUEL_OIL_6])
    units = pd.DataFrame({term: (one * means).sum(axis=1) for term, one in by_term.items()})
    cost = moves.sum(axis=1).unstack("plant") + units["constant"]
    return AuthorsCosts(cost, fitted.apply(np.exp), units.assign(fuel=fuel, target=target_cop_kwh))
