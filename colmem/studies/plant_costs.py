"""How well fuel prices explain each plant's start-up prices."""

import pandas as pd

from colmem.inputs.cost_assumptions import STUDY, CostRecipe
from colmem.inputs.costs import ideal_bids
from colmem.inputs.economy import REFORM, days_between
from colmem.inputs.labels import input_label
from colmem.inputs.startups import Startups
from colmem.market import Store


def startup_fit(store: Store, recipe: CostRecipe | None = None) -> pd.DataFrame:
    """Camelo's Table B-2, by plant code, for the plants that bid from the reform to 2012.

    `binding` says that a slope is held at zero. `observed` says that the plant's start-up and
    fuel prices were all observed; on a proxy the fit only reflects how that was built.
    """
    days = days_between(REFORM, STUDY.stop)
    startups = Startups.read(store, days, recipe or CostRecipe())
    bidders = ideal_bids(store, days, startups.fleet.plants).columns
    tables = ("startup_prices", "fuel_prices", "plant_fuel_prices", "producer_prices")
    trusted = input_label(store, *tables, "exchange_rate") == "observed"
    fits = {plant: fit for plant, fit in startups.fits().items() if plant in bidders}
    fuels = {fuel for fit in fits.values() for fuel in fit.slope_mbtu.index}
    supplied = {fuel: startups.fuel_prices.supplied(fuel).loc[days].notna() for fuel in fuels}
    rows = []
    for plant, fit in fits.items():
        declared, own = startups.declared_usd[plant][days].notna(), fit.slope_mbtu.index
        priced = all(supplied[fuel][plant][declared].all() for fuel in own)
        observed = bool(trusted and declared.any() and priced)
        binding = bool((fit.slope_mbtu == 0).any())
        rows.append((plant, " and ".join(own), fit.days, fit.r2, binding, observed))
    columns = ["plant", "fuel", "days", "r2", "binding", "observed"]
    return pd.DataFrame(rows, columns=columns).set_index("plant")
