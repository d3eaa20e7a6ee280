"""The `reference` engine: de Castro, Oren and Riascos (2013), App. A, in Pyomo.

Each equation is one constraint, named by its number and written with the paper's symbols.
The constraints without a number say what happens when a unit's availability changes, which
the paper leaves out. Money is in thousands of COP, which is COP/kWh times MWh.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from colmem.dispatch.problem import KWH_PER_MWH, Problem


def build(day: Problem) -> Any:
    """The model of one day, whose objective is `m.cost`."""
    D, Pmin, Pmax = day.demand_mw.tolist(), day.min_mw.tolist(), day.max_mw.tolist()
    UR, DR = day.ramp_up_mw.tolist(), day.ramp_down_mw.tolist()
    n_soak, n_des = day.soak_h.tolist(), day.desync_h.tolist()
    P_soak, P_des = day.soak_mw.tolist(), day.desync_mw.tolist()
    # A run holds its blocks and at least one dispatchable hour.
    n = np.maximum(day.min_up_h, day.soak_h + 1 + day.desync_h).tolist()
    f = day.min_down_h.tolist()
    N = np.maximum(day.max_mw.max(axis=1), day.initial_mw).tolist()
    was_on, since, p_before = (x.tolist() for x in (day.initial_on, day.initial_h, day.initial_mw))
    T = len(D)
    Skip = pyo.Constraint.Skip

    def can_rise(i: int, t: int) -> bool:
        return Pmin[i][t] > (Pmin[i][t - 1] if t else p_before[i]) + UR[i]

    def can_fall(i: int, t: int) -> bool:
        return 0 < Pmax[i][t] < (Pmax[i][t - 1] if t else p_before[i]) - DR[i]

    m = pyo.ConcreteModel()
    m.T = pyo.Set(initialize=range(T))
    m.I = pyo.Set(initialize=range(len(Pmax)))
    m.G = pyo.Set(initialize=np.flatnonzero(day.thermal).tolist())
    m.H = pyo.Set(initialize=np.flatnonzero(~day.thermal).tolist())
    m.GT = m.G * m.T
    m.outages = pyo.Set(dimen=2, initialize=[(i, t) for i, t in m.GT if Pmax[i][t] == 0])
    m.rises = pyo.Set(dimen=2, initialize=[(i, t) for i, t in m.GT if can_rise(i, t)])
    m.falls = pyo.Set(dimen=2, initialize=[(i, t) for i, t in m.GT if can_fall(i, t)])

    m.Pof = pyo.Param(m.I, initialize=dict(enumerate(day.bid_cop_kwh.tolist())), mutable=True)
    m.p = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.p_soak, m.p_des = (pyo.Var(m.GT, within=pyo.NonNegativeReals) for _ in range(2))
    m.u, m.u_soak, m.u_disp, m.u_des = (pyo.Var(m.GT, within=pyo.Binary) for _ in range(4))
    m.s, m.h = (pyo.Var(m.GT, within=pyo.Binary) for _ in range(2))
    m.trip = pyo.Var(m.outages, within=pyo.Binary)  # stopped at once by a zero maximum
    m.rise = pyo.Var(m.rises, within=pyo.Binary)  # back to the minimum, whatever the ramp
    m.fall = pyo.Var(m.falls, within=pyo.Binary)  # down to a lower maximum, likewise
    m.unserved = pyo.Var(m.T, within=pyo.NonNegativeReals)

    def get(variable: Any, i: int, t: int) -> Any:
        return variable[i, t] if (i, t) in variable.index_set() else 0

    def previous(i: int, t: int) -> Any:
        return m.p[i, t - 1] if t else p_before[i]

    def starts(i: int, first: int, t: int) -> list[tuple[int, Any]]:
        """(tau, s) from `first` to t, yesterday's included, unless an outage ended that run."""
        found = [(tau, m.s[i, tau]) for tau in range(max(first, 0), t + 1)]
        if was_on[i] and first <= -since[i]:
            found.append((-since[i], 1))
        return [(tau, s) for tau, s in found if 0 not in Pmax[i][max(tau, 0) : t]]

    def soaking(i: int, t: int) -> list[tuple[int, Any]]:
        return starts(i, t - n_soak[i] + 1, t) if Pmax[i][t] else []

    def entering(i: int, t: int) -> Any:
        """1 in a run's first dispatchable hour."""
        return sum(s for tau, s in starts(i, t - n_soak[i], t) if tau == t - n_soak[i])

    def desyncing(i: int, t: int) -> range:
        return range(t + 1, min(t + n_des[i] + 1, T))

    m.cost = pyo.Objective(
        expr=sum(m.Pof[i] * m.p[i, t] for i in m.I for t in m.T)
        + sum(day.startup_cop[i] / KWH_PER_MWH * m.s[i, t] for i, t in m.GT)
    )

    @m.Constraint(m.T)
    def eq1_demand(m: Any, t: int) -> Any:
        return D[t] <= sum(m.p[i, t] for i in m.I) + m.unserved[t]

    @m.Constraint(m.GT)
    def eq2_soak_phase(m: Any, i: int, t: int) -> Any:
        return m.u_soak[i, t] == sum(s for _, s in soaking(i, t))

    @m.Constraint(m.GT)
    def eq3_soak_output(m: Any, i: int, t: int) -> Any:
        blocks = (s * min(P_soak[i][t - tau], Pmax[i][t]) for tau, s in soaking(i, t))
        return m.p_soak[i, t] == sum(blocks)

    @m.Constraint(m.GT)
    def eq4_ramp_up(m: Any, i: int, t: int) -> Any:
        if UR[i] == np.inf:
            return Skip
        # As printed, it forbids the start of a unit whose ramp cannot reach the minimum.
        block = P_soak[i][n_soak[i] - 1] if n_soak[i] else 0
        step = max(Pmin[i][t] - (min(block, Pmax[i][t - 1]) if t else p_before[i]) - UR[i], 0)
        exempt = m.u_soak[i, t] + m.u_des[i, t] + get(m.rise, i, t)
        return m.p[i, t] <= previous(i, t) + UR[i] + step * entering(i, t) + N[i] * exempt

    @m.Constraint(m.GT)
    def eq5_ramp_down(m: Any, i: int, t: int) -> Any:
        if DR[i] == np.inf or Pmax[i][t] == 0:
            return Skip
        exempt = m.u_soak[i, t] + m.u_des[i, t] + m.h[i, t] + entering(i, t) + get(m.fall, i, t)
        return m.p[i, t] >= previous(i, t) - DR[i] - N[i] * exempt

    @m.Constraint(m.GT)
    def eq6_desync_phase(m: Any, i: int, t: int) -> Any:
        return m.u_des[i, t] == sum(m.h[i, tau] for tau in desyncing(i, t))

    @m.Constraint(m.GT)
    def eq7_desync_output(m: Any, i: int, t: int) -> Any:
        return m.p_des[i, t] == sum(
            m.h[i, tau] * min(P_des[i][t - tau + n_des[i]], Pmax[i][t]) for tau in desyncing(i, t)
        )

    @m.Constraint(m.GT)
    def eq8_minimum_up_time(m: Any, i: int, t: int) -> Any:
        return sum(s for _, s in starts(i, t - n[i] + 1, t)) <= m.u[i, t] + get(m.trip, i, t)

    @m.Constraint(m.GT)
    def eq9_minimum_down_time(m: Any, i: int, t: int) -> Any:
        stops = (m.h[i, tau] + get(m.trip, i, tau) for tau in range(max(t - f[i] + 1, 0), t + 1))
        yesterday = int(not was_on[i] and t - f[i] + 1 <= -since[i])
        return sum(stops) + yesterday <= 1 - m.u[i, t]

    @m.Constraint(m.GT)
    def eq10_minimum_output(m: Any, i: int, t: int) -> Any:
        return m.p[i, t] >= m.p_soak[i, t] + m.p_des[i, t] + Pmin[i][t] * m.u_disp[i, t]

    @m.Constraint(m.GT)
    def eq11_maximum_output(m: Any, i: int, t: int) -> Any:
        return m.p[i, t] <= m.p_soak[i, t] + m.p_des[i, t] + Pmax[i][t] * m.u_disp[i, t]

    @m.Constraint(m.GT)
    def eq12_minimum_before_a_stop(m: Any, i: int, t: int) -> Any:
        # The paper's z is the stop variable, one hour later than printed.
        lowered = (Pmin[i][t] - Pmax[i][t]) * get(m.h, i, t + n_des[i] + 1)
        return m.p[i, t] <= m.p_soak[i, t] + m.p_des[i, t] + Pmax[i][t] * m.u_disp[i, t] + lowered

    @m.Constraint(m.GT)
    def eq13_phases(m: Any, i: int, t: int) -> Any:
        return m.u[i, t] == m.u_soak[i, t] + m.u_disp[i, t] + m.u_des[i, t]

    @m.Constraint(m.GT)
    def eq14_transitions(m: Any, i: int, t: int) -> Any:
        before = m.u[i, t - 1] if t else int(was_on[i])
        return m.s[i, t] - m.h[i, t] - get(m.trip, i, t) == m.u[i, t] - before

    @m.Constraint(m.GT)
    def eq15_start_or_stop(m: Any, i: int, t: int) -> Any:
        return m.h[i, t] + m.s[i, t] <= 1

    @m.Constraint(m.H, m.T)
    def hydro_limits(m: Any, i: int, t: int) -> Any:
        return Pmin[i][t], m.p[i, t], Pmax[i][t]

    at_minimum = day.initially_at_minimum

    @m.Constraint(m.GT)
    def stop_after_midnight(m: Any, i: int, t: int) -> Any:
        """Eq. 6 and 12 for yesterday, whose output is given."""
        return m.h[i, t] == 0 if t < n_des[i] + (not at_minimum[i]) else Skip

    @m.Constraint(m.outages)
    def off_in_an_outage(m: Any, i: int, t: int) -> Any:
        return m.u[i, t] == 0

    @m.Constraint(m.GT)
    def soak_must_fit(m: Any, i: int, t: int) -> Any:
        blocks = zip(P_soak[i][: n_soak[i]], Pmax[i][t:], strict=False)
        fits = all(most > 0 and block <= most for block, most in blocks)
        return Skip if fits else m.s[i, t] == 0

    @m.Constraint(m.rises)
    def rise_ends_at_the_minimum(m: Any, i: int, t: int) -> Any:
        return m.p[i, t] <= Pmin[i][t] + N[i] * (1 - m.rise[i, t] + m.u_soak[i, t] + m.u_des[i, t])

    @m.Constraint(m.falls)
    def fall_ends_at_the_maximum(m: Any, i: int, t: int) -> Any:
        return m.p[i, t] >= Pmax[i][t] * m.fall[i, t]

    return m
