"""The records that the compiled functions share, and how they are compiled."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from colmem.paths import user_cache

OFF, SOAK, DISPATCHABLE, DESYNC = range(4)
EPS_MW = 1e-8

Record: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])


def _record(**fields: str) -> np.dtype:
    return np.dtype(
        [(n, kind) for kind, names in fields.items() for n in names.split()], align=True
    )


# By unit, in merit order. `row` is its place in name order.
UNIT = _record(
    float64="bid_cop_kwh startup ramp_up_mw ramp_down_mw initial_mw",
    int64="row min_up_h min_down_h soak_h desync_h initial_h",
    bool="thermal initial_on initially_at_minimum",
)
# By unit and hour: its limits, and its plan.
CELL = _record(float64="min_mw max_mw floor_mw ceiling_mw", int64="phase")
# By hour and step of the merit order: the room and cost of all cheaper bands, the demand above
# their floors, and the step's bid.
STEP = _record(float64="mw cost residual_mw bid")
# By hour: demand above the floors, the step that it ends on, that step's bid (zero if there is no
# such demand), and the working values of one move.
HOUR = _record(
    float64="residual_mw marginal_bid price wanted_mw cheaper_mw room_mw ideal_mw idle_cost "
    "reach_mw base_mw base_cost climb_cost run_cost stop_cost least_cost run_bound start_bound "
    "stop_bound onward target_mw",
    int64="marginal spell_end climb_end descent_h leave",
)


def kernel(function: Function, *, inlined: bool = False) -> Function:
    """Compile a function that only other compiled functions call."""
    # These allocate nothing, and counting references would take much of their time.
    jitable: Any = register_jitable
    options = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, jitable(**options, forceinline=inlined)(function))


def inner_kernel(function: Function) -> Function:
    """A kernel so short that passing its arrays would take longer than its work."""
    return kernel(function, inlined=True)


def entry_point(function: Function) -> Function:
    """Compile a function for Python to call, and keep its code in the user's cache folder.

    Numba notices changes only to the function's own file, so the folder is named by all the files
    of this package. An entry point elsewhere must keep its kernels in its own file.
    """
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    config: Any = numba.config
    chosen = config.CACHE_DIR
    folder = Path(chosen or user_cache() / "numba") / hashlib.sha256(source).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        writable = os.access(folder, os.W_OK)
    except OSError:
        writable = False  # numba would fall back on the package's own folder
    config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(cache=writable, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = chosen
