"""A day from `days.common_ground`, built and solved with PyPSA."""

import logging
import warnings

import numpy as np
import pandas as pd
import pypsa

from colmem.dispatch import Day, State
from colmem.dispatch.problem import KWH_PER_MWH

logging.disable(logging.WARNING)
warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa")


def cost_cop(day: Day) -> float:
    """The least cost, with the solver, gap and thread count of the other engines."""
    hours = len(day.demand_mw)
    network = pypsa.Network()
    network.set_snapshots(range(hours))
    network.add("Bus", "system")
    network.add("Load", "demand", bus="system", p_set=list(day.demand_mw))
    # Output may exceed demand.
    network.add("Generator", "surplus", bus="system", p_nom=max(day.demand_mw), sign=-1)

    hydro = [unit for unit in day.units if unit.kind == "hydro"]
    max_mw = pd.DataFrame({u.name: np.broadcast_to(u.max_mw, hours) for u in hydro})
    min_mw = pd.DataFrame({u.name: np.broadcast_to(u.min_mw, hours) for u in hydro})
    network.add(
        "Generator",
        [u.name for u in hydro],
        bus="system",
        p_nom=max_mw.max(),
        p_max_pu=max_mw / max_mw.max(),
        p_min_pu=min_mw.clip(upper=max_mw) / max_mw.max(),
        marginal_cost=[u.bid_cop_kwh for u in hydro],
    )

    thermal = [unit for unit in day.units if unit.kind == "thermal"]
    states = [u.initial or State(False, u.min_down_h, 0) for u in thermal]
    size_mw = np.array([u.max_mw for u in thermal])
    least = np.array([u.min_mw for u in thermal]) / size_mw
    up = np.fmin(np.array([u.ramp_up_mw for u in thermal], float) / size_mw, 1)
    down = np.fmin(np.array([u.ramp_down_mw for u in thermal], float) / size_mw, 1)
    network.add(
        "Generator",
        [u.name for u in thermal],
        bus="system",
        committable=True,
        p_nom=size_mw,
        p_min_pu=least,
        marginal_cost=[u.bid_cop_kwh for u in thermal],
        start_up_cost=[u.startup_cop / KWH_PER_MWH for u in thermal],
        min_up_time=[u.min_up_h for u in thermal],
        min_down_time=[u.min_down_h for u in thermal],
        up_time_before=[state.hours * state.on for state in states],
        down_time_before=[state.hours * (not state.on) for state in states],
        p_init=[state.output_mw for state in states],
        ramp_limit_up=up,
        ramp_limit_down=down,
        ramp_limit_start_up=np.maximum(least, up),
        ramp_limit_shut_down=least,
    )
    status, _ = network.optimize(
        solver_name="highs",
        io_api="direct",
        include_objective_constant=False,
        solver_options={"threads": 1, "mip_rel_gap": 1e-4, "output_flag": False},
    )
    if status != "ok" or network.objective is None:
        return float("nan")  # a day with a shortage, which this model cannot express
    return float(network.objective) * KWH_PER_MWH
