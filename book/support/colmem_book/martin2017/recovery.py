"""Bias and coverage of the estimators, over many samples of the simulated bidders."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.bidding.gmm import Z_95, Standards
from colmem.compute import Workers
from colmem.demo import bidders
from colmem.demo.bidders import BUYER, DAM, SELLER, Firm
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.units import MILLION
from colmem_book.martin2017 import trials

AUCTION, COMMITMENT = "Hourly auction", "Unit commitment"


@dataclass(frozen=True)
class Experiment:
    standards: Standards
    full_share: float
    samples: int = 40
    days: int = 200
    quarter_days: int = 90
    draws: int = 50  # the estimator's
    bidders_draws: int = 6000
    seed: int = 0

    def fringe(self) -> np.ndarray:
        """The days on which a bidder tries its bids."""
        return bidders.fringe_bids(self.bidders_draws, np.random.default_rng(self.seed))

    def generators(self) -> list[np.random.Generator]:
        return [np.random.default_rng((self.seed, 1 + one)) for one in range(self.samples)]


def recovery(plan: Experiment, cache: Cache, workers: Workers | None = None) -> Frames:
    """The tables `costs`, `water` and `startups`. No store is read."""

    firms = [replace(SELLER, startup_cop=0), replace(BUYER, startup_cop=0), SELLER, BUYER]
    tasks = [("startups", SELLER), *(("costs", firm) for firm in firms), ("water", DAM)]
    found = run_tasks(
        _try_estimator,
        [(plan, *task) for task in tasks],
        cache=cache,
        workers=workers,
        title="Simulating bidders",
        total=len(tasks),
    )
    startups, *by_firm, water = (frames["trials"] for frames in found)
    keys = [(COMMITMENT if firm.startup_cop else AUCTION, firm.name) for firm in firms]
    costs = pd.concat(by_firm, keys=keys, names=["rule", "firm"])
    miss = costs["estimate"] - costs["truth"]
    covered = (miss.abs() <= Z_95 * costs["error"]).astype(float).where(costs["error"].notna())
    costs = costs.assign(bias=miss, rmse=miss**2, coverage_pct=100 * covered)
    groups = costs.groupby(["parameter", "rule", "firm", "method"], sort=False)
    summary = groups[["truth", "bias", "rmse", "error", "coverage_pct"]].mean()
    return {
        "costs": summary.assign(rmse=np.sqrt(summary["rmse"]), samples=groups["estimate"].count()),
        "water": _errors(water).assign(samples=plan.samples),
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


def _try_estimator(task: tuple[Experiment, str, Firm]) -> Frames:
    plan, estimated, firm = task
    fringe, rngs = plan.fringe(), plan.generators()
    if estimated == "startups":
        options = bidders.try_startup_prices(firm, fringe)
        rows = [trials.startup_trial(firm, options, plan.quarter_days, plan.draws, r) for r in rngs]
        return {"trials": pd.DataFrame(rows)}
    prospects = bidders.try_bids(firm.day(), fringe)
    found = [
        trials.water_trial(firm, prospects, plan.days, plan.full_share, rng)
        if estimated == "water"
        else trials.cost_trial(firm, prospects, fringe, plan.days, plan.draws, plan.standards, rng)
        for rng in rngs
    ]
    return {"trials": pd.concat(found, ignore_index=True)}
