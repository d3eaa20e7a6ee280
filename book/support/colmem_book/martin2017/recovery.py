"""Bias and coverage of the estimators, over many samples of the simulated bidders."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from colmem.bidding.gmm import Z_95, Standards
from colmem.demo import bidders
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
DRAWS = 50  # the estimator's, on each day
LEAST_SIZE = {"samples": 2, "days": 30, "rival_days": 50}


@cached
def recover_known_costs(store: Store, size: dict[str, int], seed: int) -> Frames:
    """The tables `costs`, `water` and `startups`. The store holds the cache, and is not read.

    `size` has the number of `samples` of each firm, their `days`, and the `rival_days` on which
    a firm tries its bids.
    """
    require_known(size, "simulated_firms", LEAST_SIZE, "its items")
    samples, days, rival_days = (
        whole_number(size.get(name), f"simulated_firms.{name}", least)
        for name, least in LEAST_SIZE.items()
    )
    firms = [replace(SELLER, startup_cop=0), replace(BUYER, startup_cop=0), SELLER, BUYER]
    tasks = [("startups", SELLER), *(("costs", firm) for firm in firms), ("water", DAM)]
    found = run_tasks(
        partial(_try_estimator, samples=samples, days=days, rival_days=rival_days, seed=seed),
        tasks,
        cache=Cache.of_store(store.path),
        workers=None,
        title="Simulating bidders",
        total=len(tasks),
    )
    startups, *by_firm, water = found
    keys = [(COMMITMENT if firm.startup_cop else AUCTION, firm.name) for firm in firms]
    costs = pd.concat(by_firm, keys=keys, names=["rule", "firm"])
    miss = costs["estimate"] - costs["truth"]
    covered = (miss.abs() <= Z_95 * costs["error"]).astype(float).where(costs["error"].notna())
    costs = costs.assign(bias=miss, rmse=miss**2, coverage_pct=100 * covered)
    groups = costs.groupby(["parameter", "rule", "firm", "method"], sort=False)
    summary = groups[["truth", "bias", "rmse", "error", "coverage_pct"]].mean()
    return {
        "costs": summary.assign(rmse=np.sqrt(summary["rmse"]), samples=groups["estimate"].count()),
        "water": _errors(water).assign(samples=samples),
        "startups": _errors(startups / MILLION),
    }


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


def _try_estimator(
    task: tuple[str, Firm], *, samples: int, days: int, rival_days: int, seed: int
) -> pd.DataFrame:
    estimated, firm = task
    fringe = bidders.fringe_bids(rival_days, np.random.default_rng(seed))
    rngs = [np.random.default_rng((seed, 1 + sample)) for sample in range(samples)]
    if estimated == "startups":
        options = bidders.try_startup_prices(firm, fringe)
        return pd.DataFrame(
            trials.startup_trial(firm, options, QUARTER_DAYS, DRAWS, r) for r in rngs
        )
    prospects, rule = bidders.try_bids(firm.day(), fringe), Standards(*standards().values())
    found = [
        trials.water_trial(firm, prospects, days, assumed("full_reservoir_share"), rng)
        if estimated == "water"
        else trials.cost_trial(firm, prospects, fringe, days, DRAWS, rule, rng)
        for rng in rngs
    ]
    return pd.concat(found, ignore_index=True)
