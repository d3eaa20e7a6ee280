"""The report's output models, fitted plant by plant before the reform."""

import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from tqdm import tqdm

from colmem.errors import InputError
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.output.design import Design, build_design
from colmem.output.identification import WeakInstrumentsWarning
from colmem.output.prices import PriceModel, fit_hourly_spline
from colmem.output.regression import fit_design, second_stage_r2
from colmem.output.terms import controls
from colmem.runs.tasks import Frames
from colmem.studies.remember import remember
from colmem_book.decastro2013.reduced import instruments
from colmem_book.decastro2013.reduced.panel import Panel, study_panel
from colmem_book.decastro2013.reduced.settings import Settings, settings


@dataclass(frozen=True)
class Model:
    flexible: bool  # fifth powers and calendar effects
    simulated_prices: bool = False


MODELS = {
    "simple": Model(False),
    "flexible": Model(True),
    "simple_simulated": Model(False, simulated_prices=True),
    "flexible_simulated": Model(True, simulated_prices=True),
    "inflows": Model(True),
    "contracts": Model(True),
}


def price_model(panel: Panel, reform: pd.Timestamp = REFORM) -> PriceModel:
    sample = panel.before(reform)
    return fit_hourly_spline(sample.price_cop_kwh, sample.demand_mwh, sample.climate)


def price_paths(panel: Panel, chosen: Settings, reform: pd.Timestamp = REFORM) -> np.ndarray:
    """Paths by all the panel's hours, from the price model of the hours before `reform`."""
    model = price_model(panel, reform)
    return model.paths(panel.demand_mwh, panel.climate, chosen.paths, chosen.seed)


def designs(
    sample: Panel,
    price_cop_kwh: np.ndarray | None = None,
    *,
    flexible: bool = True,
    excluded: pd.DataFrame | None = None,
    plants: list[str] | None = None,
) -> Iterator[Design]:
    """Each plant's regression, on the observed price unless another is given."""
    price = sample.price_cop_kwh if price_cop_kwh is None else price_cop_kwh[: len(sample.hours)]
    given = controls(sample.climate, calendar=flexible)
    for plant in plants or sample.plants:
        yield build_design(
            plant,
            sample.output_mwh[plant],
            price - sample.cost_cop_kwh[plant],
            given,
            order=instruments.ORDER if flexible else 1,
            instruments=excluded,
            drop_redundant=True,
        )


def model_designs(
    store: Store, sample: Panel, name: str, simulated: np.ndarray
) -> Iterator[Design]:
    """The designs of one of `MODELS`. By contracts, only of the plants that they can serve."""
    model, days = MODELS[name], sample.hours.normalize().unique()
    if name != "contracts":
        excluded = instruments.inflow_instruments(store, days) if name == "inflows" else None
        price = simulated if model.simulated_prices else None
        yield from designs(sample, price, flexible=model.flexible, excluded=excluded)
        return
    net = instruments.net_contracts_mwh(store, days, sample.plants)
    for plant in sample.plants:
        try:
            excluded = instruments.contract_instruments(net[plant])
            yield from designs(sample, excluded=excluded, plants=[plant])
        except InputError:  # too few contracts, as in §5d; the tables count the plants left
            continue


def fits(store: Store) -> Frames:
    """`coefficients` by model, plant and term, in MWh; `plants`, by model and plant; and
    `contracts`, each plant's correlation of markup and contracts.
    """

    def compute() -> Frames:
        panel, chosen = study_panel(store), settings(store)
        sample, simulated = panel.before(REFORM), price_paths(panel, chosen).mean(axis=0)
        terms, plants = {}, {}
        for name in tqdm(MODELS, "Fitting output models"):
            for design in model_designs(store, sample, name, simulated):
                key = name, panel.technology[design.plant], design.plant
                terms[key], plants[key] = _fit(design, chosen.hac_hours)
        names = ["model", "technology", "plant"]
        net = instruments.net_contracts_mwh(store, sample.hours.normalize().unique(), panel.plants)
        varying = net.loc[:, net.std() > 0]
        correlation = sample.cost_cop_kwh.rsub(sample.price_cop_kwh, axis=0).corrwith(varying)
        return {
            "coefficients": pd.concat(terms, names=[*names, "term"]).reset_index(),
            "plants": pd.DataFrame.from_dict(plants, "index").rename_axis(names).reset_index(),
            "contracts": pd.DataFrame({"correlation": correlation, "none": ~net.any()}),
        }

    return remember(store, "decastro_fits", None, compute)


def _fit(design: Design, hac_hours: int) -> tuple[pd.DataFrame, dict[str, object]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WeakInstrumentsWarning)  # the verdict is kept instead
        fit = fit_design(design, hac_hours)
    summary: dict[str, object] = {
        "r2": fit.r2,
        "rows": len(design.columns),
        "lost_to_holes": design.rows_lost_to_holes,
        "lost_to_lags": design.rows_lost_to_lags,
        "dropped": " ".join(design.dropped),
    }
    if fit.first_stage:
        summary |= {**asdict(fit.first_stage), "verdict": fit.first_stage.verdict}
        summary["second_stage_r2"] = second_stage_r2(design)
    columns = {"estimate": fit.coefficients, "error": fit.errors, "hac_error": fit.hac_errors}
    return pd.DataFrame(columns), summary
