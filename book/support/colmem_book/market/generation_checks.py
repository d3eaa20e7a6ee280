"""The reconstruction against XM's generation by plant, and against de Castro's yearly totals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import REFORM
from colmem.inputs.generation import reconstruct
from colmem.inputs.generation_evidence import (
    GenerationEvidence,
    read_evidence,
    read_published,
    year_days,
)
from colmem.inputs.grids import hours_of
from colmem.inputs.uplift import MATCH_COP_KWH
from colmem.market import Store, plant_names
from colmem.runs.tasks import Frames
from colmem.studies.generation import PlantGeneration, reconstructed_generation
from colmem.studies.remember import remember
from colmem.studies.units import MWH_PER_GWH
from colmem_book.decastro2013.printed_tables import published_generation_gwh

PLAIN = "A merit order of ideal bids and declared availability"
INGREDIENTS = {
    "holes": "Holes in availability filled",
    "agc": "AGC bands as floors",
    "river_minimum": "River minima as floors",
    "totals": "Hourly hydro and thermal totals",
    "price": "The observed marginal price",
}
ERROR_COLUMNS = ["test", "case", "year", "days", "wrong_plant_pct", "hydro_pct", "thermal_pct"]


@dataclass(frozen=True)
class _Sample:
    evidence: GenerationEvidence
    true_mwh: np.ndarray

    def on(self, chosen: np.ndarray) -> "_Sample":
        return _Sample(self.evidence.on(chosen), self.true_mwh[chosen])


@dataclass(frozen=True)
class _Case:
    test: str
    name: str
    sample: _Sample
    recipe: Recipe
    ingredients: list[str]


def wrong_plant_pct(estimated_mwh: np.ndarray, true_mwh: np.ndarray) -> float:
    """Half the absolute errors over the true energy: a misplaced MWh is wrong at two plants."""
    total_mwh = true_mwh.sum()
    return float(50 * np.abs(estimated_mwh - true_mwh).sum() / total_mwh) if total_mwh else np.nan


def generation_error(store: Store) -> pd.DataFrame:
    """The share of energy on the wrong plant, on days with XM's ideal generation; else no rows.

    `test` is `year` for the whole method in each such year. The other tests take the first year:
    `added` and `left_out` for each ingredient, and for each half of the year `in_sample`, with the
    default assumptions, and `held_out`, with shares and river minima measured on the other half.
    """

    def compute() -> Frames:
        rows: list[tuple[object, ...]] = []
        for sample in _samples(store):
            cases = [_Case("year", "All ingredients", sample, Recipe(), [*INGREDIENTS])]
            if not rows:
                cases += _first_year_cases(sample)
            rows += map(_score, cases)
        return {"error": pd.DataFrame(rows, columns=ERROR_COLUMNS)}

    return remember(store, "generation_error", None, compute)["error"]


def published_comparison(store: Store) -> pd.DataFrame:
    """`published_gwh` and `reconstructed_gwh` by plant, for each period that the store covers."""
    published = published_generation_gwh()
    technology = _technology(store).reindex(published.index)
    first, last = store.span("bids")
    parts = []
    for period in published.columns if technology.notna().all() else []:
        year, _, era = str(period).partition("_")
        days = year_days(int(year))
        days = days[(days >= REFORM) == (era == "after")] if era else days
        if not first <= days[0] <= days[-1] <= last:
            continue
        try:
            output_mwh = reconstructed_generation(store, days[0], days[-1]).output_mwh
        except InputError:  # a total with days missing cannot be compared
            continue
        columns = {
            "period": f"{year} {era}".strip(),
            "technology": technology,
            "published_gwh": published[period],
            "reconstructed_gwh": output_mwh.sum().reindex(published.index).fillna(0) / MWH_PER_GWH,
        }
        parts.append(pd.DataFrame(columns).reset_index())
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def published_gap(comparison: pd.DataFrame, by: str) -> pd.DataFrame:
    """Both sources' energy by technology and `period` or `plant`, and how far they lie apart.

    `gap_pct` is the measure of `wrong_plant_pct`, on the totals by plant and period.
    """
    rows = {}
    ordered = comparison.sort_values("technology", kind="stable")
    for (technology, group), part in ordered.groupby(["technology", by], sort=False):
        ours, theirs = part["reconstructed_gwh"].to_numpy(), part["published_gwh"].to_numpy()
        rows[technology, group] = {
            "published_gwh": theirs.sum(),
            "reconstructed_gwh": ours.sum(),
            "gap_pct": wrong_plant_pct(ours, theirs),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["technology", by])


def days_by_source(generation: PlantGeneration) -> pd.DataFrame:
    """Each year's days by source, and the share of its energy placed beyond availability."""
    year = pd.DatetimeIndex(generation.source.index).year.rename("year")
    hourly_mwh = generation.output_mwh.sum(axis=1)
    energy_mwh = hourly_mwh.groupby(pd.DatetimeIndex(hourly_mwh.index).year).sum()
    above_mwh = generation.above_availability_mwh.groupby(year).sum()
    days = generation.source.groupby(year).value_counts().unstack(fill_value=0)
    return days.assign(above_availability_pct=100 * above_mwh / energy_mwh)


