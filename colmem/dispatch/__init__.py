"""One day of the market: its problem, the engines that solve it, prices and settlement."""

from colmem.dispatch.clearing import Clearing
from colmem.dispatch.day import Day, State, Unit
from colmem.dispatch.dayfile import read_day, write_day
from colmem.dispatch.rules import ENGINES, clear_auction, clear_day
from colmem.dispatch.validator import validate
from colmem.dispatch.variants import Variants, clear_variants

__all__ = [
    "ENGINES",
    "Clearing",
    "Day",
    "State",
    "Unit",
    "Variants",
    "clear_auction",
    "clear_day",
    "clear_variants",
    "read_day",
    "validate",
    "write_day",
]
