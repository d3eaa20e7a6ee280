"""The steps on a store that 0.2.0's manual showed for `colmem.bidding`."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from colmem import bidding
from colmem.compute import Workers
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.report.settings import default_settings
from colmem.runs.tasks import Frames
from colmem.studies.bidding import belief_days, rule_in_force, solve_days
from colmem_book.balat.procedure import totals_and_range
from colmem_book.martin2017 import estimator as martin
from colmem_book.martin2017.units import UnitCosts


@dataclass(frozen=True)
class BiddingDesign:
    estimated: tuple[str, str] = ("2011-08-13", "2012-12-31")
    simulated: tuple[str, str] = ("2011-08-01", "2012-12-31")
    reference: tuple[str, str] = ("2007-01-01", "2008-12-31")
    beliefs: tuple[str, ...] = ("similar", "recent")
    bandwidth_multiples: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)
    similar_days: int = 30
    recent_days: int = 7
    draws: int = 100
    seed: int = 0


@dataclass(frozen=True)
class CostChoice:
    model: str = "14 parameters"
    beliefs: str = "similar"
    bandwidth_multiple: float = 1
    contract_multiple: float = 1
    uplift: str = "paper"


def design_for(store: Store) -> BiddingDesign:
    if not is_simulated(store):
        return BiddingDesign()
    window = ("2009-08-20", "2009-11-10")
    spans = BiddingDesign(window, window, ("2009-04-01", "2009-07-31"))
    return replace(spans, bandwidth_multiples=(0.5, 1.0, 2.0), similar_days=7, draws=25)


def bootstrap_terms(
    store: Store, design: BiddingDesign, workers: Workers | None = None
) -> pd.DataFrame:
    terms = {
        beliefs: solve_days(
            store,
            bidding.bid_moments,
            belief_days(store, *design.estimated, beliefs, getattr(design, f"{beliefs}_days")),
            workers=workers,
            rule=rule_in_force(*design.estimated),
            bandwidth_multiples=list(design.bandwidth_multiples),
            draws=design.draws,
            seed=design.seed,
        )
        for beliefs in design.beliefs
    }
    return pd.concat(terms, names=["beliefs"]).reset_index()


def estimates(store: Store, design: BiddingDesign, choice: CostChoice | None = None) -> UnitCosts:
    changes = dict(vars(choice or CostChoice()))
    settings = _settings(design) | {"beliefs": changes.pop("beliefs")}
    models = martin.SMALL_MODELS | {martin.name_of(settings["model"]): settings["model"]}
    terms = martin.moments(store, design.estimated, settings, design.bandwidth_multiples)
    return martin.fit(store, terms, settings, **changes | {"model": models[changes["model"]]})


def counterfactual(store: Store, design: BiddingDesign) -> Frames:
    case = {
        "window": list(design.simulated),
        "estimated": list(design.estimated),
        "reference": list(design.reference),
        "bandwidths": list(design.bandwidth_multiples),
    }
    return {"totals": totals_and_range(store, case, _settings(design))[0]}


def _settings(design: BiddingDesign) -> dict[str, Any]:
    return martin.estimator_settings(
        default_settings("balat") | vars(design) | {"beliefs": "similar"}
    )
