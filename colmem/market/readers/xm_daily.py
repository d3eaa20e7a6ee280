"""XM's daily and monthly sheets and its plant list, each told by its headings, units included."""

import re

import pandas as pd

from colmem.errors import InputError
from colmem.market.names import squash
from colmem.market.readers.body import Body
from colmem.market.readers.cells.dates import month_number
from colmem.market.readers.sheet import Sheet
from colmem.market.readers.typed import measure_of, typed_columns
from colmem.market.readers.units import check_units
from colmem.market.reading import Reading
from colmem.market.tables import TABLES

_PLANT_DAY = {"date": "Fecha", "plant": "Recurso", "agent": "Código Agente"}
_CAPACITY = _PLANT_DAY | {
    "technology": "Tipo de Generación",
    "fuel": "Combustible por defecto",
    "centrally_dispatched": "Tipo de Despacho",
}
_REGION_DAY = {"date": "Fecha", "region": "Región Hidrológica"}

LAYOUTS = [
    (
        "bids",
        _PLANT_DAY
        | {
            "ideal_bid_cop_kwh": "Precio de Oferta Ideal $/kWh",
            "dispatch_bid_cop_kwh": "Precio de Oferta de Despacho $/kWh",
            "declared_bid_cop_kwh": "Precio de Oferta Declarado $/kWh",
        },
    ),
    ("capacity", _CAPACITY | {"capacity_mw": "Capacidad Efectiva Neta kW"}),
    ("capacity", _CAPACITY | {"capacity_mw": "Capacidad Efectiva Neta"}),
    (
        "daily_demand",
        {
            "date": "Fecha",
            "demand_mwh": "Demanda Energía SIN kWh",
            "generation_mwh": "Generación kWh",
            "unserved_mwh": "Demanda No Atendida kWh",
            "exports_mwh": "Exportaciones kWh",
            "imports_mwh": "Importaciones kWh",
        },
    ),
    (
        "monthly_prices",
        {
            "year": "Año",
            "month_name": "Mes",
            "scarcity_price_cop_kwh": "Precio Escasez $/kWh",
            "cere_cop_kwh": "CERE $/kWh",
            "cee_cop_kwh": "CEE $/kWh",
            "fazni_cop_kwh": "FAZNI Precio $/kWh",
            "mc_cop_kwh": "MC $/kWh",
            "contract_price_cop_kwh": "Precio Promedio Contrato",
            "regulated_contract_price_cop_kwh": "Precio Promedio Contratos Regulados",
            "unregulated_contract_price_cop_kwh": "Precio Promedio Contratos No Regulados",
        },
    ),
    (
        "inflows",
        _REGION_DAY
        | {
            "river": "Nombre Río",
            "inflow_m3_s": "Aportes Caudal m3/s",
            "inflow_mwh": "Aportes Energía kWh",
            "share_of_mean": "Aportes %",
        },
    ),
    (
        "reservoirs",
        _REGION_DAY
        | {
            "reservoir": "Nombre Embalse",
            "useful_volume_mm3": "Volumen Útil Diario Mm3",
            "useful_energy_mwh": "Volumen Útil Diario Energía kWh",
            "useful_share": "Volumen Útil Diario %",
            "volume_mm3": "Volumen Mm3",
            "energy_mwh": "Volumen Energía kWh",
            "share": "Volumen %",
        },
    ),
    (
        "spill",
        _REGION_DAY
        | {
            "reservoir": "Nombre Embalse",
            "spill_thousand_m3": "Vertimientos Volumen miles m3",
            "spill_mwh": "Vertimientos Energía kWh",
        },
    ),
    (
        "plants",
        {
            "sic_code": "Código SIC",
            "name": "Nombre Recurso",
            "plant": "Nombre Recurso",
            "technology": "Tipo Generación",
            "fuel": "Combustible por Defecto",
            "centrally_dispatched": "Tipo Despacho",
            "capacity_mw": "Capacidad Efectiva Neta [MW]",
            "conversion_factor": "Factor de Conversión",
            "commissioned": "Fecha Operación",
            "company": "Agente Representante",
            "municipality": "Municipio",
            "department": "Departamento",
            "status": "Estado Recurso",
            "classification": "Clasificación",
        },
    ),
]


def read(sheet: Sheet) -> Reading | None:
    for name, headings in LAYOUTS:
        if (header := sheet.find_header(*headings.values())) is not None:
            return _read(sheet, header, name, headings)
    for name, headings in LAYOUTS:
        _refuse_near_miss(sheet, name, list(dict.fromkeys(headings.values())))
    return None


def _read(sheet: Sheet, header: int, name: str, headings: dict[str, str]) -> Reading:
    body = Body.under(sheet, header, headings)
    body.note_unread_columns("Es Menor", "Versión")
    columns = TABLES[name].columns
    in_kilo = [
        c.name for c in columns if c.unit in ("MW", "MWh") and "[MW]" not in headings[c.name]
    ]
    # Before 2009 the unit of capacity is only in the title.
    units = [measure_of(column, kilo=column.name in in_kilo).unit for column in columns]
    check_units(sheet.place, body.captions, units)
    frame = typed_columns(body, TABLES[name], in_kilo=in_kilo)
    if name == "monthly_prices":
        frame["month"] = _months(body)
    return Reading(name, frame, sheet.place, notes=body.notes)


def _months(body: Body) -> pd.Series:
    months = []
    pairs = zip(body.text("year"), body.text("month_name"), strict=True)
    for position, (year, month) in enumerate(pairs):
        if not re.fullmatch(r"[12]\d{3}", str(year)):
            body.fail(position, "year", "is not a year")
        try:
            number = int(month) if str(month).isdigit() else month_number(str(month))
            months.append(pd.Timestamp(int(year), number, 1))
        except (ValueError, OverflowError):
            body.fail(position, "month_name", "is not a month")
    return pd.Series(months, body.cells.index, "datetime64[us]")


def _refuse_near_miss(sheet: Sheet, name: str, headings: list[str]) -> None:
    for at, row in enumerate(sheet.headings):
        missing = [heading for heading in headings if squash(heading) not in row]
        if len(missing) == 1:
            raise InputError(
                f"{sheet.place}, row {at + 1}: this looks like XM's sheet of {name}, "
                f"but it has no column {missing[0]!r}."
            )
