"""The exchange rate, producer prices and the El Niño index."""

import pandas as pd

from colmem.market.readers.body import Body
from colmem.market.readers.cells.numbers import Measure
from colmem.market.readers.sheet import Sheet
from colmem.market.readers.typed import typed_columns
from colmem.market.reading import Reading
from colmem.market.tables import TABLES

EXCHANGE_RATE = {"date": "Fecha", "cop_per_usd": "TRM"}
PRODUCER_PRICES = {
    "month": "Año(aaaa)-Mes(mm)",
    "producer_price_index": "Total",
    "agriculture_index": "Agricultura, ganadería, caza, silvicultura y pesca",
    "mining_index": "Explotación de minas y canteras",
    "manufacturing_index": "Industrias manufactureras",
}
ONI = {"season": "SEAS", "year": "YR", "oni_c": "ANOM"}
SEASONS = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]


def read_exchange_rate(sheet: Sheet) -> Reading | None:
    return _read(sheet, "exchange_rate", EXCHANGE_RATE)


def read_producer_prices(sheet: Sheet) -> Reading | None:
    return _read(sheet, "producer_prices", PRODUCER_PRICES, "Estado de la información")


def read_oni(sheet: Sheet) -> Reading | None:
    # NOAA's relative index (RONI) has the same columns but for TOTAL.
    if (header := sheet.find_header(*ONI.values(), "TOTAL")) is None:
        return None
    body = Body.under(sheet, header, ONI)
    body.note_unread_columns("TOTAL")
    frame = body.numbers({"year": Measure(), "oni_c": Measure()})
    months = []
    for position, (season, year) in enumerate(zip(body.text("season"), frame["year"], strict=True)):
        if str(season).upper() not in SEASONS:
            body.fail(position, "season", "is not a season such as DJF")
        if year not in range(1000, 3000):
            body.fail(position, "year", "is not a year")
        months.append(pd.Timestamp(int(year), SEASONS.index(season.upper()) + 1, 1))
    frame = frame[["oni_c"]].assign(month=pd.to_datetime(months))
    return Reading("oni", frame, sheet.place, notes=body.notes)


def _read(sheet: Sheet, table: str, headings: dict[str, str], *unused: str) -> Reading | None:
    if (header := sheet.find_header(*headings.values())) is None:
        return None
    body = Body.under(sheet, header, headings)
    body.note_unread_columns(*unused)
    return Reading(table, typed_columns(body, TABLES[table]), sheet.place, notes=body.notes)
