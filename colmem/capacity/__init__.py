"""Reliability options and market power, after McRae and Wolak (2020).

A reliability option binds a firm to a quantity, its *firm energy*, whenever the spot price exceeds
a *scarcity price*. :func:`scarcity_cases` finds the hours in which a firm can bring that about, and
:func:`best_response` whether it pays. :func:`solve_cournot` lets all the firms choose at once.

A label such as ``firm`` or ``time`` may be a column or the index. Rows and columns may come in any
order. A column that no solver knows is refused, since it may be a misspelt optional one.
"""

from colmem.capacity.cases import ScarcityCases, scarcity_cases
from colmem.capacity.game import NoEquilibriumError
from colmem.capacity.nash import MixedEquilibrium, PureEquilibria
from colmem.capacity.oligopoly import BestDeviations, CournotSolution, solve_cournot
from colmem.capacity.settlement import Settlement, settle_firm_energy
from colmem.capacity.withholding import BestResponse, best_response, fit_water_values

__all__ = [
    "BestDeviations",
    "BestResponse",
    "CournotSolution",
    "MixedEquilibrium",
    "NoEquilibriumError",
    "PureEquilibria",
    "ScarcityCases",
    "Settlement",
    "best_response",
    "fit_water_values",
    "scarcity_cases",
    "settle_firm_energy",
    "solve_cournot",
]
