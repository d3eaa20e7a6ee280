"""Whole months of a store as the arguments of `solve_cournot`: McRae and Wolak (2020), §5.2.

Each month's hours are sorted by load into 12 periods. Prices are in nominal US dollars.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity.periodic import COST, FULL_LOAD_COST
from colmem.capacity.stack import three_segments
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.costs import CostRecipe
from colmem.inputs.grids import HOURS
from colmem.inputs.offered_days import Multipliers, OfferedDays, by_day_and_plant
from colmem.inputs.storage import read_storage

BINS = 12
FRINGE = "Fringe"


@dataclass(frozen=True)
class CournotFrames:
    """The market with reliability options, and then what was observed in it."""

    plants: pd.DataFrame  # by plant and period; thermal costs include the capacity charge
    periods: pd.DataFrame
    positions: pd.DataFrame  # by firm and period
    slope_mw_per_usd_mwh: float
    water_mwh: pd.Series
    observed: pd.DataFrame  # by period: month, load_mw, price_usd_mwh and charge_usd_mwh
    output_mw: pd.DataFrame  # periods by kind (reservoir, river or thermal) and supplier
    storage_mwh: pd.DataFrame  # days by measure (level, capacity, change, inflow) and supplier

    @property
    def firms(self) -> list[str]:
        return list(self.water_mwh.index.drop(FRINGE))

    @property
    def arguments(self) -> dict[str, Any]:
        """For `solve_cournot`."""
        names = ("plants", "periods", "positions", "slope_mw_per_usd_mwh", "water_mwh")
        return {name: getattr(self, name) for name in names} | {"fringe": FRINGE}

    @property
    def generation_shares(self) -> pd.Series:
        """By supplier."""
        energy = (
            pd.Series(self.periods["duration_h"].to_numpy() @ self.output_mw).groupby(level=1).sum()
        )
        return energy / energy.sum()

    def with_extra_cost(self, extra_usd_mwh: float) -> "CournotFrames":
        return replace(self, plants=with_thermal_cost(self.plants, extra_usd_mwh))


def cournot_frames(
    days: OfferedDays,
    output_mwh: pd.DataFrame,
    *,
    firms: Sequence[str],
    demand_elasticity: float,
    contracts: Multipliers | None = None,
    firm_energy: Multipliers | None = None,
    contract_multiplier: float = 1,
    hydro_firm_multiplier: float = 1,
    plotted_positions: bool = True,
    costs: CostRecipe | None = None,
    thermal_cost_spread: float | None = None,
) -> CournotFrames:
    """`output_mwh` is generation, as hours by plant. All other firms make up the fringe.

    The elasticity holds at the period with the highest load. The rest is as for `hourly_frames`.
    """
    contracts, firm_energy = contracts or {}, firm_energy or {}
    days.require_firms(firms, contracts=contracts, firm_energy=firm_energy)
    store, offers, dates = days.store, days.offers, days.offers.days
    if not (dates[0].is_month_start and dates[-1].is_month_end):
        raise InputError(f"{dates[0].date()} to {dates[-1].date()} is not a run of whole months.")
    if thermal_cost_spread is None:
        thermal_cost_spread = assumption_table("capacity")["value"]["thermal_cost_spread"]
    usd_mwh = KWH_PER_MWH / economy.exchange_rate(store, dates).to_numpy()
    charge = economy.monthly(store, "monthly_prices", "cere_cop_kwh", dates).to_numpy()
    cost = pd.DataFrame(days.cost_cop_kwh(costs or CostRecipe()) * usd_mwh[:, None])
    storage = read_storage(store, dates, offers.plants)
    reservoir = offers.plants.isin(storage.level_mwh.columns) & ~offers.thermal
    held = {firm: offers.held_by(firm) for firm in firms}
    held[FRINGE] = ~np.isin(offers.firm, [*firms, ""])

    hourly = _hourly_output_mw(days, by_day_and_plant(output_mwh, offers), held, reservoir)
    load = hourly.sum(axis=1)
    month = offers.hours.to_period("M").to_timestamp()
    by_month = load.groupby(month)
    level = (by_month.rank(method="first") - 1) * BINS // by_month.transform("size")
    period = load.groupby([month, level]).ngroup().to_numpy()
    hours, day_month = np.bincount(period).astype(float), month[::HOURS]

    def mean(values: np.ndarray | pd.Series) -> np.ndarray:
        """Of hourly or daily values, by period."""
        flat = np.ravel(values)
        return np.bincount(period, flat.repeat(len(period) // len(flat))) / hours

    def monthly(daily: np.ndarray | pd.DataFrame) -> np.ndarray:
        return pd.DataFrame(daily).groupby(day_month).mean().to_numpy()

    plants: dict[str, dict[str, Any]] = {}
    water: dict[tuple[str, str], pd.Series] = {}
    for name, own in held.items():
        stored = {
            measure: (mwh.reindex(columns=offers.plants, fill_value=0.0) * own).sum(axis=1)
            for measure, mwh in vars(storage).items()
        }
        hydro = hourly["reservoir", name]
        inflow = stored["change_mwh"] + stored["spill_mwh"] + hydro.resample("D").sum().to_numpy()
        water |= {(key, name): stored[f"{key}_mwh"] for key in ("level", "capacity", "change")}
        water["inflow", name] = inflow
        thermal_mw = monthly(offers.capacity_mw * (own & offers.thermal))
        columns = {
            "river": {"kind": "fixed", "max_mw": mean(hourly["river", name])},
            "reservoir": {
                "kind": "hydro",
                "min_mw": hydro.groupby(month).min().to_numpy().repeat(BINS),
                "max_mw": monthly((offers.capacity_mw * (own & reservoir)).sum(1)).repeat(BINS),
            },
            **_thermal_plants(
                thermal_mw, monthly(cost), thermal_cost_spread, fringe=name == FRINGE
            ),
        }
        plants |= {f"{name} {plant}": {"firm": name, **one} for plant, one in columns.items()}

    load_shape = load.to_numpy().reshape(-1, HOURS)
    load_shape = load_shape / load_shape.sum(axis=1, keepdims=True)
    owed_mwh = days.obligations_mwh(firm_energy, hydro_firm_multiplier, plotted=plotted_positions)
    sold_mw = days.contracts_mw(firms, contracts, contract_multiplier, plotted=plotted_positions)
    positions = {
        firm: {
            "contracts_mw": mean(sold_mw[firm]),
            "firm_energy_mw": mean(owed_mwh[firm].to_numpy()[:, None] * load_shape)
            + mean(days.passive_of(firm)),
        }
        for firm in firms
    }

    load_mw = mean(load)
    price = mean(days.spot_price_cop_kwh.to_numpy().reshape(-1, HOURS) * usd_mwh[:, None])
    slope = demand_elasticity * load_mw.max() / price[load_mw.argmax()]
    scarcity = monthly(days.scarcity_price_cop_kwh.to_numpy() * usd_mwh).repeat(BINS)
    periods = {
        "intercept_mw": load_mw + slope * price,
        "duration_h": hours,
        "scarcity_price_usd_mwh": scarcity,
    }
    observed = {
        "month": month.unique().repeat(BINS),
        "load_mw": load_mw,
        "price_usd_mwh": price,
        "charge_usd_mwh": monthly(charge * usd_mwh).repeat(BINS),
    }
    in_order = pd.CategoricalDtype(list(held), ordered=True)
    return CournotFrames(
        plants=_by_period(plants, "plant").astype({"firm": in_order}),
        periods=pd.DataFrame(periods).rename_axis("period"),
        positions=_by_period(positions, "firm"),
        slope_mw_per_usd_mwh=slope,
        water_mwh=pd.Series({name: water["inflow", name].sum() for name in held}),
        observed=pd.DataFrame(observed).rename_axis("period"),
        output_mw=hourly.groupby(period).mean(),
        storage_mwh=pd.DataFrame(water),
    )


def with_thermal_cost(plants: pd.DataFrame, extra_usd_mwh: pd.Series | float) -> pd.DataFrame:
    """With a number, or a series by period, added to every thermal plant's marginal cost."""
    ends = plants[[COST, FULL_LOAD_COST]].add(extra_usd_mwh, axis=0, level="period")
    return plants.assign(**{name: ends[name] for name in ends.columns})


