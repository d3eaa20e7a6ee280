"""Bias and coverage of the estimators, over many samples of the simulated bidders."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from colmem.bidding import refits
from colmem.bidding.gmm import Standards
from colmem.demo import bidders, rivals
from colmem.demo.bidders import BUYER, DAM, SELLER, Firm
from colmem.frames import require_known, whole_number
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.units import MILLION
from colmem_book.martin2017 import trials
from colmem_book.martin2017.estimator import assumed, standards

AUCTION, COMMITMENT = "Hourly auction", "Unit commitment"
QUARTER_DAYS = 90
COST_DRAWS, STARTUP_DRAWS = 20, 50  # the estimators', on each day
J_SAMPLES, J_DAYS, J_PERSISTENCE = 400, 250, 0.8
LEAST_SIZE = {"samples": 2, "days": 30, "rival_days": 50}


@cached
def recover_known_costs(store: Store, size: dict[str, int], seed: int) -> Frames:
    """The tables `costs`, `rivals`, `water` and `startups`. The store holds only the cache.

    `size` has the number of `samples` of each firm, their `days`, and the `rival_days` on which
    a firm tries its bids. The other trials take half the samples of `costs`, and the rivals
    half the `rival_days` too.
    """
    require_known(size, "simulated_firms", LEAST_SIZE, "its items")
    samples, days, rival_days = (
        whole_number(size.get(name), f"simulated_firms.{name}", least)
        for name, least in LEAST_SIZE.items()
    )
    firms = [replace(SELLER, startup_cop=0), replace(BUYER, startup_cop=0), SELLER, BUYER]
    fewer = max(samples // 2, 2)
    tasks = [
        partial(_try_rivals, fewer, days, rival_days // 2, seed),
        partial(_try_startups, fewer, rival_days, seed),
        partial(_try_water, fewer, days, rival_days, seed),
        *(partial(_try_costs, firm, samples, days, rival_days, seed) for firm in firms),
    ]
    among_rivals, startups, water, *by_firm = run_tasks(
        _call,
        tasks,
        cache=Cache.of_store(store.path),
        workers=None,
        title="Simulating bidders",
        total=len(tasks),
    )
    keys = [(COMMITMENT if firm.startup_cop else AUCTION, firm.name) for firm in firms]
    costs = pd.concat(by_firm, keys=keys, names=["rule", "firm"])
    last_move = among_rivals.groupby("firm")["last_move"].first()
    return {
        "costs": bias_and_coverage(costs, ["parameter", "rule", "firm", "method"]),
        "rivals": bias_and_coverage(among_rivals, ["parameter", "firm", "method"]).join(last_move),
        "water": _errors(water).assign(samples=fewer),
        "startups": _errors(startups / MILLION),
    }


def bias_and_coverage(found: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """From the rows of many of `trials.cost_trial`'s samples."""
    miss = found["estimate"] - found["truth"]
    covered = (miss.abs() <= found["critical"] * found["error"]).where(found["error"].notna())
    found = found.assign(bias=miss, rmse=miss**2, coverage_pct=100 * covered.astype(float))
    groups = found.groupby(by, sort=False)
    summary = groups[["truth", "bias", "rmse", "error", "coverage_pct"]].mean()
    return summary.assign(rmse=np.sqrt(summary["rmse"]), samples=groups["estimate"].count())


@cached
def j_rejections(store: Store, lags: int, seed: int) -> pd.DataFrame:
    """How often the J test rejects a constant cost at 5%, when shocks and instruments persist.

    In the false model, one instrument moves the cost as much as the shock does.
    """
    rng, rows = np.random.default_rng(seed), []
    for count, _ in product((3, 24), range(J_SAMPLES)):
        noise = rng.standard_normal((J_DAYS, 1 + count))
        series = lfilter([1], [1, -J_PERSISTENCE], noise, axis=0)
        shock, z = series[:, 0], np.column_stack([np.ones(J_DAYS), series[:, 1:]])
        for (model, y), (weight, used) in product(
            {"true": shock, "false": shock + z[:, 1]}.items(),
            {"Days independent": 0, "Kernel": lags}.items(),
        ):
            rejects = refits.j_test(y, z[:, :1], z, used)[1] < 0.05
            rows.append((weight, count, f"{model}_model_pct", 100.0 * rejects))
    table = pd.DataFrame(rows, columns=["weight", "instruments", "model", "rejects"])
    table = table.pivot_table("rejects", ["weight", "instruments"], "model", sort=False)
    return table.rename_axis(columns=None).sort_index()


def _errors(found: pd.DataFrame) -> pd.DataFrame:
    truth, methods = found["truth"], found.drop(columns="truth")
    miss = methods.sub(truth, axis=0)
    table = {
        "truth": truth.mean(),
        "bias": miss.mean(),
        "rmse": np.sqrt((miss**2).mean()),
        "correlation": methods.corrwith(truth),
        "samples": methods.count(),
    }
    return pd.DataFrame(table).rename_axis("method")


def _call(task: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    return task()


def _generators(seed: int, samples: int) -> list[np.random.Generator]:
    return [np.random.default_rng((seed, 1 + sample)) for sample in range(samples)]


def _fringe(rival_days: int, seed: int) -> np.ndarray:
    return bidders.fringe_bids(rival_days, np.random.default_rng(seed))


def _try_costs(firm: Firm, samples: int, days: int, rival_days: int, seed: int) -> pd.DataFrame:
    prospects = bidders.try_bids(firm.day(), _fringe(rival_days, seed))
    rule = Standards(*standards().values())
    found = [
        trials.cost_trial(trials.Bidder.alone(firm, prospects, days, rng), COST_DRAWS, rule, rng)
        for rng in _generators(seed, samples)
    ]
    return pd.concat(found, ignore_index=True)


def _try_rivals(samples: int, days: int, rival_days: int, seed: int) -> pd.DataFrame:
    settled = rivals.find_equilibrium(rival_days, np.random.default_rng(seed))
    rule, found = Standards(*standards().values()), []
    for rng in _generators(seed, samples):
        known, bids = settled.play(days, rng)
        firms = zip(rivals.FIRMS, rivals.UNITS, known, settled.last_move_cop_kwh, strict=True)
        for firm, unit, own, move in firms:
            bidder = trials.Bidder(firm, rivals.day(), rivals.OWNERS, unit, own, bids)
            rows = trials.cost_trial(bidder, COST_DRAWS, rule, rng)
            found.append(rows.assign(firm=firm.name, last_move=move))
    return pd.concat(found, ignore_index=True)


def _try_water(samples: int, days: int, rival_days: int, seed: int) -> pd.DataFrame:
    prospects = bidders.try_bids(DAM.day(), _fringe(rival_days, seed))
    found = [
        trials.water_trial(DAM, prospects, days, assumed("full_reservoir_share"), rng)
        for rng in _generators(seed, samples)
    ]
    return pd.concat(found, ignore_index=True)


def _try_startups(samples: int, rival_days: int, seed: int) -> pd.DataFrame:
    options = bidders.try_startup_prices(SELLER, _fringe(rival_days, seed))
    return pd.DataFrame(
        trials.startup_trial(SELLER, options, QUARTER_DAYS, STARTUP_DRAWS, rng)
        for rng in _generators(seed, samples)
    )
