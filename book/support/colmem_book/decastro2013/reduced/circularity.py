"""How much of the output model's fit comes from reconstructing output out of the price."""

import pandas as pd

from colmem.inputs.generation_evidence import year_days
from colmem.market import Store
from colmem.output.regression import coefficients, controls_r2, r2
from colmem.output.terms import POSITIVE
from colmem.studies.generation import plant_generation, reconstructed_generation
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced.models import designs
from colmem_book.decastro2013.reduced.panel import Panel, read_panel
from colmem_book.decastro2013.reduced.robustness import mixed_result
from colmem_book.decastro2013.reduced.settings import settings

TRUE, RECONSTRUCTED, BLIND = "Observed", "Reconstructed", "Reconstructed without the price"
COLUMNS = ["year", "plants", "simple_r2", "flexible_r2", "from_markups", "positive_markup_mwh"]


def circularity(store: Store) -> pd.DataFrame:
    """The same regressions on each source of ideal generation, in the first year that has both.

    Each source also sets the value of water. `from_markups` is what they add to the R² of the
    calendar and climate alone. `loss_pct` is that of a pretended reform on 1 July. The plants are
    those that bid all year and whose output varies in every source. No rows if no year serves.
    """

    def compute() -> pd.DataFrame:
        first, last = store.span("ideal_generation")
        days = year_days(first.year)
        if first > days[0] or last < days[-1]:
            return pd.DataFrame(columns=[*COLUMNS, "loss_pct"])
        sources = {
            TRUE: plant_generation(store, days[0], days[-1]),
            RECONSTRUCTED: reconstructed_generation(store, days[0], days[-1]),
            BLIND: reconstructed_generation(store, days[0], days[-1], use_price=False),
        }
        panels = {name: read_panel(store, days, source) for name, source in sources.items()}
        usable = pd.DataFrame(
            (one.output_mwh.std() > 0) & one.cost_cop_kwh.notna().all() for one in panels.values()
        ).all()
        rows = {}
        for name, whole in panels.items():
            panel = whole.of(usable.index[usable])
            midyear = days[days.month == 7][0]
            rows[name] = [first.year, *_fit(panel)]
            rows[name].append(mixed_result(panel, settings(store), midyear)["loss_pct"])
        table = pd.DataFrame.from_dict(rows, "index", columns=[*COLUMNS, "loss_pct"])
        return table.rename_axis("generation")

    if "ideal_generation" not in store:
        return pd.DataFrame(columns=[*COLUMNS, "loss_pct"])
    return remember(store, "decastro_circularity", None, compute)


def _fit(panel: Panel) -> list[float]:
    rows = []
    for simple, flexible in zip(designs(panel, flexible=False), designs(panel), strict=True):
        jump = coefficients(simple).get(POSITIVE, 0.0)
        rows.append((r2(simple), r2(flexible), r2(flexible) - controls_r2(flexible), jump))
    table = pd.DataFrame(rows)
    return [len(table), *table.iloc[:, :3].mean(), table.iloc[:, 3].sum()]
