"""Who the replay pays uplift to. XM publishes no such account, so this is a proxy."""

import pandas as pd

from colmem.compute import Workers
from colmem.runs.tasks import Frames
from colmem.studies.months import Month, Period
from colmem.studies.replay import Variant, clear_month

LEDGER = ["energy_mwh", "shortfall_cop", "di_cop"]


def settlements(period: Period, workers: Workers | None = None) -> tuple[pd.DataFrame, pd.Series]:
    """Each day's ledger, with a row for each `unit`, and its uplift in COP/kWh."""
    variant = Variant(engine="fast")
    months = period.run(_settle_month, lambda month: variant, "Settling", workers)
    return period.join(months, "ledger"), period.join(months, "daily")["uplift_cop_kwh"]


def _settle_month(task: tuple[Month, Variant]) -> Frames:
    cleared = {date: clearing for date, _, clearing in clear_month(*task)}
    ledger = pd.concat({date: one.settlement[LEDGER] for date, one in cleared.items()})
    uplift = pd.Series({date: one.uplift_cop_kwh for date, one in cleared.items()})
    return {
        "ledger": ledger.reset_index("unit").rename_axis("date"),
        "daily": uplift.rename_axis("date").to_frame("uplift_cop_kwh"),
    }
