"""Names that an earlier manual used and that have since moved. Each still works, with a warning."""

import sys
import warnings
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# By old path, where the same thing is now, and the public name to use in its place.
MOVED: dict[str, tuple[str, str]] = {
    "colmem.capacity.cournot.solve_cournot": (
        "colmem.capacity.cournot:solve_conditions",
        "capacity.solve_cournot",
    ),
    "colmem.capacity.response.best_response": (
        "colmem.capacity.response:best_outputs",
        "capacity.best_response",
    ),
    "colmem.output.prices.fit_prices": (
        "colmem_book.released.decastro2013:fit_prices",
        "output.fit_prices",
    ),
    "colmem.output.regression.fit_output": (
        "colmem_book.released.decastro2013:fit_output",
        "output.fit_output",
    ),
    "colmem.output.design.build_design": (
        "colmem_book.released.decastro2013:build_design",
        "output.fit_output",
    ),
    "colmem.output.terms.controls": (
        "colmem_book.released.decastro2013:controls",
        "output.fit_output",
    ),
    "colmem.output.terms.predict_mwh": (
        "colmem_book.released.decastro2013:predict_mwh",
        "output.fit_output",
    ),
    "colmem.studies.decastro2013.reduced.panel.study_panel": (
        "colmem_book.released.decastro2013:study_panel",
        "output.fit_output",
    ),
    "colmem.studies.camelo2018.efficiency.simulation_label": (
        "colmem.studies.overview:simulation_label",
        "market.Store.label",
    ),
    "colmem.studies.balat.counterfactual.counterfactual": (
        "colmem_book.released.bidding:counterfactual",
        "bidding.best_bids",
    ),
    "colmem.studies.bidding.auctions.bootstrap_terms": (
        "colmem_book.released.bidding:bootstrap_terms",
        "bidding.bid_moments",
    ),
    "colmem.studies.bidding.design.design_for": (
        "colmem_book.released.bidding:design_for",
        "bidding.bid_moments",
    ),
    "colmem.studies.bidding.estimates.estimates": (
        "colmem_book.released.bidding:estimates",
        "bidding.fit_costs",
    ),
    "colmem.studies.bidding.evidence.Choice": (
        "colmem_book.released.bidding:CostChoice",
        "bidding.fit_costs",
    ),
    "colmem.studies.coverage.schema_reference": (
        "colmem_book.released.market:schema_reference",
        "market.TABLES",
    ),
    # McRae and Wolak
    "colmem.studies.mcrae2020.calibration.calibrate": (
        "colmem_book.released.mcrae2020:calibrate",
        "capacity.solve_cournot",
    ),
    "colmem.studies.mcrae2020.counterfactual.solve": (
        "colmem_book.released.mcrae2020:solve",
        "capacity.solve_cournot",
    ),
    "colmem.studies.mcrae2020.counterfactual.standard_contracts": (
        "colmem_book.released.mcrae2020:standard_contracts",
        "capacity.solve_cournot",
    ),
    "colmem.studies.mcrae2020.incentive.disagreements": (
        "colmem_book.mcrae2020.predictions:disagreements",
        "capacity.best_response",
    ),
    "colmem.studies.mcrae2020.incentive.predictors": (
        "colmem_book.mcrae2020.predictions:predictors",
        "capacity.best_response",
    ),
    "colmem.studies.mcrae2020.incentive.responses": (
        "colmem_book.released.mcrae2020:responses",
        "capacity.best_response",
    ),
    "colmem.studies.mcrae2020.sample.Sample": (
        "colmem_book.released.mcrae2020:FirmSample",
        "capacity.best_response",
    ),
    "colmem.studies.mcrae2020.sample.Variant": (
        "colmem_book.released.mcrae2020:SampleVariant",
        "capacity.best_response",
    ),
}


def forward_old_names() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, module: str, path: Any, target: Any = None) -> ModuleSpec | None:
        inside = [old.removeprefix(f"{module}.") for old in MOVED if old.startswith(f"{module}.")]
        if not inside:
            return None
        spec = PathFinder.find_spec(module, path)
        if spec is None or spec.origin is None:  # or only its compiled files are left
            return ModuleSpec(module, _Vanished(), is_package=True)
        if any("." not in name for name in inside):
            spec.loader = _Forwarding(module, spec.origin)
            return spec
        return None


class _Vanished(Loader):
    def exec_module(self, module: ModuleType) -> None:
        _forward_from(module)


class _Forwarding(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_from(module)


def _forward_from(module: ModuleType) -> None:
    def forward(name: str) -> Any:
        if (old := f"{module.__name__}.{name}") not in MOVED:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        place, successor = MOVED[old]
        message = f"{old} is deprecated: see colmem.{successor}."
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        return resolve_name(place)

    vars(module)["__getattr__"] = forward
