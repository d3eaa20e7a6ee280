"""From the grounds of a claim to its verdict."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

HOLDS, FAILS, UNDECIDED, DEPENDS = "holds", "fails", "undecided", "depends on"
DATA, METHOD = "the data", "the method"


@dataclass(frozen=True)
class Grounds:
    """Every number is signed so that the claim is that it is positive. NaN is "we have none".

    `finding` is a clause that states the `estimate`, and `untested` one that says why there may be
    none. `varied` has the estimate under each assumption's plausible alternatives. `sweeps` has it
    for some of those assumptions, by multiple of our proxy unless `scale` says otherwise.
    """

    finding: str
    estimate: float
    placebo: float = math.nan
    interval: tuple[float, float] = (math.nan, math.nan)
    varied: Mapping[str, Sequence[float] | pd.Series] = field(default_factory=dict)
    sweeps: Mapping[str, pd.Series] = field(default_factory=dict)
    scale: str = "at about {at:.2f} times our {name}"
    untested: str = ""
    lacking: str = DATA  # what cannot tell, if there is no estimate


def crossing(sweep: pd.Series) -> float:
    """The multiple nearest to 1 at which the sign turns, by linear interpolation; else NaN."""
    ordered = sweep.sort_index()
    x, y = ordered.index.to_numpy(float), ordered.to_numpy(float)
    at = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
    roots = x[at] - y[at] * (x[at + 1] - x[at]) / (y[at + 1] - y[at])
    return float(min(roots, key=lambda root: abs(root - 1), default=math.nan))


def judge(grounds: Grounds, placebo_share: float) -> tuple[str, str]:
    """The verdict, by the first rule that applies, and a sentence that gives its reason."""
    estimate, finding, (low, high) = grounds.estimate, grounds.finding, grounds.interval
    if math.isnan(estimate):
        return UNDECIDED, f"{grounds.untested}."
    assumption, turn = _turning_point(grounds)
    if _fails_placebo(grounds, placebo_share):
        also = f", and {turn}" if assumption else ""
        return UNDECIDED, f"{finding}, but a placebo gives {grounds.placebo:z,.1f}{also}."
    if assumption:
        return f"{DEPENDS} {assumption}", f"{finding}; {turn}."
    if low <= 0 <= high:
        return UNDECIDED, f"{finding}, with a 95% interval of {low:z,.1f} to {high:z,.1f}."
    tried = sum(pd.Series(values).count() for values in grounds.varied.values())
    unanimous = f", and none of {tried} alternatives reverses that" if tried else ""
    if tried == 1:
        unanimous = ", and the one alternative does not reverse that"
    return HOLDS if estimate > 0 else FAILS, f"{finding}{unanimous}."


def cannot_tell(grounds: Grounds, placebo_share: float) -> str:
    """Why an undecided claim is so. A failed placebo is the method's doing."""
    if math.isnan(grounds.estimate):
        return grounds.lacking
    return METHOD if _fails_placebo(grounds, placebo_share) else DATA


def _fails_placebo(grounds: Grounds, placebo_share: float) -> bool:
    return abs(grounds.placebo) >= placebo_share * abs(grounds.estimate)


def _turning_point(grounds: Grounds) -> tuple[str, str]:
    """An assumption that reverses the sign, and a clause that says where; both empty if none does.

    One whose turning point was found is preferred.
    """
    reversing = [
        name
        for name, values in grounds.varied.items()
        if ((pd.Series(values).dropna() > 0) != (grounds.estimate > 0)).any()
    ]
    if not reversing:
        return "", ""
    turns = {name: crossing(grounds.sweeps[name]) for name in reversing if name in grounds.sweeps}
    found = [name for name, multiple in turns.items() if not math.isnan(multiple)]
    name = (found or reversing)[0]
    where = grounds.scale.format(at=turns[name], name=name) if found else f"with {name}"
    others = " or ".join(other for other in reversing if other != name)
    return name, f"the sign turns {where}" + f", or with {others}" * bool(others)
