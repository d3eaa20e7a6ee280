"""Which days are studied, and how many are drawn."""

from dataclasses import dataclass, field, replace

import pandas as pd

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.bidding_state import STATE_TABLES, assumed
from colmem.inputs.contracts import CONTRACT_TABLES, OWN_TABLE
from colmem.inputs.days import REFORM
from colmem.inputs.economy import days_between
from colmem.inputs.labels import input_label
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store

Span = tuple[str, str]

SMALL_JOB_DRAWS = 5_000
SIMILAR, RECENT = "similar", "recent"
PLACEBO_WINDOW, PLACEBO_REFERENCE = ("2008-03-01", "2009-07-31"), ("2006-01-01", "2007-12-31")


@dataclass(frozen=True)
class Design:
    """Costs are estimated on `estimated`. On `simulated` the old auction is then played, with
    beliefs from `reference`. Each span includes both its days.
    """

    estimated: Span = ("2011-08-13", "2012-12-31")
    simulated: Span = ("2011-08-01", "2012-12-31")
    reference: Span = ("2007-01-01", "2008-12-31")
    beliefs: tuple[str, ...] = (SIMILAR, RECENT)
    bandwidth_multiples: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)
    similar_days: int = field(default_factory=lambda: int(assumed("similar_days")))
    recent_days: int = field(default_factory=lambda: int(assumed("recent_days")))
    draws: int = field(default_factory=lambda: int(assumed("draws")))
    seed: int = 0

    def __post_init__(self) -> None:
        days = self.days("estimated")
        if days[0] < REFORM <= days[-1]:
            raise InputError(f"The window {self.estimated} spans the reform: keep to one rule.")
        if self.days("reference")[-1] >= REFORM:
            raise InputError(f"The reference days {self.reference} must precede the reform.")
        if SIMILAR not in self.beliefs or set(self.beliefs) - {SIMILAR, RECENT}:
            raise InputError(f"beliefs is {self.beliefs}: give {SIMILAR!r}, and {RECENT!r} or not.")
        if 1 not in self.bandwidth_multiples:
            raise InputError("bandwidth_multiples must include 1, the rule of thumb itself.")
        for name in ("similar_days", "recent_days", "draws"):
            if getattr(self, name) < 1:
                raise InputError(f"{name} is {getattr(self, name)}: it must be 1 or more.")

    def days(self, span: str) -> pd.DatetimeIndex:
        return days_between(*getattr(self, span))

    def usual_workers(self) -> Workers:
        """Every core, unless starting them would take longer than the job."""
        return Workers(1 if len(self.days("estimated")) * self.draws < SMALL_JOB_DRAWS else None)


def design_for(store: Store) -> Design:
    """The papers' design, or a small one in the demo market's drought."""
    if input_label(store) != "simulated":
        return Design()
    window = ("2009-08-20", "2009-11-10")
    spans = Design(window, window, ("2009-04-01", "2009-07-31"))
    return replace(spans, bandwidth_multiples=(0.5, 1.0, 2.0), similar_days=7, draws=25)


def placebo_for(store: Store) -> Design:
    """The same procedure on the last months of the old auction, where the true effect is nil."""
    window, reference = PLACEBO_WINDOW, PLACEBO_REFERENCE
    if input_label(store) == "simulated":
        window, reference = ("2009-06-01", "2009-07-31"), ("2009-04-01", "2009-05-31")
    spans = Design(window, window, reference, (SIMILAR,), (1.0,))
    main = design_for(store)
    return replace(spans, similar_days=main.similar_days, draws=main.draws)


def bidding_label(store: Store) -> str:
    tables = (*RECORD_TABLES, *STATE_TABLES, *CONTRACT_TABLES, OWN_TABLE)
    return input_label(store, *tables, assumed=True)
