"""Names that an earlier manual used and that have since moved. Each still works, with a warning."""

import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# By module and old name, where the same thing is now, and the public name to use in its place.
MOVED: dict[str, dict[str, tuple[str, str]]] = {
    "colmem.capacity.cournot": {
        "solve_cournot": ("colmem.capacity.cournot:solve_conditions", "capacity.solve_cournot"),
    },
    "colmem.capacity.response": {
        "best_response": ("colmem.capacity.response:best_outputs", "capacity.best_response"),
    },
    "colmem.output.prices": {
        "fit_prices": ("colmem.output.prices:fit_hourly_spline", "output.fit_prices"),
    },
    "colmem.output.regression": {
        "fit_output": ("colmem.output.regression:fit_design", "output.fit_output"),
    },
}


def forward_old_names() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, module: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(module, path) if module in MOVED else None
        if spec:
            spec.loader = _Forwarding(module, str(spec.origin))
        return spec


class _Forwarding(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> Any:
            if name not in MOVED[self.name]:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            place, successor = MOVED[self.name][name]
            message = (
                f"{self.name}.{name} is deprecated: see colmem.{successor}, which takes frames."
            )
            warnings.warn(message, DeprecationWarning, stacklevel=2)
            return resolve_name(place)

        super().exec_module(module)
        vars(module)["__getattr__"] = forward