def _by_period(columns: dict[str, dict[str, Any]], key: str) -> pd.DataFrame:
    frames = {name: pd.DataFrame(one) for name, one in columns.items()}
    return pd.concat(frames, names=[key, "period"])


def _hourly_output_mw(
    days: OfferedDays, output_mw: np.ndarray, held: dict[str, np.ndarray], reservoir: np.ndarray
) -> pd.DataFrame:
    """The fringe's `river` is all that is not dispatched."""
    offers = days.offers
    kinds = {
        "reservoir": reservoir,
        "river": ~reservoir & ~offers.thermal,
        "thermal": offers.thermal,
    }
    mw = {
        (kind, name): offers.total(output_mw, own & plants)
        for kind, plants in kinds.items()
        for name, own in held.items()
    }
    total = np.array([r.generation_mw + r.other_generation_mw for r in days.records])
    mw["river", FRINGE] += np.maximum(total - days.firm_mw.sum(axis=2), 0)
    for firm in (name for name in held if name != FRINGE):
        mw["river", firm] += days.passive_of(firm)[:, None]
        mw["river", FRINGE] -= days.passive_of(firm)[:, None]
    return pd.DataFrame({key: values.ravel() for key, values in mw.items()}, offers.hours)


def _thermal_plants(
    capacity_mw: np.ndarray, cost: np.ndarray, spread: float, *, fringe: bool
) -> dict[str, dict[str, Any]]:
    """From months by plants: the columns of each of a firm's plants, or of the fringe's three."""
    cost = np.where(capacity_mw > 0, cost, 1)
    if fringe or not capacity_mw.any():
        parts = np.stack([three_segments(*row) for row in zip(capacity_mw, cost, strict=True)], 1)
    else:
        parts = np.stack([capacity_mw, cost * (1 - spread), cost * (1 + spread)])
        parts = parts[:, :, capacity_mw.any(axis=0)]
    by_plant = parts.repeat(BINS, axis=1).transpose(2, 0, 1)
    return {
        f"thermal {number:02}": {"kind": "thermal", "max_mw": mw, COST: low, FULL_LOAD_COST: high}
        for number, (mw, low, high) in enumerate(by_plant, 1)
    }
