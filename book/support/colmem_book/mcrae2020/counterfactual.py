"""Table 3 and the designs of §6, and whether the solutions are equilibria."""

import logging
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from colmem.capacity.cournot import Solution, solve_conditions
from colmem.capacity.deviation import best_deviation, iterate_best_responses
from colmem.capacity.game import Market, NoEquilibriumError, Outcome
from colmem.compute import Workers
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.units import MILLION, MW_PER_GW, MWH_PER_TWH
from colmem_book.mcrae2020.calibration import Calibration

log = logging.getLogger(__name__)

INFLOWS_PCT = (100, 120, 110, 90, 80)
REGIMES = ("options", "contracts")
WET_MONTHS = (5, 6, 7, 8)
STARTS = list(product((80, 0, 300), (0, 2000)))  # water value and price, US$/MWh
SEARCH_STARTS = {"solution": 1, "scarce": 0.5}  # multiples of the scarcity price
MANDATED_SHARES, SCARCITY_MULTIPLES = (0.85, 0.92, 0.97, 1.0), (np.inf, 1.0, 0.8)
MEASURES = [
    *("max_price", "mean_price", "scarce_pct"),
    *("max_storage_pct", "wet_hydro_twh", "max_thermal_gw"),
]


def design(year: Calibration, *, option: bool, charge: bool, inflow_pct: float = 100) -> Market:
    """The year's market, with or without the reliability option and the charge that funds it."""
    market = year.market.with_water(inflow_pct / 100).with_scarcity_price(1 if option else np.inf)
    return (
        market if charge else market.with_thermal_cost(-year.periods["charge_usd_mwh"].to_numpy())
    )


def regime(year: Calibration, name: str, inflow_pct: float = 100) -> Market:
    return design(year, option=name == "options", charge=name == "options", inflow_pct=inflow_pct)


def solve(market: Market) -> Solution:
    """From the first of the starting points that converges."""
    for water, price in STARTS:
        try:
            return solve_conditions(market, water_start_usd_mwh=water, price_start_usd_mwh=price)
        except NoEquilibriumError as error:
            failure = error
    raise failure


def summary(year: Calibration, outcome: Outcome, inflow_pct: float = 100) -> dict[str, float]:
    """Table 3's columns. Prices are in US$/MWh, and the scarcity price is the observed one."""
    hours, month, price = year.market.hours, year.periods["month"], outcome.price_usd_mwh
    firms = [firm.name for firm in year.market.firms]
    water = year.water_mwh.loc[:, (slice(None), firms)].T.groupby(level=0).sum().T
    released = pd.Series(hours * outcome.hydro_mw[:-1].sum(axis=0)).groupby(month).sum()
    # Observed storage, corrected for the model's inflows and releases. Spill is not modelled.
    inflow, ends = water["inflow"].resample("MS").sum(), water.resample("MS").last()
    kept = inflow_pct / 100 * inflow - released - water["change"].resample("MS").sum()
    values = (
        price.max(),
        np.average(price, weights=hours),
        100 * np.average(price > year.market.scarcity_price_usd_mwh, weights=hours),
        100 * ((ends["level"] + kept.cumsum()) / ends["capacity"]).max(),
        released[pd.DatetimeIndex(released.index).month.isin(WET_MONTHS)].sum() / MWH_PER_TWH,
        outcome.thermal_mw.sum(axis=0).max() / MW_PER_GW,
    )
    return dict(zip(MEASURES, map(float, values), strict=True))


def table_3(year: Calibration) -> pd.DataFrame:
    """The ten cases. One that has no solution has no numbers, and its `failure` says why."""
    rows: dict[tuple[int, str], dict[str, object]] = {}
    for inflow_pct, name in product(INFLOWS_PCT, REGIMES):
        try:
            found = solve(regime(year, name, inflow_pct))
            row = summary(year, found, inflow_pct)
            rows[inflow_pct, name] = {**row, "residual": found.residual, "failure": ""}
        except NoEquilibriumError as error:
            rows[inflow_pct, name] = {"failure": str(error)}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["inflow_pct", "regime"])
    return table.reindex(columns=[*MEASURES, "residual", "failure"])


