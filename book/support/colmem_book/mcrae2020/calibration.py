"""A year of the store as the dynamic model's 12 periods a month (§5.2), and Table 2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.game import Market, Supplier
from colmem.capacity.stack import Stack, three_segments
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.grids import HOURS
from colmem.inputs.storage import read_storage
from colmem.runs.cache import Cache
from colmem.studies.units import MW_PER_GW, MWH_PER_TWH
from colmem_book.mcrae2020.sample import Sample, Variant

BINS = 12
FRINGE = "Fringe"


@dataclass(frozen=True)
class Calibration:
    """The market with reliability options, and what was observed in it."""

    market: Market  # thermal costs include the capacity charge
    periods: pd.DataFrame  # month, load_mw, price_usd_mwh and charge_usd_mwh
    output_mw: pd.DataFrame  # periods by kind (reservoir, river or thermal) and supplier
    water_mwh: pd.DataFrame  # days by measure (level, capacity, change, inflow) and supplier
    cache: Cache

    @property
    def generation_shares(self) -> dict[str, float]:
        energy = (self.market.hours @ self.output_mw).groupby(level=1).sum()
        return {str(name): mwh / energy.sum() for name, mwh in energy.items()}


def calibrate(sample: Sample, variant: Variant | None = None) -> Calibration:
    """For any whole months and strategic firms. Prices are in nominal US dollars."""
    variant, offers, days = variant or Variant(), sample.offers, sample.days
    if not (days[0].is_month_start and days[-1].is_month_end):
        raise InputError(f"{days[0].date()} to {days[-1].date()} is not a run of whole months.")
    usd_mwh = KWH_PER_MWH / economy.exchange_rate(sample.store, days).to_numpy()
    charge = economy.monthly(sample.store, "monthly_prices", "cere_cop_kwh", days).to_numpy()
    cost = pd.DataFrame(sample.cost_cop_kwh(variant) * usd_mwh[:, None])
    storage = read_storage(sample.store, days, offers.plants)
    reservoir = offers.plants.isin(storage.level_mwh.columns) & ~offers.thermal
    held = {firm: offers.held_by(firm) for firm in sample.firms}
    held[FRINGE] = ~np.isin(offers.firm, [*sample.firms, ""])

    hourly = _hourly_output_mw(sample, held, reservoir)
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

    load_shape = load.to_numpy().reshape(-1, HOURS)
    load_shape = load_shape / load_shape.sum(axis=1, keepdims=True)
    suppliers = []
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
        contracts = firm_energy = np.zeros(len(hours))
        if name != FRINGE:
            owed_mwh = sample.obligations_mwh(variant)[name].to_numpy()
            contracts = mean(sample.contracts_mw(name, variant))
            firm_energy = mean(owed_mwh[:, None] * load_shape) + mean(sample.passive_of(name))
        thermal_mw = monthly(offers.capacity_mw * (own & offers.thermal))
        supplier = Supplier(
            name=name,
            fixed_mw=mean(hourly["river", name]),
            hydro_min_mw=hydro.groupby(month).min().to_numpy().repeat(BINS),
            hydro_max_mw=monthly((offers.capacity_mw * (own & reservoir)).sum(1)).repeat(BINS),
            water_mwh=float(inflow.sum()),
            thermal=_stack(thermal_mw, monthly(cost), name == FRINGE, variant),
            contracts_mw=contracts,
            firm_energy_mw=firm_energy,
        )
        suppliers.append(supplier)

    load_mw, price = mean(load), mean(sample.spot_price_cop_kwh * usd_mwh[:, None])
    slope = variant.values["demand_elasticity"] * load_mw.max() / price[load_mw.argmax()]
    scarcity = monthly(sample.scarcity_price_cop_kwh.to_numpy() * usd_mwh).repeat(BINS)
    periods = {
        "month": month.unique().repeat(BINS),
        "load_mw": load_mw,
        "price_usd_mwh": price,
        "charge_usd_mwh": monthly(charge * usd_mwh).repeat(BINS),
    }
    *firms, fringe = suppliers
    market = Market(hours, load_mw + slope * price, slope, scarcity, tuple(firms), fringe)
    output_mw = hourly.groupby(period).mean()
    cache = Cache.of_store(sample.store.path)
    return Calibration(market, pd.DataFrame(periods), output_mw, pd.DataFrame(water), cache)


def _hourly_output_mw(
    sample: Sample, held: dict[str, np.ndarray], reservoir: np.ndarray
) -> pd.DataFrame:
    """Real generation if the store has it. The fringe's `river` is all that is not dispatched."""
    offers, output = sample.offers, sample.output_mw("real")
    kinds = {
        "reservoir": reservoir,
        "river": ~reservoir & ~offers.thermal,
        "thermal": offers.thermal,
    }
    mw = {
        (kind, name): offers.total(output, own & plants)
        for kind, plants in kinds.items()
        for name, own in held.items()
    }
    total = np.array([r.generation_mw + r.other_generation_mw for r in sample.records])
    mw["river", FRINGE] += np.maximum(total - sample.ideal_mw.sum(axis=2), 0)
    for firm in sample.firms:
        mw["river", firm] += sample.passive_of(firm)[:, None]
        mw["river", FRINGE] -= sample.passive_of(firm)[:, None]
    return pd.DataFrame({key: values.ravel() for key, values in mw.items()}, offers.hours)


def _stack(capacity_mw: np.ndarray, cost: np.ndarray, fringe: bool, variant: Variant) -> Stack:
    """From months by plants: a segment for each of a firm's plants, or the fringe's three."""
    cost = np.where(capacity_mw > 0, cost, 1)
    if fringe or not capacity_mw.any():
        parts = np.stack([three_segments(*row) for row in zip(capacity_mw, cost, strict=True)], 1)
    else:
        spread = variant.values["thermal_cost_spread"]
        parts = np.stack([capacity_mw, cost * (1 - spread), cost * (1 + spread)])
        parts = parts[:, :, capacity_mw.any(axis=0)]
    return Stack(*parts.repeat(BINS, axis=1))


def table_2(calibration: Calibration) -> pd.DataFrame:
    """Output in GW over the periods, and storage in TWh over the days."""
    output = calibration.output_mw / MW_PER_GW
    output["total", "All"] = output.sum(axis=1)
    mean = calibration.market.hours @ output / calibration.market.hours.sum()
    level = pd.concat({"reservoir": calibration.water_mwh["level"]}, axis=1) / MWH_PER_TWH
    columns = {"min": output.min(), "mean": mean, "max": output.max()}
    table = pd.DataFrame(columns).assign(storage_min=level.min(), storage_max=level.max())
    return table.rename_axis(["kind", "supplier"])
