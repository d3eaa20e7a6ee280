"""Files as people save them give the store that the clean file gives, or a named refusal."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.market import TABLES, Store, import_files, import_frames
from tests.market.files import (
    DECLARED,
    HOURS,
    PLANT_HEADER,
    counts,
    plant_day,
    plant_hours,
    text,
    workbook,
)

SPOT = "time,spot_price_cop_kwh"
PLANTS = {"GTPE": "Guatapé", "PRC2": "PORCE II", "TBST": "Tebsab"}
DAY_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%d.%m.%Y", "%d %m %Y", "%m-%d-%Y", None]


def random_rows(table, rng):
    """Three rows. Days past the 12th and two decimals leave only one way to read them."""
    columns = {}
    for column in table.columns:
        if column.dtype == "datetime64[us]":
            step = {"time": "h", "month": "MS"}.get(column.name, "D")
            values = pd.date_range("2010-01-20 00:00", periods=3, freq=step)
        elif column.dtype == "str":
            values = {"plant": list(PLANTS), "technology": ["hydro", "thermal", "wind"]}.get(
                column.name, ["gas", "coal", "jet"] if column.name == "fuel" else ["A", "Ñ", "C D"]
            )
        elif column.dtype == "float64":
            most = 3 if "share" in column.name else 150 if "cop_kwh" in column.name else 2500
            values = rng.uniform(max(column.low or 0, 0), min(column.high or most, most), 3).round(
                2
            )
        else:
            values = rng.integers(0, 2, 3)
        columns[column.name] = pd.Series(values).astype(column.dtype)
    return pd.DataFrame(columns)


def saved_somehow(frame, rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    margin = pick([], [""])
    day, marks = pick(*DAY_FORMS), pick(",.", ".,", " ,")
    restyle = [str.upper, str.lower, lambda name: f" {name}  "]

    def cell(name, value):
        if isinstance(value, pd.Timestamp):
            serial = (value - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
            return value.strftime(day + " %H:%M" * (name == "time")) if day else f"{serial:.10f}"
        if isinstance(value, float):
            return f"{value:,.2f}".translate(str.maketrans(",.", marks))
        return pick(*restyle)(PLANTS[value]) if name == "plant" else str(value)

    names = list(rng.permutation(frame.columns))
    records = frame.sample(frac=1, random_state=rng).to_dict("records")
    rows = [[pick(*restyle)(name) for name in names], []]
    rows += [[cell(name, record[name]) for name in names] for record in records]
    rows = pick([], [["Año 2010"], []]) + [margin + row for row in rows]
    stream = io.StringIO()
    csv.writer(stream, delimiter=pick(*",;\t"), lineterminator=pick("\n", "\r\n", "\r")).writerows(
        rows
    )
    return stream.getvalue().encode(pick("utf-8", "utf-8-sig", "cp1252", "utf-16"))


@pytest.mark.parametrize("seed", range(2))
def test_every_table_reads_the_same_however_it_was_saved(tmp_path, imported, seed):
    rng = np.random.default_rng(seed)
    frames = {name: random_rows(table, rng) for name, table in TABLES.items()}
    import_frames(frames, tmp_path / "clean", label="observed")
    (tmp_path / "in").mkdir()
    for number, frame in enumerate(frames.values()):
        (tmp_path / "in" / f"{number}.xlsx").write_bytes(saved_somehow(frame, rng))
    clean, saved = Store(tmp_path / "clean"), imported(tmp_path / "in")
    assert [name for name in TABLES if saved.fingerprint(name) != clean.fingerprint(name)] == []


@pytest.mark.parametrize(
    ("lines", "option", "value", "row"),
    [
        ([SPOT, "01/02/2010,50"], "dates", "day-first", ["2010-02-01", 50]),
        ([SPOT, "01/02/2010,50"], "dates", "month-first", ["2010-01-02", 50]),
        ([SPOT, "25/02/10,50"], "dates", "day-first", ["2010-02-25", 50]),
        ([SPOT, '2010-01-02,"1,250"'], "decimal", "point", ["2010-01-02", 1250]),
        ([SPOT, '2010-01-02,"1,250"'], "decimal", "comma", ["2010-01-02", 1.25]),
        (
            [SPOT.replace(",", "\t"), "2010-01-02\t1.250", "2010-01-03\t431"],
            *("decimal", "comma", ["2010-01-02", 1250]),
        ),
        (
            ["date,hour,spot_price_cop_kwh", "2010-01-02,5,9"],
            "hours",
            "1-24",
            ["2010-01-02 04:00", 9],
        ),
        (
            ["date,hour,spot_price_cop_kwh", "2010-01-02,5,9"],
            "hours",
            "0-23",
            ["2010-01-02 05:00", 9],
        ),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(tmp_path, imported, lines, option, value, row):
    path = text(tmp_path / "a.csv", *lines)
    with pytest.raises(InputError, match=f"--{option} {value}"):
        imported(path)
    rows = imported(path, **{option: value}).read("spot_price")
    assert rows.iloc[0].tolist() == [pd.Timestamp(row[0]), row[1]]


def test_a_wrong_choice_is_undone_by_importing_again(tmp_path):
    path = text(tmp_path / "a.csv", SPOT, "01/02/2010,50")
    for order in ("month-first", "day-first"):
        import_files(path, tmp_path / "store", dates=order)
    assert Store(tmp_path / "store").read("spot_price")["time"].dt.month.tolist() == [2]


@pytest.mark.parametrize(
    "lines",
    [
        ["date,hour,spot_price_cop_kwh", "2010-01-02,1,7", "2010-01-02,24,9"],
        ["date,hour,spot_price_cop_kwh", "2010-01-02,0,7", "2010-01-02,23:00,9"],
        [SPOT, "2010-01-02 01:00,7", "2010-01-02 24:00,9"],
    ],
)
def test_hours_may_count_from_0_or_from_1(tmp_path, imported, lines):
    rows = imported(text(tmp_path / "a.csv", *lines)).read("spot_price")
    assert rows["time"].astype(str).tolist() == ["2010-01-02 00:00:00", "2010-01-02 23:00:00"]


def test_times_that_may_mark_the_end_of_the_hour_are_queried(tmp_path, imported, caplog):
    path = text(tmp_path / "a.csv", SPOT, "2010-01-02 01:00,7", "2010-01-03 00:00,9")
    assert imported(path).read("spot_price")["time"].dt.hour.tolist() == [1, 0]
    assert "--hours 1-24" in caplog.text
    assert imported(path, hours="1-24").read("spot_price")["time"].dt.hour.tolist() == [0, 23]


def test_hours_0_and_24_together_are_refused(tmp_path, imported):
    with pytest.raises(InputError, match="both 0 and 24"):
        imported(text(tmp_path / "a.csv", SPOT, "2010-01-02 00:00,7", "2010-01-02 24:00,9"))


@pytest.mark.parametrize("form", ["{}.0", "{:02}:00", "Hour {}"])
def test_hour_headings_may_be_numbers_or_times(tmp_path, imported, form):
    header = PLANT_HEADER[:3] + [form.format(hour) for hour in range(24)]
    rows = [[DECLARED], header, plant_day("GUATAPE", [1000 * hour for hour in range(24)])]
    store = imported(workbook(tmp_path / "a.xlsx", rows))
    assert store.read("declared_availability").iloc[:, -1].tolist() == list(range(24))


def test_a_total_is_not_a_plant_and_a_remark_is_not_a_column(tmp_path, imported):
    store = imported(text(tmp_path / "a.csv", "plant,min_mw,note", "TBST,90,new", "Total,90,"))
    assert store.read("unit_parameters")["plant"].tolist() == ["TBST"]
    assert counts(store) == {"row_not_read": 1, "column_not_read": 1}


def test_an_offer_file_may_have_been_through_a_spreadsheet(tmp_path, imported):
    lines = ["Ofertas Iniciales para: 2020-11-24", "AGENTE: X", "PAIPA4 , P, 141300"]
    lines.append("PAIPA4 , MO, " + ", ".join(["70.5"] * 24))
    saved = [line.replace(",", ";").replace(".", ",") + ";;" for line in ["Mis datos", "", *lines]]
    stores = [imported(text(tmp_path / "a.txt", *form)) for form in (lines, saved)]
    assert stores[0].fingerprint() == stores[1].fingerprint()


def test_a_start_up_record_needs_its_number(tmp_path, imported):
    path = text(tmp_path / "a.txt", "Ofertas Iniciales para: 2020-11-24", "A, P, 9e4", "A, PAP#, 5")
    assert counts(imported(path))["record_not_read"] == 1


@pytest.mark.parametrize(
    "lines",
    [
        ["date,plant,configuration,startup_usd", "2010-01-02,TBST,1,95000000"],
        ["time,plant,declared_availability_mw", "2010-01-02,TBST,19900"],
        ["date,reservoir,useful_share", "2010-01-02,PENOL,64.5"],
        ["month,fazni_cop_kwh", "2010-01,1148.2"],
        ["plant,min_mw", "TBST,120000"],
    ],
)
def test_a_column_in_a_smaller_unit_is_refused(tmp_path, imported, lines):
    with pytest.raises(InputError, match="check that the unit is"):
        imported(text(tmp_path / "a.csv", *lines))


def test_megawatts_in_a_sheet_of_kilowatts_are_reported(tmp_path):
    report = import_files(
        plant_hours(tmp_path / "a.xlsx", plant_day("GUATAPE", 560)), tmp_path / "s"
    )
    assert "check their unit: declared_availability_mw (MW)" in str(report)


def test_a_unit_beside_the_title_is_checked(tmp_path, imported):
    rows = [["Disponibilidad Declarada", "(MW)"], PLANT_HEADER, plant_day("GUATAPE", 560)]
    with pytest.raises(InputError, match="is in MW"):
        imported(workbook(tmp_path / "a.xlsx", rows))


def test_cells_with_errors_are_reported(tmp_path, imported, caplog):
    imported(plant_hours(tmp_path / "a.xlsx", plant_day("GUATAPE", ["#DIV/0!"] + [5000] * 23)))
    assert "1 cells with errors" in caplog.text


FIGURES = ",".join(["133"] * 24)
SAVED_HOURS = "Id,Values_code," + ",".join(f"Values_Hour{h:02}" for h in range(1, 25)) + ",Date"


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ([f'"{row}",{FIGURES}' for row in ("Costo Marginal", "Delta", "MPO")], "iMAR"),
        ([f'"ALBAN",{kind},{FIGURES}' for kind in "DP"], "dOFE"),
        (["Id,Value,Date", "Sistema,12.5,2010-12-27"], "daily series saved from XM's service"),
        ([SAVED_HOURS, f"Sistema,Sistema,{FIGURES},2010-12-27"], "hourly series saved from XM's"),
        (["Id,MetricId,Entity,MaxDays", "Sistema,Gene,Recurso,31"], "catalogue"),
        (
            ["Costo de Suministro de Combustible ($/kWh)", "Fecha,GAS", "2021-01-01,9"],
            "fuel supply",
        ),
        ([",".join([name, *["120"] * 24]) for name in ("GUAVIO", "Total")], "scheduled AGC"),
        (["Demanda Comercial 2021", ",".join(["Fecha", *HOURS])], "commercial demand"),
    ],
)
def test_a_kind_that_is_not_used_is_refused_by_name(tmp_path, imported, lines, name):
    with pytest.raises(InputError, match=f"{name}.* does not use"):
        imported(text(tmp_path / "a.txt", *lines))


def test_a_series_saved_by_xms_client_imports_once_it_is_named(tmp_path, imported):
    path = text(tmp_path / "a.csv", SAVED_HOURS, f"Sistema,Sistema,{FIGURES},2010-12-27")
    assert imported(path, table="spot_price").read("spot_price").iloc[:, 1].tolist() == [133] * 24
    with pytest.raises(InputError, match="'Sistema' is not Recurso"):
        imported(path, table="real_generation")