def gaps(year: Calibration, inflow_pct: float = 100) -> dict[str, float]:
    """Options less contracts. The `strategic` part keeps the charge, and the `charge` is the rest.

    `strategic_uncharged` takes the two steps in the other order.
    """
    try:
        both, option, charge, neither = (
            summary(
                year, solve(design(year, option=o, charge=c, inflow_pct=inflow_pct)), inflow_pct
            )
            for o, c in product((True, False), repeat=2)
        )
    except NoEquilibriumError as error:
        log.warning("No gaps at %g%% of inflows. %s", inflow_pct, error)
        return {}
    return {
        "mean_price": both["mean_price"],
        "scarce_pct": both["scarce_pct"],
        "price_gap": both["mean_price"] - neither["mean_price"],
        "charge": charge["mean_price"] - neither["mean_price"],
        "strategic": both["mean_price"] - charge["mean_price"],
        "strategic_uncharged": option["mean_price"] - neither["mean_price"],
        "wet_hydro_gap": both["wet_hydro_twh"] - neither["wet_hydro_twh"],
        "wet_hydro_strategic": both["wet_hydro_twh"] - charge["wet_hydro_twh"],
        "storage_gap": both["max_storage_pct"] - neither["max_storage_pct"],
    }


def gaps_by_inflow(year: Calibration) -> pd.DataFrame:
    rows = [gaps(year, inflow_pct) for inflow_pct in INFLOWS_PCT]
    return pd.DataFrame(rows, pd.Index(INFLOWS_PCT, name="inflow_pct"))


