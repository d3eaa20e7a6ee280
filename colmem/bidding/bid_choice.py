"""The public solvers that turn costs into bids."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.inversion import require_step
from colmem.bidding.response import respond_day
from colmem.bidding.sample_days import SampleDays
from colmem.errors import InputError
from colmem.frames import (
    frame_numbers,
    names_as_text,
    read_dates,
    read_series,
    require_known,
    require_labels,
    require_once,
)
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class BestBids(Printed):
    """The result of :func:`best_bids` or :func:`revise_bids`.

    :ivar bids: By ``date`` and ``plant``: its ``firm``, ``cost_cop_kwh``, ``bid_cop_kwh`` and
        ``markup_cop_kwh``, whether the search ``converged``, and the ``rounds`` that it took.
        Where ``at_margin`` is false, no draw makes that bid matter.
    """

    bids: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame]:
        plants = self.bids.groupby("plant")
        table = plants[["cost_cop_kwh", "bid_cop_kwh", "markup_cop_kwh"]].mean()
        count, converged = len(self.bids), self.bids["converged"].sum()
        title = f"Best bids, as means over days. {converged} of {count} searches converged"
        return title, plants[["firm"]].last().join(table)


def best_bids(
    offers: pd.DataFrame,
    *,
    demand_mw: pd.Series,
    contracts_mw: pd.DataFrame,
    cost_cop_kwh: pd.Series | Mapping[Any, float],
    beliefs: int | Mapping[Any, Any] | None = None,
    draw_limits: bool = True,
    draws: int = 100,
    seed: int | np.random.Generator = 0,
) -> BestBids:
    """The bids that meet each firm's first-order condition in the hourly auction (eq. 28).

    A firm answers draws of its rivals' offers, and not their new bids, so this is no equilibrium.
    A bid starts at its cost and moves at most 16 COP/kWh in each of 30 rounds, until it moves by
    0.25 or less. It is never negative, and may stop at a local maximum.

    ``offers``, ``demand_mw``, ``beliefs``, ``draw_limits``, ``draws`` and ``seed`` are as in
    :func:`bid_moments`.

    :param contracts_mw: As there, with a column for the firm of each plant that has a cost.
    :param cost_cop_kwh: The constant marginal cost of each plant whose bid is to be chosen: by
        plant, or by an index with the levels ``date`` and ``plant``. A plant that has no cost on
        a day, or offers no power, keeps its bid and gets no row.
    :returns: :class:`BestBids`.
    :raises InputError: For a missing, unknown or repeated label, or a cell that is not valid.

    A firm bids above cost while it sells more than its contracts, and below once it sells less:

    >>> import numpy as np, pandas as pd
    >>> from colmem.bidding import best_bids
    >>> days = pd.date_range("2021-03-01", periods=20)
    >>> offers = pd.MultiIndex.from_product([days, [*"ABCDEF"]], names=["date", "plant"]).to_frame()
    >>> bids = np.random.default_rng(0).uniform(50, 150, 120)
    >>> offers = offers.assign(firm=offers.plant, max_mw=100, bid_cop_kwh=bids)
    >>> sold, demand = pd.DataFrame({"A": 0, "B": 150}, days), pd.Series(350, days)
    >>> costs = {"A": 90, "B": 90}
    >>> found = best_bids(offers, demand_mw=demand, contracts_mw=sold, cost_cop_kwh=costs)
    >>> np.sign(found.bids.groupby("plant").markup_cop_kwh.mean()).to_dict()
    {'A': 1.0, 'B': -1.0}
    """
    sample = SampleDays.from_frames(
        offers, demand_mw, contracts_mw, beliefs, draw_limits, draws, seed
    )
    return _search_days(sample, cost_cop_kwh, None)


def revise_bids(
    offers: pd.DataFrame,
    *,
    demand_mw: pd.Series,
    contracts_mw: pd.DataFrame,
    cost_cop_kwh: pd.Series | Mapping[Any, float],
    beliefs: int | Mapping[Any, Any] | None = None,
    draw_limits: bool = True,
    step_multiple: float = 1,
    draws: int = 100,
    seed: int | np.random.Generator = 0,
) -> BestBids:
    """The bids of the hourly auction (eq. 28), at the costs that :func:`implied_costs` found.

    This is :func:`best_bids` with that solver's differences in place of a kernel. Give both the
    same offers, ``step_multiple``, ``draws`` and ``seed``, so that their errors cancel. Where a
    plant replaces another of its firm, that one is taken to have the markup of this plant's bid in
    ``offers``. So use :func:`best_bids` for costs that did not come from these bids.

    ``offers``, ``demand_mw``, ``contracts_mw``, ``cost_cop_kwh``, ``beliefs`` and ``draw_limits``
    are as in :func:`best_bids`.

    :returns: :class:`BestBids`.
    :raises InputError: For a missing, unknown or repeated label, or a cell that is not valid.

    A bid of 100 implies a cost of 70. Had its firm sold 40 MW forward, it would have bid less:

    >>> import numpy as np, pandas as pd
    >>> from colmem.bidding import implied_costs, revise_bids
    >>> days = pd.date_range("2021-03-01", periods=2, name="date")
    >>> a = pd.DataFrame({"plant": ["A"], "kind": "thermal", "bid_cop_kwh": 100, "max_mw": 99})
    >>> steps = pd.DataFrame({"plant": range(120), "bid_cop_kwh": np.arange(0.5, 120), "max_mw": 2})
    >>> offers = pd.concat([a.assign(firm="A"), steps.assign(firm="Fringe", kind="hydro")])
    >>> offers = offers.merge(days.to_frame(), how="cross")
    >>> sold, market = pd.DataFrame({"A": 0}, days), {"demand_mw": pd.Series(260, days), "draws": 1}
    >>> cost = implied_costs(offers, contracts_mw=sold, **market).cost_cop_kwh
    >>> found = revise_bids(offers, contracts_mw=sold + 40, cost_cop_kwh=cost, **market)
    >>> found.bids.bid_cop_kwh.round().tolist()
    [90.0, 90.0]
    """
    require_step(step_multiple)
    sample = SampleDays.from_frames(
        offers, demand_mw, contracts_mw, beliefs, draw_limits, draws, seed
    )
    return _search_days(sample, cost_cop_kwh, step_multiple)


def _search_days(sample: SampleDays, cost_cop_kwh: Any, step_multiple: float | None) -> BestBids:
    costs, days = _by_date_and_plant(cost_cop_kwh, sample), {}
    firms_with_costs = sample.firms[costs.notna()].unique()
    require_labels(pd.Index(list(sample.contracts_mw)), "contracts_mw", firms_with_costs)
    for date in sample.pools:
        offered, firms = OfferSets.of(sample.past.days[date]), sample.firms.xs(date)
        cost = costs.xs(date).where(offered.max_mw[0].any(axis=0))
        if cost.notna().any():
            auction = sample.auction(date, firms[cost.notna()], commitment=False)
            found = respond_day(auction, cost.to_numpy(), step_multiple)
            known = pd.DataFrame({"firm": firms, "cost_cop_kwh": cost})
            days[date] = known.join(found.set_index("plant"), how="inner")
    if not days:
        raise InputError("cost_cop_kwh has no plant that offers power on a day studied.")
    bids = pd.concat(days, names=["date"]).sort_index()
    bids.insert(3, "markup_cop_kwh", bids["bid_cop_kwh"] - bids["cost_cop_kwh"])
    return BestBids(bids)


def _by_date_and_plant(given: Any, sample: SampleDays) -> pd.Series:
    """Like `sample.firms`, with NaN where a plant has no cost."""
    argument = "cost_cop_kwh"
    costs = read_series(given, argument, "plant")
    dated = costs.index.nlevels > 1
    if dated and sorted(map(str, costs.index.names)) != ["date", "plant"]:
        raise InputError(f"The levels of {argument} must be named date and plant.")
    plants = costs.index.get_level_values("plant") if dated else costs.index
    keys = pd.DataFrame({"plant": names_as_text(plants, argument)})
    if dated:
        keys["date"] = read_dates(costs.index.get_level_values("date"), argument)
    require_once(keys, argument)
    for name, labels in keys.items():
        require_known(
            labels.unique(), argument, sample.rows[name].unique(), f"the {name}s of offers"
        )
    table = keys.assign(cost=costs.to_numpy()).set_index(list(keys.columns))
    wanted = sample.firms.index.to_frame(index=False)
    found = wanted.join(frame_numbers(table, argument), on=list(keys.columns))
    return found["cost"].set_axis(sample.firms.index)
