"""Cells as a spreadsheet displays them, or mangles them, give the right value or a refusal."""

import datetime as dt
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from colmem.errors import InputError
from colmem.market.readers import read_file
from colmem.market.readers.sheet import decode
from colmem.market.spelling import Spelling
from tests.market.files import HOURS, counts, text, workbook

FIRM = ["date", "plant", "firm_energy_mwh"]
GAS = ["date", "fuel", "price_usd_mbtu"]


def delimited(path, rows, mark=";"):
    return text(path, *(mark.join(f'"{cell}"' for cell in row) for row in rows))


def saved(tmp_path, rows, form):
    if form == "xlsx":
        return workbook(tmp_path / "a.xlsx", rows)
    return delimited(tmp_path / "a.csv", rows, form)


def column(path, name, **spelling):
    [reading] = read_file(path, None, Spelling(**spelling))
    return reading.frame[name].tolist()


def days(*texts):
    return [pd.Timestamp(day) for day in texts]


@pytest.mark.parametrize("form", [",", ";", "\t", "|", "xlsx"])
def test_a_point_that_could_mark_thousands_is_queried_in_any_file(tmp_path, form):
    rows = [["2010-02-13", *row] for row in (["GUAVIO", "14.207"], ["URRA", "830"])]
    path = saved(tmp_path, [FIRM, *rows], form)
    with pytest.raises(InputError, match=r"row 2, .* '14.207' .* --decimal comma"):
        read_file(path)
    assert column(path, "firm_energy_mwh", decimal="comma") == [14207, 830]
    assert column(path, "firm_energy_mwh", decimal="point") == [14.207, 830]


@pytest.mark.parametrize(
    ("header", "cells"),
    [(GAS, ["4.625", "5"]), (FIRM, ["14.207", "830.5"]), (FIRM, ["1.234e-05", "830"])],
)
def test_a_point_that_could_not_is_a_decimal_one(tmp_path, header, cells):
    path = saved(tmp_path, [header, *(["2010-02-13", "x", cell] for cell in cells)], ",")
    assert column(path, header[-1]) == [float(cell) for cell in cells]


def test_an_offer_with_a_thousands_point_is_queried(tmp_path):
    path = text(tmp_path / "a.txt", "Ofertas Iniciales para: 2020-11-24", "PAIPA4, P, 141.300")
    with pytest.raises(InputError, match=r"row 2: '141.300' .* --decimal comma"):
        read_file(path)
    assert column(path, "bid_cop_kwh", decimal="comma") == [141.3]


@pytest.mark.parametrize("left", ["1830,5", "1.830,5", "1,830.5"])
def test_numbers_that_a_spreadsheet_half_converted_are_queried(tmp_path, left):
    rows = [FIRM, ["2010-02-13", "GUAVIO", 14.207], ["2010-02-13", "URRA", left]]
    with pytest.raises(InputError, match=r"row 2, .* thousands mark for a decimal one"):
        read_file(saved(tmp_path, rows, "xlsx"))
    rows[1][2] = 14207
    assert column(saved(tmp_path, rows, "xlsx"), "firm_energy_mwh") == [14207, 1830.5]