def mean_positions(year: Calibration) -> pd.DataFrame:
    """By firm. The option tempts a firm to withhold only while its contracts are the larger."""
    rows = {
        firm.name: np.average(
            [
                firm.contracts_mw,
                firm.firm_energy_mw,
                100 * (firm.contracts_mw > firm.firm_energy_mw),
            ],
            axis=1,
            weights=year.market.hours,
        )
        for firm in year.market.firms
    }
    columns = ["contracts_mw", "firm_energy_mw", "contracts_larger_pct"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("firm")


def cost_to_match(year: Calibration, mean_price_usd_mwh: float) -> float:
    """What must be added to every thermal cost for contracts alone to give this mean price."""
    market = regime(year, "contracts")

    def miss(extra: float) -> float:
        dearer = market.with_thermal_cost(np.full(len(market.hours), extra))
        return summary(year, solve(dearer))["mean_price"] - mean_price_usd_mwh

    return float(brentq(miss, -mean_price_usd_mwh, mean_price_usd_mwh, xtol=1e-3))


def equilibrium_checks(year: Calibration, inflows_pct: tuple[int, ...]) -> pd.DataFrame:
    """For each case: how far the starting points disagree, and each firm's gain from deviating.

    Gains are million US$ over the year. `bound` caps what any firm could gain. `withhold_mw` is
    the cut in output that takes the median period's price up to the observed scarcity price.
    """
    rows = {}
    for inflow_pct, name in product(inflows_pct, REGIMES):
        found = []
        for water, price in STARTS:
            try:
                market = regime(year, name, inflow_pct)
                found += [
                    solve_conditions(market, water_start_usd_mwh=water, price_start_usd_mwh=price)
                ]
            except NoEquilibriumError:
                continue
        row: dict[str, float] = {"starts_solved": len(found)}
        if found:
            best = {f.name: best_deviation(market, found[0], i) for i, f in enumerate(market.firms)}
            row["price_spread"] = np.ptp([summary(year, one)["mean_price"] for one in found])
            below = year.market.scarcity_price_usd_mwh - found[0].price_usd_mwh
            row["withhold_mw"] = market.slope_mw_per_usd_mwh * float(np.median(below.clip(0)))
            row |= {firm: one.gain_usd / MILLION for firm, one in best.items()}
            row["bound"] = max(one.bound_usd for one in best.values()) / MILLION
        rows[inflow_pct, name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["inflow_pct", "regime"])


def nash_search(year: Calibration, inflows_pct: tuple[int, ...], rounds: int = 100) -> pd.DataFrame:
    """Iterated best responses under options, from the solution and from one with more scarcity."""
    cases = {}
    for inflow_pct, (start, multiple) in product(inflows_pct, SEARCH_STARTS.items()):
        with suppress(NoEquilibriumError):  # too little water for the least output
            cases[inflow_pct, start] = regime(year, "options", inflow_pct), multiple, rounds
    ends = run_tasks(
        _iterate,
        cases.values(),
        cache=year.cache,
        workers=Workers(1 if len(cases) <= len(SEARCH_STARTS) else None),
        title="Iterating best responses",
        total=len(cases),
    )
    rows = {
        case: row
        for case, frames in zip(cases, ends, strict=True)
        for row in frames["end"].to_dict("records")
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["inflow_pct", "start"])


def _iterate(task: tuple[Market, float, int]) -> Frames:
    """`end` has one row, or none if there is no solution to start from."""
    market, scarcity_multiple, rounds = task
    try:
        first = solve(market.with_scarcity_price(scarcity_multiple))
    except NoEquilibriumError:
        return {"end": pd.DataFrame()}
    end = iterate_best_responses(market, first, rounds)
    price = np.average(end.outcome.price_usd_mwh, weights=market.hours) if end.outcome else np.nan
    row = {
        "came_to_rest": end.outcome is not None,
        "rounds": end.rounds,
        "last_mover": end.last_mover,
        "last_move_mw": end.last_move_mw,
        "gain_left": end.gain_usd / MILLION,
        "mean_price": price,
    }
    return {"end": pd.DataFrame([row])}


def standard_contracts(
    year: Calibration, mandated_share: float, scarcity_multiple: float = np.inf
) -> Market:
    """§6's design. A finite multiple of the scarcity price keeps the option and its charge too."""
    market = design(year, option=True, charge=bool(np.isfinite(scarcity_multiple)))
    return market.with_scarcity_price(scarcity_multiple).with_standard_contracts(
        mandated_share, year.periods["load_mw"].to_numpy(), year.generation_shares
    )


def alternatives(year: Calibration) -> pd.DataFrame:
    """Designs side by side, with the most that any firm gains by deviating, in million US$."""
    markets = {}
    for multiple in SCARCITY_MULTIPLES:
        option = f"{multiple:.0%} of observed" if np.isfinite(multiple) else "no option"
        own = design(year, option=True, charge=bool(np.isfinite(multiple)))
        markets[option, "as held"] = own.with_scarcity_price(multiple)
        for share in MANDATED_SHARES:
            markets[option, f"{share:.0%} of load"] = standard_contracts(year, share, multiple)
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for key, market in markets.items():
        try:
            found = solve(market)
        except NoEquilibriumError as error:
            log.warning("No numbers for the design %s. %s", key, error)
            rows[key] = dict.fromkeys([*MEASURES, "best_gain"], np.nan)
            continue
        gain = max(best_deviation(market, found, i).gain_usd for i in range(len(market.firms)))
        rows[key] = {**summary(year, found), "best_gain": gain / MILLION}
    table = pd.DataFrame.from_dict(rows, orient="index").drop(columns="scarce_pct")
    return table.rename_axis(["scarcity_price", "contracts"])


def monthly_paths(year: Calibration, mandated_share: float) -> pd.DataFrame:
    """Figs. 10 and 12: months by (`price` or a firm's hydro MW) and design."""
    markets = {
        "Firm energy and contracts": regime(year, "options"),
        "Contracts only": regime(year, "contracts"),
        "Standardized contracts": standard_contracts(year, mandated_share),
    }
    columns = {}
    for name, market in markets.items():
        found = solve(market)
        columns["price", name] = found.price_usd_mwh
        columns |= {(firm.name, name): found.hydro_mw[i] for i, firm in enumerate(market.firms)}
    columns["price", "Scarcity price"] = year.market.scarcity_price_usd_mwh
    hours, month = pd.Series(year.market.hours), year.periods["month"]
    total = pd.DataFrame(columns).mul(hours, axis=0).groupby(month).sum()
    return total.div(hours.groupby(month).sum(), axis=0)
