"""Names the kinds of XM's files that colmem does not use, so that a refusal says what it is."""

import re

from colmem.market.names import squash
from colmem.market.readers.hours import HOURS
from colmem.market.readers.sheet import Sheet

# The start of a title, as compared. A name here only words a refusal: it never admits a file.
TITLES = {
    "costodesuministrodecombustible": "fuel supply cost in COP/kWh (Costo de Suministro de "
    "Combustible)",
    "demandacomercial": "commercial demand (Demanda Comercial)",
    "demandareal": "real demand (Demanda Real)",
    "generacionprogramada": "scheduled generation (Generación Programada)",
    "generacionseguridad": "security generation (Generación de Seguridad)",
    "generaciondeseguridad": "security generation (Generación de Seguridad)",
    "preciobolsainternacional": "international spot price (Precio de Bolsa Internacional)",
    "preciobolsatie": "spot price for exports (Precio de Bolsa TIE)",
    "reconciliacion": "reconciliations (Reconciliación)",
    "comprasbolsa": "spot purchases (Compras en Bolsa)",
    "ventasbolsa": "spot sales (Ventas en Bolsa)",
}


def titled_kind(titles: list[str]) -> str | None:
    for title in map(squash, titles):
        for start, kind in TITLES.items():
            if title.startswith(start):
                return f"XM's sheet of {kind}"
    return None


def unused_kind(sheet: Sheet) -> str | None:
    """What the sheet is, and what to use instead."""
    rows = [cells for row in sheet.headings if (cells := [cell for cell in row if cell])]
    if sheet.find_header("MetricId", "Entity", "MaxDays") is not None:
        return "the catalogue of the metrics of XM's service, a kind that colmem does not use"
    if sheet.find_header("Id", "Value", "Date") is not None:
        return (
            "a daily series saved from XM's service (Sinergox), a kind that colmem does not use, "
            "since it does not say which metric it is. Use `colmem fetch --from DATE --to DATE`"
        )
    if {"costomarginal", "mpo"} <= {row[0] for row in rows}:
        return (
            "XM's marginal price of the ideal pre-dispatch (iMAR: Costo Marginal, Delta, MPO), a "
            "kind that colmem does not use, since it is a forecast and has no date"
        )
    if rows and all(len(row) == HOURS + 2 and re.fullmatch("[dp]", row[1]) for row in rows[:2]):
        return (
            "XM's offers for the dispatch (dOFE), a kind that colmem does not use, since it has no "
            "date. Use the day's initial offer file (OFEI)"
        )
    if rows and all(len(row) == HOURS + 1 for row in rows) and rows[-1][0] == "total":
        return (
            "a day's hourly figures by plant, such as XM's scheduled AGC, a kind that colmem does "
            "not use, since it has no date. Put them in the table that `colmem template agc` writes"
        )
    if kind := titled_kind([cell for row in rows[:3] for cell in row]):
        return f"{kind}, a kind that colmem does not use"
    return None
