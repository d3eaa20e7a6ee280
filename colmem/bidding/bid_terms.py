"""The public solver that turns offers into the terms of each bid's first-order condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.blocks import USUAL_BLOCKS, block_of_days, within_blocks
from colmem.bidding.bootstrap import bootstrap_day
from colmem.bidding.differences import difference_day
from colmem.bidding.sample_days import SampleDays
from colmem.errors import InputError
from colmem.frames import (
    names_as_text,
    one_number,
    one_of,
    require_known,
)
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class BidMoments(Printed):
    """The result of :func:`bid_moments`.

    Each term is a sum over the day's hours and a mean over draws. It answers a bid that is higher
    by 1 COP/kWh, and profit is in thousands of COP, so a change in profit is in MWh.

    :ivar terms: A row for each ``date``, ``plant`` and ``multiple`` of the bandwidth, with:

        - ``firm``, ``thermal``, ``bid_cop_kwh``, the plant's largest ``max_mw`` that day, and the
          firm's mean ``contracts_mw``.
        - What the plant expects: ``energy_mwh``, its ``margin_hours`` setting the price, its
          ``margin_chance`` of any such hour, and its ``short_chance`` of not covering its bid.
        - What the firm expects: the mean ``spot_cop_kwh``, its 5th and 95th percentiles
          ``spot_low_cop_kwh`` and ``spot_high_cop_kwh``, and ``uplift_cop_kwh``.
        - ``price``: the rise in the price, summed over hours, at ``bandwidth_cop_kwh``.
        - ``output`` and ``contracts``: that rise times the firm's output and its contracts.
        - ``lost``: the MWh that go to rivals. ``lost_above`` weights them by the plant's MW above
          its minimum, and ``lost_ramp`` by twice its MW less those of the hours either side.
        - ``uplift_rise``: the rise in the uplift. Profit changes with it through the firm's
          contracts (``uplift_contracts``), and through the uplift's level, the output that earns
          it and the chance of earning it (``uplift_level``, ``uplift_output``, ``uplift_chance``).
        - ``make_whole``: the rise in the firm's shortfalls, for a rule that pays them in full.
        - ``block``, if the days were put in blocks.

        With ``derivatives="differences"``, ``bandwidth_cop_kwh`` is the step, and
        ``margin_chance`` is the chance that it changes a price or the plant's output. ``output``
        is the whole rise in the firm's sales less its bids and start-up prices. There is no
        ``margin_hours``, and none of the prices that the firm expects.
    """

    terms: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame]:
        rows = self.terms.reset_index().drop_duplicates(["date", "plant"])
        table = rows.groupby("plant").agg(
            firm=("firm", "last"),
            bid_cop_kwh=("bid_cop_kwh", "mean"),
            energy_mwh=("energy_mwh", "mean"),
            margin_days=("margin_chance", "sum"),
        )
        days = rows["date"].nunique()
        return f"Bids on {days} days: daily means, and expected days setting the price", table


def bid_moments(
    offers: pd.DataFrame,
    *,
    demand_mw: pd.Series,
    contracts_mw: pd.DataFrame,
    beliefs: int | Mapping[Any, Any] | None = None,
    draw_limits: bool = True,
    rule: str = "auction",
    bandwidth_multiples: float | Sequence[float] = 1,
    draws: int = 100,
    seed: int | np.random.Generator = 0,
    derivatives: str = "kernel",
    blocks: int | pd.Series | None = None,
    plants: Sequence[str] | None = None,
) -> BidMoments:
    """How each firm's expected profit changes with each of its bids (Balat et al., eq. 17-23).

    A firm's own offers are fixed, each rival's are drawn from another day, and the market is
    cleared. The papers smooth the derivatives with a normal kernel. That holds the commitment
    fixed, so under ``commitment`` it misses the effect of a bid on which plants start.
    Differences do not miss it.

    :param offers: As for :func:`colmem.dispatch.days_from_frames`, with each plant's ``firm``, and
        a ``date`` or a ``time``.
    :param demand_mw: By time: the start of each hour. Every day has the same hours, 24 or fewer.
    :param contracts_mw: Net forward sales by time, or by date if flat, with a column for each firm
        to be studied. Give 0 for one that has none.
    :param beliefs: The days that rivals' offers are drawn from. None is every other day. A number
        is that many of the latest earlier days, and the first days are then not studied. A dict
        gives each date to be studied its list of dates, as :func:`match_days` does. A plant with
        no offer on the day drawn keeps that of the day studied.
    :param draw_limits: If false, only bids are drawn, and limits stay those of the day studied.
        Days that are only drawn from then need no cells but date, plant and bid.
    :param rule: ``auction`` clears each hour alone. ``commitment`` uses the ``fast`` engine, with
        its uplift. A thermal plant then starts each day off, unless it has an ``initial`` state.
    :param bandwidth_multiples: One or more multiples of Silverman's rule, which is taken on the
        prices that the firm expects that day and is at least 1 COP/kWh. They share the clearings.
        With differences they multiply the step, and each has its own clearings.
    :param draws: For each day. All firms see the same draws.
    :param seed: With a whole number, a day's draws depend on only it, the date, the firms and
        the day's list of beliefs, so days can be run apart. A NumPy generator is used in turn.
    :param derivatives: ``kernel``, or ``differences``, which clears each draw again with the bid
        5 COP/kWh lower and higher. It takes a start to cost its start-up price, and the firm's
        other plants to have the same markup.
    :param blocks: Cuts the days studied into this many runs, or gives each date's block. A day
        then draws only from its own block, and is not studied if none of its beliefs lie there.
        :func:`fit_costs` compares the blocks, so its intervals carry the noise in beliefs. The
        default is 8 with differences, and no blocks with the kernel.
    :param plants: Those to report. The default is all, or with differences the thermal ones.
    :returns: :class:`BidMoments`.
    :raises InputError: For a missing, unknown or repeated label, or a cell that is not valid.

    A plant that sells 140 MW forward has little reason to raise the price:

    >>> import pandas as pd
    >>> from colmem.bidding import bid_moments
    >>> days = pd.date_range("2021-03-01", periods=3)
    >>> gas = pd.DataFrame({"date": days, "plant": "GAS", "firm": "A", "bid_cop_kwh": 150})
    >>> coal = gas.assign(plant="COAL", firm="B", bid_cop_kwh=[149.2, 149.5, 149.9])
    >>> offers = pd.concat([gas.assign(max_mw=200), coal.assign(max_mw=20)])
    >>> sold = pd.DataFrame({"A": 140}, days)
    >>> terms = bid_moments(offers, demand_mw=pd.Series(170, days), contracts_mw=sold).terms
    >>> ((terms.output - terms.contracts) / terms.price).round(6).tolist()  # MW exposed
    [10.0, 10.0, 10.0]
    """
    one_of(rule, "rule", ("commitment", "auction"))
    by_kernel = one_of(derivatives, "derivatives", ("kernel", "differences")) == "kernel"
    multiples = _multiples(bandwidth_multiples)
    sample = SampleDays.from_frames(
        offers, demand_mw, contracts_mw, beliefs, draw_limits, draws, seed
    )
    chosen = None if plants is None else _plants(plants, sample.past.plants)
    block, pools = None, sample.pools
    if blocks is not None or not by_kernel:
        count = USUAL_BLOCKS if blocks is None else blocks
        block = block_of_days(count, pd.DatetimeIndex(list(pools)))
        pools = within_blocks(pools, block)
        sample = replace(sample, pools=sample.pools | pools)
    days = {}
    for date in pools:
        if firms := set(sample.firms.xs(date)) & set(sample.contracts_mw):
            auction = sample.auction(date, firms, commitment=rule == "commitment")
            if by_kernel:
                terms = bootstrap_day(auction, multiples)
                terms = terms if chosen is None else terms[terms["plant"].isin(chosen)]
            else:
                terms = difference_day(auction, multiples, chosen)
            if terms.empty:
                continue
            largest_mw = OfferSets.of(auction.day).max_mw[0].max(axis=0)
            by_plant = pd.Series(largest_mw, sample.firms.xs(date).index)
            terms["max_mw"] = terms["plant"].map(by_plant)
            if block is not None:
                terms["block"] = block[date]
            days[date] = terms.set_index(["plant", "multiple"])
    if not days:
        which = "" if by_kernel and chosen is None else ", with one of plants (or a thermal plant)"
        raise InputError(
            f"contracts_mw has no column for a firm that bids on a day studied{which}."
        )
    return BidMoments(pd.concat(days, names=["date"]).sort_index())


def _plants(given: Any, offered: pd.Index) -> set[str]:
    names = names_as_text(list(given) if pd.api.types.is_list_like(given) else [given], "plants")
    require_known(names, "plants", offered, "the plants of offers")
    return set(names)


def _multiples(given: Any) -> tuple[float, ...]:
    listed = list(given) if pd.api.types.is_list_like(given) else [given]
    for multiple in listed:
        one_number(multiple, "bandwidth_multiples", 0)
    if not listed or 0 in listed:
        raise InputError(f"bandwidth_multiples is {given!r}: give one or more positive numbers.")
    return tuple(sorted(set(map(float, listed))))
