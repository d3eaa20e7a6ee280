"""Which of the service's metrics fills which column."""

from dataclasses import dataclass
from typing import Literal

from colmem.market.readers.hours import KILO


@dataclass(frozen=True)
class Metric:
    """A `sparse` metric may truly have nothing on a day. A fetch can do without an `optional`."""

    id: str
    entity: str
    period: Literal["hourly", "daily", "monthly"]
    column: str
    per_store_unit: int = 1
    sparse: bool = False
    optional: bool = False


def _balance(id: str, entity: str, period: Literal["hourly", "daily"], column: str) -> Metric:
    sparse = column not in ("demand_mwh", "generation_mwh")
    return Metric(id, entity, period, column, KILO, sparse, optional=True)


METRICS: dict[str, list[Metric]] = {
    "spot_price": [Metric("PrecBolsNaci", "Sistema", "hourly", "spot_price_cop_kwh")],
    "marginal_price": [Metric("MaxPrecOferNal", "Sistema", "hourly", "marginal_price_cop_kwh")],
    "uplift": [Metric("DeltaNal", "Sistema", "daily", "uplift_cop_kwh")],
    "bids": [
        Metric("PrecOferIdeal", "Recurso", "daily", "ideal_bid_cop_kwh"),
        Metric("PrecOferDesp", "Recurso", "hourly", "dispatch_bid_cop_kwh"),
    ],
    "capacity": [Metric("CapEfecNeta", "Recurso", "daily", "capacity_mw", KILO)],
    "declared_availability": [
        Metric("DispoDeclarada", "Recurso", "hourly", "declared_availability_mw", KILO)
    ],
    "real_availability": [Metric("DispoReal", "Recurso", "hourly", "real_availability_mw", KILO)],
    "commercial_availability": [
        Metric("DispoCome", "Recurso", "hourly", "commercial_availability_mw", KILO, optional=True)
    ],
    "ideal_generation": [Metric("GeneIdea", "Recurso", "hourly", "ideal_generation_mwh", KILO)],
    "real_generation": [Metric("Gene", "Recurso", "hourly", "real_generation_mwh", KILO)],
    "daily_demand": [
        _balance("DemaSIN", "Sistema", "daily", "demand_mwh"),
        _balance("Gene", "Sistema", "hourly", "generation_mwh"),
        _balance("ExpoEner", "Sistema", "hourly", "exports_mwh"),
        _balance("ImpoEner", "Sistema", "hourly", "imports_mwh"),
        _balance("DemaNoAtenProg", "Area", "daily", "unserved_mwh"),
        _balance("DemaNoAtenNoProg", "Area", "daily", "unserved_mwh"),
    ],
    "scarcity_prices": [
        Metric("PrecEsca", "Sistema", "daily", "scarcity_price_cop_kwh"),
        Metric("PrecEscaAct", "Sistema", "daily", "activation_price_cop_kwh", sparse=True),
        Metric("PrecEscaMarg", "Sistema", "daily", "marginal_scarcity_price_cop_kwh", sparse=True),
    ],
    "monthly_prices": [
        Metric("PrecEsca", "Sistema", "daily", "scarcity_price_cop_kwh"),
        Metric("CERE", "Sistema", "monthly", "cere_cop_kwh"),
        Metric("CEE", "Sistema", "monthly", "cee_cop_kwh"),
        Metric("PrecFAZNI", "Sistema", "monthly", "fazni_cop_kwh", optional=True),
        Metric("MC", "Sistema", "monthly", "mc_cop_kwh", optional=True),
    ],
    "firm_energy": [Metric("ObligEnerFirme", "Recurso", "daily", "firm_energy_mwh", KILO)],
    "contract_sales": [Metric("VentContEner", "Agente", "hourly", "contract_sales_mwh", KILO)],
    "contract_purchases": [
        Metric("CompContEner", "Agente", "hourly", "contract_purchases_mwh", KILO)
    ],
    "inflows": [
        Metric("AporEner", "Rio", "daily", "inflow_mwh", KILO),
        Metric("AporCaudal", "Rio", "daily", "inflow_m3_s", optional=True),
    ],
    "reservoirs": [Metric("VoluUtilDiarEner", "Embalse", "daily", "useful_energy_mwh", KILO)],
    "spill": [Metric("VertEner", "Embalse", "daily", "spill_mwh", KILO, sparse=True)],
    "fuel_use": [Metric("ConsCombustibleMBTU", "Recurso", "hourly", "fuel_use_mbtu")],
}
LISTS = {"agents": "ListadoAgentes", "plants": "ListadoRecursos"}
