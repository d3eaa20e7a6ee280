"""The public solver that turns each day's bid into that day's cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.inversion import difference_day, require_step
from colmem.bidding.sample_days import SampleDays
from colmem.errors import InputError
from colmem.frames import one_number, one_of
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class ImpliedCosts(Printed):
    """The result of :func:`implied_costs`.

    :ivar terms: By ``date`` and ``plant``, for each thermal plant that offers power:

        - ``firm``, ``thermal``, ``bid_cop_kwh``, and the ``step_cop_kwh`` tried either side of it.
        - ``lost``: the MWh that go to rivals for each COP/kWh more of bid. ``gain``: the rise in
          profit if the firm's plants cost what they bid, in thousands of COP for each COP/kWh.
        - ``share_at_stake``: what the firm loses between the two bids, as a share of the energy
          that the plant offers.
        - ``markup_cop_kwh``, which is ``gain`` over ``lost``, and ``cost_cop_kwh``. Both are NaN
          if too little is at stake, or if only a negative cost would explain the bid.
    """

    terms: pd.DataFrame

    @property
    def cost_cop_kwh(self) -> pd.Series:
        """The costs that were found, by date and plant, as :func:`revise_bids` takes them."""
        return self.terms["cost_cop_kwh"].dropna()

    def _summary(self) -> tuple[str, pd.DataFrame]:
        found = self.terms.dropna(subset="cost_cop_kwh")
        plants = found.groupby("plant")
        table = plants[["bid_cop_kwh", "cost_cop_kwh", "markup_cop_kwh"]].mean()
        title = f"Costs implied by {len(found)} of {len(self.terms)} bids, as means over days"
        return title, plants[["firm"]].last().join(table).assign(days=plants.size())


def implied_costs(
    offers: pd.DataFrame,
    *,
    demand_mw: pd.Series,
    contracts_mw: pd.DataFrame,
    beliefs: int | Mapping[Any, Any] | None = None,
    draw_limits: bool = True,
    rule: str = "auction",
    step_multiple: float = 1,
    least_share_at_stake: float = 0.02,
    startup_multiple: float = 1,
    draws: int = 100,
    seed: int | np.random.Generator = 0,
) -> ImpliedCosts:
    """The marginal cost at which each thermal plant's bid was the best one, day by day.

    Each draw of rivals' offers is cleared with the bid a step lower and a step higher, so the
    plants that start may change. The cost is that which makes the two equally profitable. No
    model ties the days together: a cost keeps its day's shock, and also the noise of its draws.

    ``offers``, ``demand_mw``, ``contracts_mw``, ``beliefs``, ``draw_limits``, ``draws`` and
    ``seed`` are as in :func:`bid_moments`.

    :param rule: The one under which the bids were made. Under ``commitment`` a start costs its
        price, and a plant that does not cover its bid is paid its shortfall. Under ``auction``
        the firm ignores starts, as in :func:`best_bids`.
    :param step_multiple: The step, in multiples of Silverman's bandwidth for the prices that
        the firm would expect in the auction. That is at least 1 COP/kWh.
    :param least_share_at_stake: A bid gives a cost only if its ``share_at_stake`` is above this.
    :param startup_multiple: Scales every start-up price.
    :returns: :class:`ImpliedCosts`.
    :raises InputError: For a missing, unknown or repeated label, or a cell that is not valid.

    Plant A has sold nothing forward, so its bid of 100 lies above its cost:

    >>> import numpy as np, pandas as pd
    >>> from colmem.bidding import implied_costs
    >>> days = pd.date_range("2021-03-01", periods=2, name="date")
    >>> a = pd.DataFrame({"plant": ["A"], "kind": "thermal", "bid_cop_kwh": 100, "max_mw": 80})
    >>> steps = pd.DataFrame({"plant": range(120), "bid_cop_kwh": np.arange(0.5, 120), "max_mw": 2})
    >>> offers = pd.concat([a.assign(firm="A"), steps.assign(firm="Fringe", kind="hydro")])
    >>> offers = offers.merge(days.to_frame(), how="cross")
    >>> sold, demand = pd.DataFrame({"A": 0}, days), pd.Series(260, days)
    >>> implied_costs(offers, demand_mw=demand, contracts_mw=sold, draws=1).cost_cop_kwh.tolist()
    [70.0, 70.0]
    """
    one_of(rule, "rule", ("commitment", "auction"))
    one_number(least_share_at_stake, "least_share_at_stake", 0)
    one_number(startup_multiple, "startup_multiple", 0)
    require_step(step_multiple)
    sample = SampleDays.from_frames(
        offers, demand_mw, contracts_mw, beliefs, draw_limits, draws, seed
    )
    days = {}
    for date in sample.pools:
        firms = set(sample.firms.xs(date)) & set(sample.contracts_mw)
        auction = sample.auction(date, firms, commitment=rule == "commitment")
        if len(found := difference_day(auction, step_multiple, startup_multiple)):
            days[date] = found
    if not days:
        raise InputError(
            "No firm of contracts_mw has a thermal plant that offers power on a day studied. "
            "Give offers a column kind, with thermal for the plants whose costs you want."
        )
    terms = pd.concat(days, names=["date"]).sort_index()
    terms.insert(1, "thermal", value=True)
    markup = terms["gain"] / terms["lost"].where(terms["share_at_stake"] > least_share_at_stake)
    terms["markup_cop_kwh"] = markup.where(markup <= terms["bid_cop_kwh"])
    terms["cost_cop_kwh"] = terms["bid_cop_kwh"] - terms["markup_cop_kwh"]
    return ImpliedCosts(terms)