def thermal_out_of_merit_pct(store: Store) -> pd.Series:
    """By year, the share of reconstructed thermal energy at plants that bid above the price.

    The totals show that this energy was produced, but which plant produced it is a guess. Hours
    whose marginal price is unknown are left out.
    """

    def compute() -> Frames:
        first, last = store.span("bids")
        shares = {}
        for year in range(first.year, last.year + 1):
            evidence, _ = read_evidence(store, year)
            price = evidence.marginal_price_cop_kwh
            output_mwh = reconstruct(evidence, Recipe()).output_mwh
            output_mwh = output_mwh * evidence.thermal * ~np.isnan(price)
            if total_mwh := output_mwh.sum():
                dear = evidence.bid_cop_kwh > price + MATCH_COP_KWH
                shares[year] = 100 * (output_mwh * dear).sum() / total_mwh
        return {"shares": pd.Series(shares, dtype=float).to_frame("thermal_out_of_merit_pct")}

    return remember(store, "thermal_out_of_merit", None, compute)["shares"].iloc[:, 0]


def largest_plants_mw(store: Store, generation: PlantGeneration) -> pd.DataFrame:
    """Weekly mean output of each technology's top producer, reconstructed and, if known, true.

    `generation` is the store's ideal generation. The year is the first with XM's own figures,
    or else the first of all.
    """
    known = generation.source.index[generation.source == "ideal_generation"]
    days = pd.DatetimeIndex(known if len(known) else generation.source.index)
    hours = hours_of(days[days.year == days[0].year])
    outputs = {"reconstructed": reconstructed_generation(store).output_mwh.reindex(hours)}
    if len(known):
        outputs["true"] = generation.output_mwh.loc[hours]
    plants = generation.output_mwh.loc[hours].sum().groupby(_technology(store)).idxmax()
    lines = {
        f"{plant_names().get(plant, plant)}, {source}": output_mwh[plant]
        for plant in plants
        for source, output_mwh in outputs.items()
    }
    return pd.DataFrame(lines).resample("7D").mean()


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables for `data/results/`, leaving out any that this store cannot give."""
    tables = {
        "generation_error": generation_error(store),
        "generation_published": published_comparison(store),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _technology(store: Store) -> pd.Series:
    rows = store.read("capacity", columns=["plant", "technology"]).astype(str)
    return rows.groupby("plant")["technology"].last()


def _samples(store: Store) -> Iterator[_Sample]:
    if "ideal_generation" not in store:
        return
    first, last = store.span("ideal_generation")
    for year in range(first.year, last.year + 1):
        days = year_days(year)
        if store.read("ideal_generation", days[0], days[-1], ["time"]).empty:
            continue
        evidence, _ = read_evidence(store, year)
        true_mwh, whole, _ = read_published(store, "ideal_generation", days, evidence.plants)
        known = days.isin(evidence.days)
        if whole[known].any():
            yield _Sample(evidence, true_mwh[known]).on(whole[known])


def _first_year_cases(sample: _Sample) -> list[_Case]:
    names = [*INGREDIENTS]
    cases = [_Case("added", PLAIN, sample, Recipe(), [])]
    for count, name in enumerate(names, start=1):
        others = [other for other in names if other != name]
        cases.append(_Case("added", INGREDIENTS[name], sample, Recipe(), names[:count]))
        cases.append(_Case("left_out", INGREDIENTS[name], sample, Recipe(), others))
    early = np.arange(len(sample.true_mwh)) < len(sample.true_mwh) // 2
    if early.any():
        for half, scored in (("First half", early), ("Second half", ~early)):
            fitted = _fit(sample.on(~scored))
            cases.append(_Case("in_sample", half, sample.on(scored), Recipe(), names))
            cases.append(_Case("held_out", half, sample.on(scored), fitted, names))
    return cases


def _score(case: _Case) -> tuple[object, ...]:
    evidence, true_mwh = case.sample.evidence, case.sample.true_mwh
    without = {*INGREDIENTS} - {*case.ingredients}
    output_mwh = reconstruct(
        evidence,
        Recipe(case.recipe.values, without - {"totals", "price"}),
        use_totals="totals" not in without,
        use_price="price" not in without,
    ).output_mwh
    groups = (True, ~evidence.thermal, evidence.thermal)
    errors = [wrong_plant_pct(output_mwh * members, true_mwh * members) for members in groups]
    return case.test, case.name, evidence.days[0].year, len(evidence.days), *errors


def _fit(sample: _Sample) -> Recipe:
    """Every number that the reconstruction assumes, measured on this sample alone."""
    evidence, true_mwh = sample.evidence, sample.true_mwh
    total_mwh = evidence.hydro_total_mw + evidence.thermal_total_mw - evidence.unbid_declared_mw
    capacity_mw = evidence.small_hydro_mw + evidence.small_thermal_mw + evidence.unbid_capacity_mw
    offered_mwh = np.broadcast_to(capacity_mw, total_mwh.shape).sum()
    share = np.clip((total_mwh.sum() - true_mwh.sum()) / max(offered_mwh, 1), 0, 1)

    dear = evidence.bid_cop_kwh > evidence.marginal_price_cop_kwh + MATCH_COP_KWH
    idle = dear & (evidence.agc_mw == 0) & (evidence.available_mw > 0)
    minimum_mw = (true_mwh * idle).sum(axis=(0, 2)) / np.maximum(idle.sum(axis=(0, 2)), 1)
    minima = {f"{p}.river_min_mw": mw for p, mw in zip(evidence.plants, minimum_mw, strict=True)}
    return Recipe({"small_plant_share": share, "run_of_river_share": share, **minima})
