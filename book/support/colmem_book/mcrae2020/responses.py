"""One firm's water values and best responses over some months: the slow step of §4.2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.response import FirmDays, best_outputs, water_values
from colmem.runs.tasks import Frames


@dataclass(frozen=True)
class Task:
    days: FirmDays
    month: np.ndarray
    hydro_mw: np.ndarray  # actual
    thermal_mw: np.ndarray
    grid_cop_kwh: np.ndarray


def respond(task: Task) -> Frames:
    """Rows in time order, by day and by hour."""
    water = water_values(
        task.days,
        task.month,
        hydro_mw=task.hydro_mw,
        thermal_mw=task.thermal_mw,
        grid_cop_kwh=task.grid_cop_kwh,
    )
    best = best_outputs(task.days, water)
    hourly = {
        "best_mw": best.output_mw,
        "best_price_cop_kwh": best.price_cop_kwh,
        "no_option_price_cop_kwh": best_outputs(task.days.without_option(), water).price_cop_kwh,
    }
    daily = {"water_cop_kwh": water, "profit_cop": best.profit_cop, "gap_cop": best.gap_cop}
    return {
        "daily": pd.DataFrame(daily),
        "hourly": pd.DataFrame({name: values.ravel() for name, values in hourly.items()}),
    }
