"""Fuel price series from the US EIA and the World Bank's Pink Sheet."""

import re

import pandas as pd

from colmem.errors import InputError
from colmem.market.names import words
from colmem.market.notes import Note
from colmem.market.readers.body import Body
from colmem.market.readers.cells.numbers import Measure
from colmem.market.readers.sheet import Sheet
from colmem.market.reading import Reading

# By source key and whether the series is monthly: EIA uses one key for every frequency.
EIA_SERIES = {
    ("RWTC", False): "wti_cushing",
    ("RBRTE", False): "brent_europe",
    ("EER_EPMRU_PF4_Y35NY_DPG", False): "gasoline_new_york",
    ("EER_EPMRU_PF4_RGC_DPG", False): "gasoline_gulf",
    ("EER_EPMRR_PF4_Y05LA_DPG", False): "gasoline_los_angeles",
    ("EER_EPD2F_PF4_Y35NY_DPG", False): "heating_oil_new_york",
    ("EER_EPD2DXL0_PF4_Y35NY_DPG", False): "diesel_new_york",
    ("EER_EPD2DXL0_PF4_RGC_DPG", False): "diesel_gulf",
    ("EER_EPD2DC_PF4_Y05LA_DPG", False): "diesel_los_angeles",
    ("EER_EPJK_PF4_RGC_DPG", False): "jet_gulf",
    ("EER_EPLLPA_PF4_Y44MB_DPG", False): "propane_mont_belvieu",
    ("EMA_EPPR_PWG_NUS_DPG", True): "residual_fuel_oil_us",
}
EIA_UNITS = {"barrel": "barrel", "gallon": "gallon", "million btu": "mmbtu"}
WORLD_BANK_UNITS = {"($/bbl)": "barrel", "($/mt)": "tonne", "($/mmbtu)": "mmbtu"}
WORLD_BANK_FUELS = ("crudeoil", "coal", "naturalgas", "liquefiednaturalgas")


def read_eia(sheet: Sheet) -> Reading | None:
    keys, header = sheet.find_header("Sourcekey"), sheet.find_header("Date")
    if keys is None or header is None:
        return None
    units = {}
    for at, heading in enumerate(sheet.head[header]):
        match = re.search(r"\(dollars per (.+)\)", heading.lower())
        if match and match[1] in EIA_UNITS:
            units[at] = EIA_UNITS[match[1]]
    if not units:
        return None
    columns = {sheet.head[keys][at].upper(): at for at in units}
    body = Body(sheet, header, {"date": sheet.headings[header].index("date"), **columns})
    body.note_unread_columns()

    dates = body.dates("date", monthly=True)
    step = dates.drop_duplicates().sort_values().diff().min() / pd.Timedelta(days=1)
    monthly = 28 <= step <= 31
    if not monthly and step != 1:
        raise InputError(f"{sheet.place}: the dates are neither daily nor monthly.")
    if monthly:
        dates = dates.dt.to_period("M").dt.to_timestamp()
    series = {
        key: (EIA_SERIES.get((key, monthly), key.lower() + "_monthly" * monthly), units[at])
        for key, at in columns.items()
    }
    return _reading(body, dates, series)


def read_world_bank(sheet: Sheet) -> Reading | None:
    header = sheet.find_header("Crude oil, average")
    if header is None or header + 2 >= len(sheet.head) or "pinksheet" not in sheet.headings[0][0]:
        return None
    names, units = sheet.head[header : header + 2]
    columns = {
        "_".join(words(name)).replace("afican", "african"): at
        for at, name in enumerate(names)
        if sheet.headings[header][at].startswith(WORLD_BANK_FUELS) and units[at] in WORLD_BANK_UNITS
    }
    first = next((at for at, row in enumerate(sheet.head) if re.match(r"\d{4}M\d\d$", row[0])), 0)
    if not columns or first <= header:
        return None
    body = Body(sheet, first - 1, {"month": 0, **columns})
    body.note_unread_columns()
    series = {name: (name, WORLD_BANK_UNITS[units[at]]) for name, at in columns.items()}
    return _reading(body, body.dates("month", monthly=True), series)


def _reading(body: Body, dates: pd.Series, series: dict[str, tuple[str, str]]) -> Reading:
    """`series` gives the name and unit of each of the body's price columns."""
    prices = body.numbers(dict.fromkeys(series, Measure("USD")))
    frames = [
        pd.DataFrame({"date": dates, "series": name, "price_usd": prices[column], "unit": unit})
        for column, (name, unit) in series.items()
    ]
    frame = pd.concat(frames)
    holes = Note("blank_is_hole", int(frame["price_usd"].isna().sum()), ["price_usd"])
    frame = frame.dropna(subset="price_usd")
    return Reading("fuel_benchmarks", frame, body.sheet.place, notes=[*body.notes, holes])
