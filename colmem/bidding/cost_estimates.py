"""The public solver that turns the terms of bids' first-order conditions into marginal costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from colmem.bidding import cost_samples, gmm
from colmem.bidding.bid_terms import BidMoments
from colmem.bidding.cost_tables import tabulate_fits
from colmem.errors import InputError
from colmem.frames import (
    one_number,
    true_or_false,
    whole_number,
)
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class CostEstimates(Printed):
    """The result of :func:`fit_costs`. What the data do not identify is NaN.

    :ivar plants: By plant: its ``firm``, its expected ``margin_days`` setting the price and
        ``energy_mwh``, and ``median_bid_cop_kwh``. ``bid_cop_kwh``, ``cost_cop_kwh`` and
        ``markup_cop_kwh`` are means at the margin, and ``error_cop_kwh`` is the cost's standard
        error. ``constant``, ``slope`` and ``ramp`` are each term's mean. ``identified_parameters``
        counts coefficients, and ``j`` and ``j_p`` are Hansen's test. ``failure`` says why there is
        no cost, or is empty. Moments in blocks add ``markup_error_cop_kwh``, and the
        ``critical_value``: a 95% interval is so many errors either side.
    :ivar coefficients: By ``plant``, ``term`` and ``price``: ``estimate``, ``error`` and
        ``identified``. Logarithms are centred, so the intercept is labelled ``mean``. The constant
        is in COP/kWh, and the slope and ramp in COP/kWh for each MW.
    :ivar daily: By ``plant`` and ``date``: ``bid_cop_kwh``, expected ``energy_mwh``,
        ``margin_chance``, the fitted ``cost_cop_kwh``, and the day's ``weight`` in a mean at the
        margin, which is its share of the output at stake. Where that is 0 the cost is extrapolated.
    """

    plants: pd.DataFrame
    coefficients: pd.DataFrame
    daily: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame]:
        shown = ["firm", "margin_days", "bid_cop_kwh", "cost_cop_kwh", "error_cop_kwh", "failure"]
        found = self.plants["cost_cop_kwh"].count()
        steps = "one-step" if "critical_value" in self.plants else "two-step"
        title = f"Marginal costs by {steps} GMM, found for {found} of {len(self.plants)} plants"
        return title, self.plants[shown[:-1] if found == len(self.plants) else shown]


def fit_costs(
    moments: BidMoments | pd.DataFrame,
    data: pd.DataFrame | None = None,
    *,
    model: Mapping[str, Sequence[str]] | None = None,
    instruments: Sequence[str] = ("contracts_mw",),
    plants: Sequence[str] | None = None,
    uplift: str = "paper",
    contract_multiple: float = 1,
    bandwidth_multiple: float | None = None,
    capacity_mw: pd.Series | Mapping[str, float] | None = None,
    least_margin_days: float = 10,
    widest_interval_share: float = 0.25,
    hac_lags: int = 14,
    held_out_folds: int | None = None,
    bootstrap: bool = False,
) -> CostEstimates:
    """The marginal cost at which each plant's bids were optimal (Balat et al., eq. 19-24).

    Each plant is fitted alone, by two-step GMM on the days when it may set the price. The errors
    allow for serial correlation, but take beliefs and derivatives as known, so they are too small.

    Moments in blocks, as differences are, get honest errors. The fit takes one step, on every day
    when the bid matters, and is repeated without each block in turn: a jackknife.

    :param moments: From :func:`bid_moments`, or its ``terms``, of one call or of several joined.
    :param data: The columns that ``model`` and ``instruments`` name, by ``date``, or by ``date``
        and ``plant``. A name that it lacks is taken from the terms.
    :param model: For each term of marginal cost, the columns in whose logarithms it is linear, as
        in ``{"constant": ["gas_price"], "slope": []}``. The ``constant`` is always there, the
        ``slope`` multiplies output above the minimum, and the ``ramp`` is the cost of changing it.
    :param instruments: Columns unrelated to the day's cost shock, at least one for each parameter.
        A constant is added, but not the model's columns. A categorical one becomes its dummies.
        With blocks, the constant counts as one of them.
    :param plants: Those to fit. The default is every thermal plant.
    :param uplift: What a plant that does not cover its bid expects: the uplift on each kWh
        (``paper``, eq. 5), its shortfall (``make_whole``), or that there is no uplift (``none``).
    :param contract_multiple: Scales every position. 0 ignores contracts.
    :param bandwidth_multiple: One of those in ``moments``. The default is the only one, or else 1.
    :param capacity_mw: By plant. A slope or ramp is judged at half of it. The default is the
        most that the plant offered.
    :param least_margin_days: A plant must expect to set the price on this many days.
    :param widest_interval_share: A number is reported only if its 95% interval moves the cost by
        less than this share of the mean bid, either way.
    :param hac_lags: The Bartlett kernel's bandwidth in the errors and in the J test's weight, in
        days at the margin.
    :param held_out_folds: If given, months are dealt into this many folds, each is predicted from
        the rest, and ``plants`` gains the mean absolute ``held_out_error_cop_kwh``.
    :param bootstrap: Take the errors from 200 resamplings of single days, as the paper may have.
        They ignore serial correlation too. It is refused for moments in blocks.
    :returns: :class:`CostEstimates`.
    :raises InputError: For a missing column, day or value, or too few instruments.

    Plant A costs 90 COP/kWh. Its bids answer its contracts, and the estimate undoes that:

    >>> import numpy as np, pandas as pd
    >>> from colmem.bidding import best_bids, bid_moments, fit_costs
    >>> days, rng = pd.date_range("2021-03-01", periods=60), np.random.default_rng(0)
    >>> rows = pd.MultiIndex.from_product([days, [*"ABCDEF"]], names=["date", "plant"])
    >>> offers = pd.DataFrame({"firm": [*"ABCDEF"] * 60, "max_mw": 100}, rows)
    >>> offers["bid_cop_kwh"] = rng.uniform(50, 150, 360)
    >>> sold = pd.DataFrame({"A": rng.uniform(0, 40, 60)}, days)
    >>> market = {"demand_mw": pd.Series(350, days), "contracts_mw": sold}
    >>> offers.update(best_bids(offers, cost_cop_kwh={"A": 90}, **market).bids.bid_cop_kwh)
    >>> fit = fit_costs(bid_moments(offers, **market))
    >>> fit.plants.loc["A", ["bid_cop_kwh", "cost_cop_kwh"]].map(round).tolist()
    [96, 90]
    """
    one_number(contract_multiple, "contract_multiple", 0)
    one_number(least_margin_days, "least_margin_days", 0)
    one_number(widest_interval_share, "widest_interval_share", 0)
    whole_number(hac_lags, "hac_lags", 0)
    true_or_false(bootstrap, "bootstrap")
    if held_out_folds is not None:
        whole_number(held_out_folds, "held_out_folds", 2)
    terms = cost_samples.cost_model({} if model is None else model)
    rows = cost_samples.plant_days(moments, bandwidth_multiple, plants)
    if bootstrap and "block" in rows:
        raise InputError("bootstrap is for moments with no blocks. These get the jackknife.")
    priced = cost_samples.listed([name for names in terms.values() for name in names])
    prices = cost_samples.price_columns(cost_samples.named_columns(rows, data, priced))
    shifters = cost_samples.named_columns(rows, data, cost_samples.listed(instruments))
    shifters = cost_samples.instrument_columns(shifters)
    if shifters.shape[1] < (needed := len(gmm.parameters(terms)) - ("block" in rows)):
        raise InputError(
            f"The model needs an instrument for each parameter, besides the constant: {needed} in "
            f"all. instruments gives {shifters.shape[1]}."
        )

    rows["gain"] = gmm.profit_gain(rows, contract_multiple, str(uplift))
    samples = {
        plant: gmm.PlantSample(rows.loc[plant], prices.loc[plant], shifters.loc[plant], size_mw)
        for plant, size_mw in cost_samples.capacities_mw(rows, capacity_mw).items()
    }
    standards = gmm.Standards(least_margin_days, widest_interval_share, hac_lags, bootstrap)
    fits = {plant: _fit_plant(sample, terms, standards) for plant, sample in samples.items()}
    tables = tabulate_fits(samples, fits, terms)
    by_plant = rows[["firm"]].groupby("plant").last().join(tables["units"])
    if held_out_folds is not None:
        by_plant["held_out_error_cop_kwh"] = [
            gmm.held_out_error(sample, terms, held_out_folds) for sample in samples.values()
        ]
    at_stake = pd.concat(
        {name: one.moments["lost"] * one.at_margin for name, one in samples.items()}
    )
    weight = (at_stake / at_stake.groupby(level=0).transform("sum")).fillna(0).to_numpy()
    return CostEstimates(by_plant, tables["coefficients"], tables["daily"].assign(weight=weight))


def _fit_plant(sample: gmm.PlantSample, model: gmm.Model, standards: gmm.Standards) -> gmm.CostFit:
    """With two days for each instrument, more days would not help: say what would."""
    fit = gmm.estimate_cost(sample, model, standards)
    enough_days = sample.at_margin.sum() >= 2 * (1 + sample.instruments.shape[1])
    if fit.failure == gmm.TOO_FEW_DAYS and enough_days:
        return gmm.CostFit("instruments vary too little")
    return fit
