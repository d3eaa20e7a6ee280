"""The estimator's assumptions, and the chapter's calls for other pages that need its costs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from colmem import bidding
from colmem.bidding import cost_samples, gmm
from colmem.bidding.blocks import block_of_days
from colmem.errors import InputError
from colmem.frames import one_number, one_of, require_known, whole_number
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.bidding_state import STATE_TABLES
from colmem.inputs.contracts import CONTRACT_TABLES, OWN_TABLE
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding import belief_days, rule_in_force, solve_days
from colmem.studies.bidding.runs import BELIEFS
from colmem_book.martin2017.units import COLUMNS, PRICES, UnitCosts, unit_inputs

# A chapter's settings, or those of them that the estimator takes.
Settings = Mapping[str, Any]

TABLES = (*RECORD_TABLES, *STATE_TABLES, *CONTRACT_TABLES, OWN_TABLE)
BANDWIDTHS = [0.25, 0.5, 1.0, 2.0, 4.0]
SMALL_MODELS: dict[str, dict[str, list[str]]] = {
    "Level": {"constant": []},
    "Level and fuel": {"constant": ["fuel"]},
    "Level, fuel and slope": {"constant": ["fuel"], "slope": []},
    "Level, fuel, slope and ramp": {"constant": ["fuel"], "slope": [], "ramp": []},
}
ANY_WIDTH = {"widest_interval_share": 1e6}  # reports a number however wide its interval
_LEAST = {"similar_days": 1, "recent_days": 1, "draws": 1, "seed": 0}
_DUMMIES = {"weekday": 7, "month": 12}
_OTHERS = ("gas_price_multiplier", "beliefs", "contract_multiple", "model", "instruments")


def estimator_settings(settings: Settings) -> dict[str, Any]:
    """Those that the estimator takes. They are checked here, before its long run."""
    for name, least in _LEAST.items():
        whole_number(settings[name], name, least)
    one_number(settings["contract_multiple"], "contract_multiple", 0)
    if one_number(settings["gas_price_multiplier"], "gas_price_multiplier") <= 0:
        raise InputError("gas_price_multiplier must be positive: the price enters in logarithms.")
    one_of(settings["beliefs"], "beliefs", BELIEFS)
    for prices in cost_samples.cost_model(settings["model"]).values():
        require_known(prices, "model", PRICES, "the prices")
    require_known(settings["instruments"], "instruments", [*COLUMNS, "contracts_mw"], "the columns")
    given = sum(_DUMMIES.get(name, 1) for name in set(settings["instruments"]))
    if given < (needed := max(map(_parameters, [settings["model"], *SMALL_MODELS.values()]))):
        raise InputError(
            f"instruments gives at most {given}, and model needs {needed}: one for each parameter "
            "of its own, and of the small models that it is compared with."
        )
    return {name: settings[name] for name in (*_LEAST, *_OTHERS)}


def require_similar_days(span: Sequence[str], count: int, setting: str) -> None:
    """`count` days of each weekday must lie in the `span`, which is the setting of this name."""
    if (weeks := len(pd.date_range(span[0], span[1])) // 7) < count:
        raise InputError(
            f"{setting}, {span[0]} to {span[1]}, holds {weeks} whole weeks, and similar_days needs "
            f"{count}. Lengthen it, or lower similar_days."
        )


def blocks_of(first: str, last: str, blocks: int) -> pd.Series:
    """Each day's block. A short period gets fewer, so that a block holds four of each weekday."""
    days = pd.date_range(first, last)
    return block_of_days(min(whole_number(blocks, "blocks", 2), max(len(days) // 28, 2)), days)


def assumed(name: str, end: str = "value") -> float:
    """An assumption's `value`, or the `low` or `high` end of its range."""
    return float(assumption_table("bidding")[end][name])


def assumptions_under(settings: Settings) -> pd.DataFrame:
    """The table of assumptions, whose blanks are the chapter's settings."""
    table = assumption_table("bidding").drop(columns="basis")
    chosen = pd.Series({name: settings[name] for name in table.index[table["value"].isna()]})
    return table.fillna(dict.fromkeys(("value", "low", "high"), chosen))


def standards(days: str = "value", interval: str = "value") -> dict[str, Any]:
    """What `fit_costs` asks of the data, with each rule at its value or an end of its range."""
    return {
        "least_margin_days": assumed("least_margin_days", days),
        "widest_interval_share": assumed("widest_interval_share", interval),
        "hac_lags": int(assumed("serial_days")),
    }


def name_of(model: Mapping[str, Sequence[str]]) -> str:
    count = _parameters(model)
    return f"{count} parameter{'s' * (count > 1)}"


def _parameters(model: Mapping[str, Sequence[str]]) -> int:
    return len(gmm.parameters(cost_samples.cost_model(model)))


def held_out_errors(fit: Callable[..., UnitCosts], full_model: Mapping[str, Any]) -> pd.DataFrame:
    """COP/kWh, plants by models, for the units that the simplest model identifies."""
    models, folds = SMALL_MODELS | {name_of(full_model): full_model}, int(assumed("held_out_folds"))
    errors = pd.DataFrame(
        index=fit(model=models["Level"]).identified.index, columns=list(models), dtype=float
    )
    for name, model in models.items() if len(errors) else ():
        found = fit(model=model, plants=list(errors.index), held_out_folds=folds)
        errors[name] = found.units["held_out_error_cop_kwh"]
    return errors.dropna()


def best_small_model(errors: pd.DataFrame) -> str:
    """The one with the lowest median error on held-out months, or else the simplest."""
    return str(errors[list(SMALL_MODELS)].median().fillna(np.inf).idxmin())


def moments(
    store: Store, span: Sequence[str], settings: Settings, bandwidths: Sequence[float]
) -> pd.DataFrame:
    """The same run as the chapter's `moments`, so that it is computed once."""
    (start, end), beliefs = span, settings["beliefs"]
    return solve_days(
        store,
        bidding.bid_moments,
        belief_days(store, start, end, beliefs, settings[f"{beliefs}_days"]),
        rule=rule_in_force(start, end),
        bandwidth_multiples=list(bandwidths),
        draws=settings["draws"],
        seed=settings["seed"],
    )


def fit(store: Store, terms: pd.DataFrame, settings: Settings, **changes: Any) -> UnitCosts:
    """As the chapter's `fit`."""
    units, data = unit_inputs(store, terms, settings["gas_price_multiplier"])
    given = {name: settings[name] for name in ("model", "instruments", "contract_multiple")}
    options = given | standards() | changes
    found = bidding.fit_costs(terms, data, capacity_mw=units["capacity_mw"], **options)
    return UnitCosts.of(found, units, data)


@cached
def estimate(
    store: Store, span: Sequence[str], settings: Settings, bandwidths: Sequence[float]
) -> UnitCosts:
    return fit(store, moments(store, span, settings, bandwidths), settings)


@cached
def small_model(
    store: Store, span: Sequence[str], settings: Settings, bandwidths: Sequence[float]
) -> str:
    fit_on_span = partial(fit, store, moments(store, span, settings, bandwidths), settings)
    return best_small_model(held_out_errors(fit_on_span, settings["model"]))
