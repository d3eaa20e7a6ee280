"""Start-up costs beside variable costs, and the bound that §5e draws from them."""

import numpy as np
import pandas as pd

from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.studies.remember import remember
from colmem.welfare import count_starts
from colmem_book.decastro2013.reduced.counterfactuals import hourly_cost_cop
from colmem_book.decastro2013.reduced.panel import study_days, study_panel


def monthly_costs(store: Store) -> pd.DataFrame:
    """`startup_cop` and `variable_cop` of actual output. Starts are priced as in App. C."""

    def compute() -> pd.DataFrame:
        panel, days = study_panel(store), study_days(store)
        thermal = panel.output_mwh.loc[:, panel.technology == "thermal"]
        on = thermal.to_numpy() > 0
        # Every day of every plant is one column, which opens in the state of the hour before.
        was_off = ~np.vstack([on[:1], on[HOURS - 1 : -1 : HOURS]])
        by_hour = on.reshape(len(days), HOURS, -1).swapaxes(0, 1).reshape(HOURS, -1)
        starts = count_starts(by_hour, was_off.ravel().astype(int)).reshape(len(days), -1)
        costs = plant_costs(store, days[0], days[-1], CostRecipe(startup_method="decastro"))
        columns = {
            "startup_cop": (costs.startup_cop[thermal.columns] * starts).sum(axis=1),
            "variable_cop": hourly_cost_cop(panel, panel.output_mwh),
        }
        return pd.DataFrame({name: one.resample("MS").sum() for name, one in columns.items()})

    return remember(store, "decastro_startups", None, compute)
