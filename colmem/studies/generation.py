"""Hourly generation by plant: XM's own on the days that the store has it, else reconstructed."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe, as_recipe, require_plants
from colmem.inputs.generation import reconstruct
from colmem.inputs.generation_evidence import (
    bidding_plants,
    by_hour_and_plant,
    read_evidence,
    read_published,
    year_days,
)
from colmem.inputs.grids import hours_of
from colmem.inputs.labels import input_label
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.tasks import Frames
from colmem.studies.months import DateLike, Period

log = logging.getLogger(__name__)

INPUT_TABLES = (*RECORD_TABLES, "spot_price")
TABLES_BY_KIND = {"ideal": ("ideal_generation",), "real": ("real_generation", "ideal_generation")}
WITH_PRICE, WITHOUT_PRICE = "reconstructed", "reconstructed_without_price"
SOURCES = {
    "real_generation": "the table real_generation",
    "ideal_generation": "the table ideal_generation",
    WITH_PRICE: "reconstructed ideal generation",
    WITHOUT_PRICE: "ideal generation reconstructed without the price",
}


@dataclass(frozen=True)
class PlantGeneration:
    """The output of the centrally dispatched plants that bid, and where it came from."""

    output_mwh: pd.DataFrame  # hours by plant code
    kind: str  # what was asked for: ideal or real
    label: str
    source: pd.Series  # by day, a key of SOURCES
    above_availability_mwh: pd.Series  # by day, what the totals forced beyond availability

    @property
    def summary(self) -> str:
        """What was wanted and what was got, as a sentence."""
        counts = self.source.value_counts()
        got = [f"{counts[key]:,} from {text}" for key, text in SOURCES.items() if key in counts]
        return f"Of {len(self.source):,} days of {self.kind} generation: {'; '.join(got)}."


def plant_generation(
    store: Store,
    start: DateLike | None = None,
    end: DateLike | None = None,
    kind: str = "ideal",
    *,
    recipe: Recipe | None = None,
) -> PlantGeneration:
    """Generation by plant from `start` to `end`, both included.

    Each day comes from the table of that `kind`, `ideal` or `real`. Failing that, ideal
    generation is the proxy for real, and a reconstruction for ideal. With a date left out, the
    range runs to the store's edge and skips days that have no source.
    """
    if kind not in TABLES_BY_KIND:
        raise InputError(f"The kind {kind!r} is not one of {', '.join(TABLES_BY_KIND)}.")
    period = Period.of(store, start, end)
    result = _gather(period, kind, TABLES_BY_KIND[kind], as_recipe(recipe), use_price=True)
    if kind == "real" and (result.source != "real_generation").any():
        log.warning("%s", result.summary)
    return result


def generation_over(period: Period) -> PlantGeneration:
    """Ideal generation by plant, on whichever of the period's days have a source."""
    return _gather(period, "ideal", TABLES_BY_KIND["ideal"], Recipe(), use_price=True)


def reconstructed_generation(
    store: Store,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    recipe: Recipe | None = None,
    use_price: bool = True,
) -> PlantGeneration:
    """The reconstruction even on days that XM's tables cover, to compare a study on both."""
    return _gather(Period.of(store, start, end), "ideal", (), as_recipe(recipe), use_price)


def _gather(
    period: Period, kind: str, tables: tuple[str, ...], recipe: Recipe, use_price: bool
) -> PlantGeneration:
    store = period.store
    require_plants(recipe, store)
    parts: list[tuple[pd.DataFrame, pd.DataFrame]] = []
    for year in range(period.start.year, period.end.year + 1):
        days, plants = year_days(year), bidding_plants(store, year)
        days = days[(days >= period.start) & (days <= period.end)]
        wanted = np.ones(len(days), dtype=bool)
        for table in (table for table in tables if table in store):
            output_mwh, whole, in_part = read_published(store, table, days, plants)
            if count := (wanted & in_part).sum():
                log.warning("%s has only part of %d days of %d: not used.", table, count, year)
            found = wanted & whole
            notes = pd.DataFrame({"source": table, "above_availability_mwh": 0.0}, days[found])
            parts.append((by_hour_and_plant(output_mwh[found], days[found], plants), notes))
            wanted &= ~whole
        if wanted.any():
            parts.append(_reconstructed_days(period, days[wanted], recipe, use_price))

    parts = [part for part in parts if len(part[1])]
    if not parts:
        raise InputError(f"{store.path}: no day has generation by plant, or the inputs to find it.")
    output, notes = (pd.concat(frames).sort_index() for frames in zip(*parts, strict=True))
    sources = set(notes["source"])
    read = {*sources, *INPUT_TABLES} if sources & {WITH_PRICE, WITHOUT_PRICE} else sources
    return PlantGeneration(
        output_mwh=output.fillna(0.0).sort_index(axis=1),
        kind=kind,
        label=input_label(store, *read, assumed=sources != {f"{kind}_generation"}),
        source=notes["source"],
        above_availability_mwh=notes["above_availability_mwh"],
    )


@cached
def _reconstruct_year(store: Store, year: int, recipe: Recipe, use_price: bool) -> Frames:
    evidence, lacking = read_evidence(store, year)
    built = reconstruct(evidence, recipe, use_price=use_price)
    priced = use_price & ~np.isnan(evidence.marginal_price_cop_kwh).any(axis=(1, 2))
    notes = {
        "source": np.where(priced, WITH_PRICE, WITHOUT_PRICE),
        "above_availability_mwh": built.above_availability_mwh,
    }
    return {
        "output": by_hour_and_plant(built.output_mwh, evidence.days, evidence.plants),
        "notes": pd.DataFrame(notes, evidence.days),
        "lacking": pd.DataFrame({"table": list(lacking.values())}, pd.DatetimeIndex([*lacking])),
    }


def _reconstructed_days(
    period: Period, days: pd.DatetimeIndex, recipe: Recipe, use_price: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    store, year = period.store, days[0].year
    frames = _reconstruct_year(store, year, recipe, use_price)
    found = days.isin(frames["notes"].index)
    if period.whole and not found.all():
        first, others = days[~found][0], (~found).sum() - 1
        more = f", and {others} more days of that year lack an input" if others else ""
        raise InputError(
            f"{store.path}: there is no generation by plant for {first.date()}, and the table "
            f"{frames['lacking']['table'][first]} has nothing usable to reconstruct it from{more}. "
            "Import those days or choose others."
        )
    return frames["output"].loc[hours_of(days[found])], frames["notes"].loc[days[found]]
