"""Two checks on a sample of the draws: the engine that clears them, and the derivatives."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.gmm import profit_gain
from colmem.bidding.matching import Pools
from colmem.bidding.moments import exposure, moment_terms, rule_of_thumb
from colmem.bidding.outcomes import clear_draws, revenue_kcop
from colmem.dispatch import Day, clear_day
from colmem.inputs.economy import REFORM
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.bidding.history import Owners, history

CHECK_EVERY_DAYS = 20
LEAST_CHANCE = 0.1  # of setting the price, for a unit's derivatives to be checked
DRAWS_CHECKED = 4
COST_SHARE = 0.8  # of the bid: profit's derivative is compared at this marginal cost
FREE, HELD, NONE = "Free to change", "Held fixed", "None: hourly auction"  # the commitment


def check_draws(
    store: Store,
    terms: pd.DataFrame,
    pools: Pools,
    *,
    draws: int,
    seed: int,
    contract_multiple: float,
) -> Frames:
    """`engines` compares `fast` with `exact`, and `slopes` kernels with finite differences.

    The draws are those behind the `terms`, which `bid_moments` made from the same arguments.
    """
    window = pd.DatetimeIndex(list(pools))
    first = min(window[0], *(others.min() for others in pools.values()))
    past, owners = history(store, first, window[-1], (), "in_force"), Owners.read(store, window)
    multiples = tuple(terms.index.unique("multiple").tolist())
    near = terms[terms["thermal"] & (terms["margin_chance"] >= LEAST_CHANCE)].reset_index()

    def task(date: pd.Timestamp) -> tuple[Auction, list[str], tuple[float, ...]]:
        day, units = past.days[date], near[near["date"] == date]
        sold = owners.contracts_mw(pd.DatetimeIndex([date]), sorted(set(units["firm"])))
        sold_mw = {str(firm): contract_multiple * mw.to_numpy() for firm, mw in sold.items()}
        firms, pool = owners.firms(date, day), past.pool(pools[date], day)
        auction = Auction(
            day, date >= REFORM, firms, sold_mw, pool, draws, (seed, date.toordinal())
        )
        return auction, sorted(set(units["plant"])), multiples

    dates = window[::CHECK_EVERY_DAYS]
    days = run_tasks(
        check_day,
        map(task, dates),
        cache=Cache.of_store(store.path),
        workers=None,
        title="Checking the draws, days",
        total=len(dates),
    )
    engines, slopes = (pd.concat(day[name] for day in days) for name in ("engines", "slopes"))
    summary = engines.agg(["mean", "median", "min", "max"]).assign(draws=len(engines))
    return {"engines": summary.rename_axis("over_draws"), "slopes": _agreement(slopes)}


def check_day(task: tuple[Auction, list[str], tuple[float, ...]]) -> Frames:
    """`engines` for a few draws, and `slopes` for the plants named, at each bandwidth.

    The slopes are also taken in an hourly auction, which tells the kernel's error from eq. 11's.
    """
    auction, plants, multiples = task
    drawn = auction.drawn()
    slopes = [
        frame
        for rule in ([auction] if auction.commits else []) + [replace(auction, commits=False)]
        for plant in plants
        for frame in _slopes(rule, drawn, plant, multiples)
    ]
    return {
        "engines": pd.DataFrame(_engines(auction.day, drawn)),
        "slopes": pd.concat(slopes) if slopes else pd.DataFrame(),
    }


def _engines(day: Day, drawn: OfferSets) -> Iterator[dict[str, float]]:
    for bid, least, most in list(zip(*vars(drawn).values(), strict=True))[:DRAWS_CHECKED]:
        units = [
            replace(unit, bid_cop_kwh=bid[i], min_mw=least[:, i], max_mw=most[:, i])
            for i, unit in enumerate(day.units)
        ]
        fast, exact = (clear_day(Day(day.demand_mw, units), name) for name in ("fast", "exact"))
        ratio = fast.spot_price_cop_kwh.mean() / exact.spot_price_cop_kwh.mean()
        same = fast.marginal_price_cop_kwh == exact.marginal_price_cop_kwh
        yield {
            "extra_cost_pct": 100 * (fast.cost_cop / exact.cost_cop - 1),
            "daily_price_error_pct": 100 * abs(ratio - 1),
            "hours_at_the_same_price_pct": 100 * same.mean(),
        }


def _slopes(
    auction: Auction, drawn: OfferSets, plant: str, multiples: tuple[float, ...]
) -> Iterator[pd.DataFrame]:
    """The same draws are cleared again, commitment and all, one usual bandwidth either side."""
    unit = [offer.name for offer in auction.day.units].index(plant)
    own, contracts_mw = (
        auction.firms == auction.firms[unit],
        auction.contracts_mw[auction.firms[unit]],
    )
    offers = drawn.holding(own, OfferSets.of(auction.day))
    outcomes = clear_draws(auction.day, offers, auction.commits)
    step, bid = rule_of_thumb(outcomes.price_cop_kwh), offers.bid_cop_kwh[0, unit]

    def expected(change: float) -> pd.Series:
        bids = offers.bid_cop_kwh.copy()
        bids[:, unit] = max(bid + change, 0)
        moved = clear_draws(auction.day, replace(offers, bid_cop_kwh=bids), auction.commits)
        energy_mwh = moved.output_mw[..., own].sum(axis=(1, 2)).mean()
        margin = revenue_kcop(moved, own, contracts_mw).mean() - COST_SHARE * bid * energy_mwh
        price = moved.price_cop_kwh.sum(axis=1).mean()
        return pd.Series({"price": price, "output": energy_mwh, "profit": margin})

    difference = (expected(step) - expected(-step)) / (step + min(step, bid))
    place = own[:unit].sum()
    # With the commitment held, the price rises one for one in the hours when the unit sets it.
    held = pd.Series({"price": exposure(outcomes, own)["margin_hours"][place]})
    truths = {FREE: difference, HELD: held} if auction.commits else {NONE: difference}
    for multiple in multiples:
        terms = pd.DataFrame(moment_terms(outcomes, own, contracts_mw, multiple * step))
        terms["profit"] = profit_gain(terms) - terms["lost"] * (1 - COST_SHARE) * bid
        kernel = terms.assign(output=-terms["lost"]).iloc[place]
        for commitment, truth in truths.items():
            both = pd.DataFrame({"kernel": kernel[truth.index], "difference": truth})
            both = both.assign(commitment=commitment, multiple=multiple)
            yield both.rename_axis("derivative").reset_index()


def _agreement(slopes: pd.DataFrame) -> pd.DataFrame:
    """The kernel's total over the finite differences' total, and their correlation."""
    columns = ["commitment", "derivative", "multiple", "ratio", "correlation", "cases"]
    if slopes.empty:
        return pd.DataFrame(columns=columns).set_index(columns[:3])
    rows = []
    for key, cases in slopes.groupby(columns[:3]):
        kernel, difference = cases["kernel"].to_numpy(), cases["difference"].to_numpy()
        correlation = pd.Series(kernel).corr(pd.Series(difference), min_periods=3)
        rows.append((*key, kernel.sum() / difference.sum(), correlation, len(cases)))
    return pd.DataFrame(rows, columns=columns).set_index(columns[:3])
