"""What it costs to run a plant: thermal marginal cost, start-ups and the value of water."""

from colmem.costs.marginal import marginal_cost
from colmem.costs.water import water_value

__all__ = ["marginal_cost", "water_value"]
