"""From a store to model inputs: holes filled, proxies applied, the uplift recovered."""

from colmem.inputs.assumptions import STEPS, Recipe
from colmem.inputs.uplift import split_spot_price

__all__ = ["STEPS", "Recipe", "split_spot_price"]