def one_cell(tmp_path, name, cell):
    keys = {"cop_per_usd": ["date"], "share_of_mean": ["date", "river"], "min_mw": ["plant"]}
    keys |= {"price_usd_mbtu": GAS[:2], "spot_price_cop_kwh": ["time"]}
    header = [*keys.get(name, ["time", "agent"]), name]
    row = ["2010-02-13"] * (len(header) - 1) + [cell]
    return column(saved(tmp_path, [header, row], ";"), name)[0]


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [
        ("share_of_mean", "61,07%", 0.6107),
        ("share_of_mean", "122 %", 1.22),
        ("cop_per_usd", "$ 1.873,77", 1873.77),
        ("cop_per_usd", " $1,873.77 ", 1873.77),
        ("cop_per_usd", "1\u00a0873,77\u00a0COP", 1873.77),
        ("price_usd_mbtu", "US$ 4,6", 4.6),
        ("spot_price_cop_kwh", "95.5 $/kWh", 95.5),
        ("spot_price_cop_kwh", " $ -   ", 0),
        ("min_mw", "70 MW", 70),
        ("net_contracts_mwh", "(1.250,50)", -1250.5),
        ("net_contracts_mwh", "1,250.50-", -1250.5),
        ("net_contracts_mwh", "-   12,5 ", -12.5),
        ("net_contracts_mwh", " -   ", 0),
        ("contract_sales_mwh", "-", 0),
    ],
)
def test_a_displayed_number_gives_its_value(tmp_path, name, cell, value):
    assert one_cell(tmp_path, name, cell) == value


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("min_mw", "40%", "is not a number in MW"),
        ("min_mw", "70 kW", "is not a number in MW"),
        ("min_mw", "70 (MW)", "is not a number"),
        ("min_mw", "40-70", "is not a number"),
        ("min_mw", "-", "could be zero or unknown"),
        ("price_usd_mbtu", "COP 95", "is not a number in USD/MBTU"),
        ("price_usd_mbtu", "4,6 €", "is not a number in USD/MBTU"),
        ("net_contracts_mwh", "(-5)", "is not a number"),
        ("cop_per_usd", "$ 1.873", "could have a decimal or a thousands mark"),
    ],
)
def test_a_sign_that_changes_the_meaning_is_refused(tmp_path, name, cell, cause):
    with pytest.raises(InputError, match=f"row 2, column {name}: '{re.escape(cell)}' {cause}"):
        one_cell(tmp_path, name, cell)


@pytest.mark.parametrize(
    "cell",
    [
        "lunes, 1 de marzo de 2010",
        "Monday, March 1, 2010",
        "lun. 01/03/2010",
        "Mon 03/01/2010",
        "1º de marzo del 2010",
        "March 1st, 2010",
        "1-mar-10",
        "01-mar.-10",
        "01mar2010",
        "mar-10",
        "marzo de 2010",
        "2010m3",
    ],
)
def test_a_displayed_date_gives_its_day(tmp_path, cell):
    assert column(saved(tmp_path, [GAS, [cell, "gas", 4]], ";"), "date") == days("2010-03-01")


@pytest.mark.parametrize("cell", ["martes, 1 de marzo de 2010", "Mar 10", "10-mar", "01_03_2010"])
def test_a_date_in_doubt_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match="row 2, column date"):
        read_file(saved(tmp_path, [GAS, [cell, "gas", 4]], ";"))


def test_months_may_be_named_with_short_years(tmp_path):
    rows = [["month", "oni_c"], ["ene-55", 1], ["Aug-99", 1], ["sept.-10", 1], ["set-11", 1]]
    assert column(saved(tmp_path, rows, ";"), "month") == days(
        "1955-01", "1999-08", "2010-09", "2011-09"
    )


@pytest.mark.parametrize(
    "rows",
    [
        [["date", "hour"], ["2010-02-13", "12:00 a. m."], ["2010-02-13", "1:00:00 PM"]],
        [["time"], ["sábado, 13 de febrero de 2010 12:00 a. m."], ["13-Feb-10 1 PM"]],
    ],
)
def test_hours_may_be_on_a_clock_of_twelve(tmp_path, rows):
    rows = [[*rows[0], "spot_price_cop_kwh"], *([*row, 50] for row in rows[1:])]
    assert column(saved(tmp_path, rows, ";"), "time") == days("2010-02-13", "2010-02-13 13:00")


