"""Days of the market: their problem, the engines that solve it, prices and settlement.

.. data:: ENGINES

   The names of the engines. ``exact`` and ``reference`` prove a cost within 0.01% of the least;
   ``reference`` is the paper's equations as written, and is slower. ``fast`` is a local search
   that gives a valid schedule and no proof. It compiles on its first use.

   >>> from colmem.dispatch import ENGINES
   >>> ENGINES
   ('exact', 'reference', 'fast')
"""

from colmem.dispatch.clearing import Clearing
from colmem.dispatch.day import Day, State, Unit
from colmem.dispatch.dayfile import read_day, write_day
from colmem.dispatch.offers import days_from_frames
from colmem.dispatch.on_costs import clear_on_costs
from colmem.dispatch.rules import ENGINES, clear_auction, clear_day, clear_day_within
from colmem.dispatch.sequence import ClearedDays, clear_days
from colmem.dispatch.validator import validate
from colmem.dispatch.variants import Variants, clear_variants

__all__ = [
    "ENGINES",
    "ClearedDays",
    "Clearing",
    "Day",
    "State",
    "Unit",
    "Variants",
    "clear_auction",
    "clear_day",
    "clear_day_within",
    "clear_days",
    "clear_on_costs",
    "clear_variants",
    "days_from_frames",
    "read_day",
    "validate",
    "write_day",
]
