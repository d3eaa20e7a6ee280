"""The solvers of `colmem.bidding`, over the days of a store."""

from colmem.studies.bidding.runs import belief_days, rule_in_force, solve_days

__all__ = ["belief_days", "rule_in_force", "solve_days"]
