"""What it costs to run a plant: thermal marginal cost, start-ups and the value of water."""

from colmem.costs.hourly import hourly_costs
from colmem.costs.marginal import marginal_cost
from colmem.costs.startups import StartupBackcast, backcast_startups
from colmem.costs.water import water_value

__all__ = ["StartupBackcast", "backcast_startups", "hourly_costs", "marginal_cost", "water_value"]
