"""The solvers of `colmem.bidding`, over the days of a store."""

from colmem.studies.bidding.runs import belief_days as belief_days
from colmem.studies.bidding.runs import rule_in_force as rule_in_force
from colmem.studies.bidding.runs import solve_days as solve_days
