"""Units that provably need not run."""

import numpy as np

from colmem.dispatch.problem import KWH_PER_MWH, Problem


def never_needed(problem: Problem) -> np.ndarray:
    """The thermal units that are off at midnight and stay off in some best schedule.

    In each hour, hydro up to some bid can meet demand alone, so it can replace any unit's output
    at no more than that bid. A unit that would not earn its start-up even at those prices is out.
    """
    hydro = ~problem.thermal
    order = np.argsort(problem.bid_cop_kwh[hydro], kind="stable")
    min_mw, max_mw = problem.min_mw[hydro][order], problem.max_mw[hydro][order]
    short = min_mw.sum(axis=0) + (max_mw - min_mw).cumsum(axis=0) < problem.demand_mw
    cap_cop_kwh = np.append(problem.bid_cop_kwh[hydro][order], np.inf)[short.sum(axis=0)]
    margin_cop_kwh = np.maximum(cap_cop_kwh.clip(min=0) - problem.bid_cop_kwh[:, None], 0)
    margin_cop = (np.where(problem.max_mw > 0, margin_cop_kwh, 0) * problem.max_mw).sum(axis=1)
    # Strictly less, so that a tie is still settled by name.
    dear = (margin_cop * KWH_PER_MWH < problem.startup_cop) | (
        problem.bid_cop_kwh > max(cap_cop_kwh.max(), 0)
    )
    return problem.thermal & ~problem.initial_on & dear
