"""De Castro et al.'s counterfactual on the synthesis's footing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.inputs.costs import CostRecipe
from colmem.inputs.grids import hours_of
from colmem.market import Store
from colmem_book.beyond.valuing import values_cop
from colmem_book.decastro2013.panels import LEAST_DAYS, study_panel
from colmem_book.decastro2013.refits import mixed_output


def reduced_form_cop(
    store: Store,
    decastro: Mapping[str, Any],
    cost_cop_kwh: pd.DataFrame,
    reform: pd.Timestamp,
    days: pd.DatetimeIndex,
) -> tuple[float, float]:
    """The mixed counterfactual under that chapter's settings, scaled to demand. It has no starts.

    The chapter's period is widened if it lacks `days`, or a sample before `reform`. A plant outside
    the panel keeps its output, so it adds nothing to the saving.
    """
    start = min(pd.Timestamp(decastro["start"]), reform - pd.Timedelta(days=LEAST_DAYS))
    end = max(pd.Timestamp(decastro["end"]), days[-1])
    panel = study_panel(store, start, end, CostRecipe())
    panel = replace(panel, cost_cop_kwh=cost_cop_kwh.reindex_like(panel.cost_cop_kwh))
    predicted, _ = mixed_output(panel, reform, decastro)
    change_mw = (panel.scaled(predicted) - panel.output_mwh).loc[hours_of(days)]
    return values_cop(change_mw, panel.cost_cop_kwh).sum(), np.nan
