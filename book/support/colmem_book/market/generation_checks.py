"""The reconstruction against XM's generation by plant, and against de Castro's yearly totals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import ideal_bids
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
from colmem.runs import cached
from colmem.studies.generation import PlantGeneration
from colmem.studies.units import MWH_PER_GWH
from colmem.studies.validation import observed_prices
from colmem_book.decastro2013.printed_tables import published_generation_gwh
from colmem_book.market.price_setters import technology_of

PLAIN = "A merit order of ideal bids and declared availability"
INGREDIENTS = {
    "holes": "Holes in availability filled",
    "agc": "AGC bands as floors",
    "river_minimum": "River minima as floors",
    "totals": "Hourly hydro and thermal totals",
    "price": "The observed marginal price",
}
ERROR_COLUMNS = ["test", "case", "year", "days", "wrong_plant_pct", "hydro_pct", "thermal_pct"]
COMPARISON_COLUMNS = ["plant", "period", "technology", "published_gwh", "reconstructed_gwh"]


@dataclass(frozen=True)
class _KnownDays:
    evidence: GenerationEvidence
    true_mwh: np.ndarray

    def on(self, chosen: np.ndarray) -> "_KnownDays":
        return _KnownDays(self.evidence.on(chosen), self.true_mwh[chosen])


@dataclass(frozen=True)
class _Ablation:
    test: str
    name: str
    sample: _KnownDays
    recipe: Recipe
    ingredients: list[str]


def wrong_plant_pct(estimated_mwh: np.ndarray, true_mwh: np.ndarray) -> float:
    """Half the absolute errors over the true energy: a misplaced MWh is wrong at two plants."""
    total_mwh = true_mwh.sum()
    return float(50 * np.abs(estimated_mwh - true_mwh).sum() / total_mwh) if total_mwh else np.nan


@cached
def generation_error(store: Store, start: str, end: str, recipe: Recipe) -> pd.DataFrame:
    """The share of energy on the wrong plant, on days with XM's ideal generation; else no rows.

    `test` is `year` for the whole method in each such year. The other tests take the first year:
    `added` and `left_out` for each ingredient, and for each half of the year `in_sample`, with the
    recipe's assumptions, and `held_out`, with shares and river minima measured on the other half.
    """
    rows: list[tuple[object, ...]] = []
    for sample in _samples(store, pd.date_range(start, end)):
        cases = [_Ablation("year", "All ingredients", sample, recipe, [*INGREDIENTS])]
        if not rows:
            cases += _first_year_cases(sample, recipe)
        rows += map(_score, cases)
    return pd.DataFrame(rows, columns=ERROR_COLUMNS)


def since(generation: PlantGeneration, start: str) -> PlantGeneration:
    first = pd.Timestamp(start)
    return replace(
        generation,
        output_mwh=generation.output_mwh.loc[first:],
        source=generation.source.loc[first:],
        above_availability_mwh=generation.above_availability_mwh.loc[first:],
    )


def beside_decastro(store: Store, reconstructed: PlantGeneration) -> pd.DataFrame:
    """`published_gwh` and `reconstructed_gwh` by plant, for each period that has all its days.

    It has no rows if the store does not list the report's plants.
    """
    published = published_generation_gwh()
    technology = technology_of(store).reindex(published.index)
    parts = []
    for period in published.columns if technology.notna().all() else []:
        year, _, era = str(period).partition("_")
        days = year_days(int(year))
        days = days[(days >= REFORM) == (era == "after")] if era else days
        if not days.isin(reconstructed.source.index).all():
            continue
        output_mwh = reconstructed.output_mwh.loc[hours_of(days)]
        columns = {
            "period": f"{year} {era}".strip(),
            "technology": technology,
            "published_gwh": published[period],
            "reconstructed_gwh": output_mwh.sum().reindex(published.index).fillna(0) / MWH_PER_GWH,
        }
        parts.append(pd.DataFrame(columns).reset_index())
    return (
        pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COMPARISON_COLUMNS)
    )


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


def thermal_out_of_merit_pct(store: Store, reconstructed: PlantGeneration) -> pd.Series:
    """By year, the share of reconstructed thermal energy at plants that bid above the price.

    The totals show that this energy was produced, but which plant produced it is a guess. Hours
    whose marginal price is unknown are left out.
    """
    if "spot_price" not in store:
        return pd.Series(dtype=float)
    output_mwh, days = reconstructed.output_mwh, pd.DatetimeIndex(reconstructed.source.index)
    price = observed_prices(store, days[0], days[-1])["marginal_price_cop_kwh"]
    price = price.reindex(output_mwh.index).dropna()
    hours = pd.DatetimeIndex(price.index)
    thermal = output_mwh.columns[technology_of(store).reindex(output_mwh.columns) == "thermal"]
    bid = ideal_bids(store, days, thermal).reindex(hours.normalize()).set_axis(hours)
    thermal_mwh = output_mwh.loc[hours, bid.columns]
    dear_mwh = thermal_mwh * bid.gt(price + MATCH_COP_KWH, axis=0)
    dear, total = (mwh.sum(axis=1).groupby(hours.year).sum() for mwh in (dear_mwh, thermal_mwh))
    return (100 * dear / total).dropna()


def largest_plants_mw(
    store: Store, generation: PlantGeneration, reconstructed: PlantGeneration
) -> pd.DataFrame:
    """Weekly mean output of each technology's top producer, reconstructed and, if known, true.

    `generation` is the store's ideal generation. The year is the first with XM's own figures,
    or else the first of all.
    """
    known = generation.source.index[generation.source == "ideal_generation"]
    days = pd.DatetimeIndex(known if len(known) else generation.source.index)
    hours = hours_of(days[days.year == days[0].year])
    outputs = {"reconstructed": reconstructed.output_mwh.reindex(hours)}
    if len(known):
        outputs["true"] = generation.output_mwh.loc[hours]
    plants = generation.output_mwh.loc[hours].sum().groupby(technology_of(store)).idxmax()
    lines = {
        f"{plant_names().get(plant, plant)}, {source}": output_mwh[plant]
        for plant in plants
        for source, output_mwh in outputs.items()
    }
    return pd.DataFrame(lines).resample("7D").mean()


def _samples(store: Store, period: pd.DatetimeIndex) -> Iterator[_KnownDays]:
    if "ideal_generation" not in store:
        return
    for year in period.year.unique().tolist():
        days = year_days(year)
        if store.read("ideal_generation", days[0], days[-1], ["time"]).empty:
            continue
        evidence, _ = read_evidence(store, year)
        true_mwh, whole, _ = read_published(store, "ideal_generation", days, evidence.plants)
        known = days.isin(evidence.days)
        if (scored := (whole & days.isin(period))[known]).any():
            yield _KnownDays(evidence, true_mwh[known]).on(scored)


def _first_year_cases(sample: _KnownDays, recipe: Recipe) -> list[_Ablation]:
    names = [*INGREDIENTS]
    cases = [_Ablation("added", PLAIN, sample, recipe, [])]
    for count, name in enumerate(names, start=1):
        others = [other for other in names if other != name]
        cases.append(_Ablation("added", INGREDIENTS[name], sample, recipe, names[:count]))
        cases.append(_Ablation("left_out", INGREDIENTS[name], sample, recipe, others))
    early = np.arange(len(sample.true_mwh)) < len(sample.true_mwh) // 2
    if early.any():
        for half, scored in (("First half", early), ("Second half", ~early)):
            fitted = _fit(sample.on(~scored))
            cases.append(_Ablation("in_sample", half, sample.on(scored), recipe, names))
            cases.append(_Ablation("held_out", half, sample.on(scored), fitted, names))
    return cases


def _score(case: _Ablation) -> tuple[object, ...]:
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


def _fit(sample: _KnownDays) -> Recipe:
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