@pytest.mark.parametrize(
    "cells",
    [
        [dt.date(2011, 5, 3), "14/03/2011"],
        [40666, "14/03/2011"],
        [dt.datetime(2011, 5, 3), "03/14/2011"],
        [dt.date(2024, 2, 11), "ene-11"],
    ],
)
@pytest.mark.parametrize("order", [None, "day-first"])
def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path, cells, order):
    path = saved(tmp_path, [GAS, *([cell, "gas", 4] for cell in cells)], "xlsx")
    with pytest.raises(InputError, match=r"row 2, .* swapped|'03/14/2011' is not a local date"):
        column(path, "date", dates=order)


def test_a_date_typed_among_real_dates_is_read(tmp_path):
    cells = [dt.date(2011, 3, 5), dt.date(2011, 3, 13), "14/03/2011"]
    path = saved(tmp_path, [GAS, *([cell, "gas", 4] for cell in cells)], "xlsx")
    assert column(path, "date") == days("2011-03-05", "2011-03-13", "2011-03-14")


def test_a_workbook_may_count_days_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    serial = (dt.date(2011, 3, 5) - dt.date(1904, 1, 1)).days
    for row in (GAS, [serial, "gas", 4], [dt.date(2011, 3, 6), "gas", 4]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert column(tmp_path / "a.xlsx", "date") == days("2011-03-05", "2011-03-06")


@pytest.mark.parametrize("label", ["Promedio", "AVERAGE", "Total 2010", "Media anual", "Máximo"])
def test_a_row_of_means_or_totals_is_left_out_wherever_it_is(tmp_path, imported, label):
    rows = [["2010-02-13", "URRA", 900], ["2010-02-13", label, 900], ["2010-02-14", "URRA", 800]]
    store = imported(saved(tmp_path, [FIRM, *rows, [label, "", "850,0"]], ";"))
    assert store.read("firm_energy").iloc[:, 1:].to_numpy().tolist() == [
        ["URA1", 900],
        ["URA1", 800],
    ]
    assert counts(store) == {"row_not_read": 2}


def hourly(tmp_path, titles, *footnotes, owner="Recurso"):
    rows = [["Fecha", owner, *HOURS], ["2010-02-13", "URRA", *[3000] * 24]]
    return saved(tmp_path, [*([line] for line in titles), *rows, *zip(footnotes)], ";")


@pytest.mark.parametrize(
    ("titles", "footnotes", "unit"),
    [
        (["Generación", "Valores en MWh"], [], "MWh"),
        (["Generación en GWh"], [], "GWh"),
        (["Generación 2010 [MW]"], [], "MW"),
        (["Generación (kWh)", "Miles de kWh"], [], "Miles"),
        (["Generación", "Año 2010, megavatios hora"], [], "megavatios"),
        (["Generación ($)"], [], r"\$"),
        (["Generación"], ["Nota: cifras en MWh"], "MWh"),
    ],
)
def test_another_unit_is_refused_wherever_it_is_stated(tmp_path, titles, footnotes, unit):
    with pytest.raises(InputError, match=f"is in {unit}, and colmem reads this in kWh"):
        read_file(hourly(tmp_path, titles, *footnotes))


@pytest.mark.parametrize(
    ("titles", "table"),
    [
        (["Generación en kWh", "Plantas de más de 20 MW"], "real_generation"),
        (["Generación", "Convertida de MWh a kWh"], "real_generation"),
        (["Generación (kWh)", "Ideal"], "ideal_generation"),
        (["Fuente: XM", "Disponibilidad", "Declarada", "kW"], "declared_availability"),
    ],
)
def test_titles_are_read_together(tmp_path, titles, table):
    [reading] = read_file(hourly(tmp_path, titles))
    assert (reading.table, set(reading.frame.iloc[:, -1])) == (table, {3})


@pytest.mark.parametrize("second", ["Programada", "Fuera de mérito", "Tipo: de seguridad"])
def test_a_second_title_may_make_it_another_series(tmp_path, second):
    with pytest.raises(InputError, match=f"{second}.* does not use"):
        read_file(hourly(tmp_path, ["Generación (kWh)", second]))


def test_a_title_that_contradicts_the_headings_is_reported(tmp_path, caplog):
    path = saved(tmp_path, [["Cifras en GWh"], FIRM, ["2010-02-13", "URRA", 900]], ";")
    assert column(path, "firm_energy_mwh") == [900]
    assert "'Cifras en GWh' is in GWh" in caplog.text


def test_daily_values_in_an_hourly_table_are_reported(tmp_path, imported, caplog):
    header = "time,agent,net_contracts_mwh"
    imported(text(tmp_path / "a.csv", header, "2011-03-05,ISGG,900", "2011-03-05 01:00,ISGG,800"))
    assert not caplog.text
    imported(text(tmp_path / "a.csv", header, "2011-03-05,ISGG,21000", "2011-03-06,ISGG,22000"))
    assert "every time is 00:00" in caplog.text


def rewritten(path, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path


@pytest.mark.parametrize(("result", "reported"), [(b"", True), (b"0", True), (b"45", False)])
def test_a_formula_with_no_saved_result_is_reported(tmp_path, caplog, result, reported):
    path = workbook(tmp_path / "a.xlsx", [["plant", "min_mw", "soak_h"], ["TBST", "=90/2", 3]])
    read_file(rewritten(path, lambda xml: re.sub(b"<v ?/>|<v></v>", b"<v>%b</v>" % result, xml)))
    assert ("the formulas in B2 were saved with no result" in caplog.text) == reported


def test_a_workbook_whose_zip_headers_disagree_on_a_time_opens(tmp_path):
    """XM's document server writes such files."""
    path = workbook(tmp_path / "a.xlsx", [GAS, ["2010-02-13", "gas", 4.5]])
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        content[archive.getinfo("xl/styles.xml").header_offset + 10] ^= 1
    path.write_bytes(content)
    assert column(path, "price_usd_mbtu") == [4.5]


@pytest.mark.parametrize("form", [";", "xlsx"])
def test_whole_lines_in_one_column_are_split(tmp_path, form):
    rows = [[",".join(GAS)], ["2011-03-05,coal,2.5"]]
    assert column(saved(tmp_path, rows, form), "price_usd_mbtu") == [2.5]
    with pytest.raises(InputError, match="all in one column"):
        read_file(saved(tmp_path, [rows[0], ["2011-03-05", "coal", 2.5]], form))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_text_is_decoded_however_few_or_late_its_accents(encoding):
    for name in ("URRA", "URRÁ", "Peñol", "Guatapé", "1\u00a0250"):
        for title in ("", "Año 2010\n", ";" * 26 + "\r\n", "=" * 40 + "\n"):
            for rows in (0, 1, 500):
                content = title + "plant|min_mw\n" + "TBST|560000|5\n" * rows + f"{name}|5\n"
                assert decode(Path("a"), content.encode(encoding)) == content


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_signs_are_not_taken_for_another_encoding(encoding):
    for content in ("a,b\n1,−30.25\n", "“€” … °C\n"):
        assert decode(Path("a"), content.encode(encoding)) == content


@pytest.mark.parametrize(
    "content",
    [
        "date,reservoir,share\n2011-03-05,PEÑOL,0.5\n".encode("cp850"),
        "date,reservoir,share\n2011-03-05,PEÑOL,0.5\n".encode("mac_roman"),
        "plant,min_mw\nGUATAPÉ,5\n".encode("cp850"),
        "plant,min_mw\nGUATAPÉ,50\n".encode("cp850"),
        "plant,min_mw\nURRÁ,5\n".encode("cp850"),
        b"plant,min_mw\nTBST,5" + bytes(40),
        "plant,min_mw\nGuatapé,5\n".encode().decode("cp1252").encode(),
        f"Ventas Contrato\nFecha,Código Agente,{','.join(HOURS)}\n".encode("cp850"),
    ],
)
def test_damaged_accents_are_refused_with_the_remedy(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"encoding .* CSV UTF-8"):
        read_file(tmp_path / "a.csv")
