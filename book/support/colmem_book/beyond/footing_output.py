"""De Castro et al.'s counterfactual on the synthesis's footing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.inputs.grids import hours_of
from colmem.market import Store
from colmem_book.beyond.valuing import value_cop
from colmem_book.decastro2013.reduced.counterfactuals import scaled_to_demand
from colmem_book.decastro2013.reduced.panel import study_panel
from colmem_book.decastro2013.reduced.robustness import mixed_output
from colmem_book.decastro2013.reduced.settings import settings


def reduced_form_cop(
    store: Store,
    decastro: Mapping[str, Any],
    cost_cop_kwh: pd.DataFrame,
    reform: pd.Timestamp,
    days: pd.DatetimeIndex,
) -> tuple[float, float]:
    """The mixed counterfactual under that chapter's settings, scaled to demand. It has no starts.

    A plant outside the panel keeps its output, so it adds nothing to the saving.
    """
    panel = study_panel(store)
    panel = replace(panel, cost_cop_kwh=cost_cop_kwh.reindex_like(panel.cost_cop_kwh))
    predicted, _ = mixed_output(panel, settings(store), reform)
    output = scaled_to_demand(predicted, panel.output_mwh)
    change_mw = (output - panel.output_mwh).loc[hours_of(days)]
    return value_cop(change_mw, panel.cost_cop_kwh), np.nan
