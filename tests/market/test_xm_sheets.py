import datetime as dt

import pandas as pd
import pytest

from colmem.errors import InputError
from tests.market.files import HOURS, PLANT_HEADER, counts, plant_day, plant_hours, text, workbook

CAPACITY_HEADER = [
    *["Fecha", "Recurso", "Código Agente", "Tipo de Generación", "Combustible por defecto"],
    *["Tipo de Despacho", "Capacidad Efectiva Neta kW"],
]


@pytest.mark.parametrize(
    ("title", "table"),
    [
        ("Disponibilidad Declarada (kW)-2006", "declared_availability"),
        ("Disponibilidad Real (kW) 2006", "real_availability"),
        ("Disponibilidad Comercial (kW) 2010", "commercial_availability"),
        ("Servicio AGC (kWh) 2006", "agc"),
        ("Generación Ideal (kWh)-2003", "ideal_generation"),
        ("GENERACION (kWh) 2016 SEM1", "real_generation"),
    ],
)
def test_the_title_tells_series_of_one_layout_apart(tmp_path, imported, title, table):
    row = plant_day("Guatapé", [1000 * hour + 500 for hour in range(24)], dt.date(2010, 1, 2))
    store = imported(plant_hours(tmp_path / "Precio_Bolsa.csv", row, title=title))
    assert store.tables == [table]
    assert store.read(table).iloc[23].tolist() == [pd.Timestamp("2010-01-02 23:00"), "GTPE", 23.5]


@pytest.mark.parametrize(
    "title",
    [
        "Disponibilidad Programada (kW) 2010",
        "Disponibilidad Programada 2010",
        "Generación (kWh) Fuera de Mérito 2010",
        "Generación Programada (kWh) 2010",
        "Disponibilidad Declarada (MW) 2010",
    ],
)
def test_another_series_or_unit_is_refused_whatever_the_sheet_is_called(tmp_path, imported, title):
    rows = [[title], PLANT_HEADER, plant_day("GUATAPE", 5000)]
    path = workbook(tmp_path / "a.xlsx", rows, sheet="Disponibilidad Declarada 2010")
    with pytest.raises(InputError) as error:
        imported(path)
    assert title in str(error.value)


@pytest.mark.parametrize(
    ("sheet", "owner", "table", "value"),
    [
        ("Compras_Contrato_(kWh).rdl", ["Código Agente"], "contract_purchases", 0.25),
        ("Ventas en Contrato 2006", ["Código Agente"], "contract_sales", 0.25),
        ("Precio_Bolsa_Nacional_(Valor_kw", [], "spot_price", 250),
        ("Disponibilidad_Declarada_(kW).r", ["Recurso"], "declared_availability", 0.25),
    ],
)
def test_without_a_title_the_sheet_name_decides(tmp_path, imported, sheet, owner, table, value):
    row = ["2012-01-01", *["URRA"] * len(owner), *[250] * 24, 193.8]
    store = imported(
        workbook(tmp_path / "a.xlsx", [["Fecha", *owner, *HOURS, "Version"], row], sheet)
    )
    assert store.read(table).iloc[:, -1].tolist() == [value] * 24


def test_a_bare_layout_needs_its_table_named(tmp_path, imported):
    path = workbook(tmp_path / "a.xlsx", [PLANT_HEADER, plant_day("GUATAPE", 5000)])
    with pytest.raises(InputError, match=r"a.xlsx, sheet 'Hoja1': no title .* --table"):
        imported(path)
    assert imported(path, table="agc").tables == ["agc"]
    with pytest.raises(InputError, match="a sheet of contract_sales has no column Recurso"):
        imported(path, table="contract_sales")


def test_naming_a_table_does_not_overrule_a_known_title(tmp_path, imported):
    with pytest.raises(InputError, match="holds declared_availability, not agc"):
        imported(plant_hours(tmp_path / "a.xlsx", plant_day("GUATAPE", 5000)), table="agc")


def test_hours_may_run_from_1_to_24(tmp_path, imported):
    header = ";".join(["Fecha", *(f"H{hour:02}" for hour in range(1, 25))])
    row = ";".join(["25/01/2010", *(f"1.0{hour:02},5" for hour in range(24))])
    store = imported(text(tmp_path / "a.csv", "Precio Bolsa Nacional ($/kWh)", header, row))
    assert store.read("spot_price").iloc[0].tolist() == [pd.Timestamp("2010-01-25"), 1000.5]


def test_a_blank_is_none_in_agc_and_a_hole_in_availability(tmp_path, imported):
    row = plant_day("GUATAPE", [None, 0, *[5000] * 22])
    agc = imported(plant_hours(tmp_path / "a.xlsx", row, title="Servicio AGC (kWh)"))
    assert agc.read("agc")["agc_mw"].tolist() == [0, 0, *[5] * 22]
    assert counts(agc) == {"blank_is_zero": 1}

    declared = imported(plant_hours(tmp_path / "b.xlsx", row))
    assert declared.read("declared_availability")["time"].dt.hour.tolist() == list(range(1, 24))
    assert counts(declared) == {"blank_is_hole": 1}


def test_rows_for_two_configurations_give_the_larger_value_each_hour(tmp_path, imported):
    morning = plant_day("GUAJIRA 1", [9000] * 12 + [0] * 12)
    evening = plant_day("GUAJIRA 1", [0] * 12 + [7000] * 12)
    store = imported(plant_hours(tmp_path / "a.xlsx", morning, evening))
    assert store.read("declared_availability").iloc[:, -1].tolist() == [9] * 12 + [7] * 12
    assert counts(store) == {"conflicting_rows": 24}
    assert store.notes()["detail"][0].endswith("TGJ1")
    swapped = imported(plant_hours(tmp_path / "b.xlsx", evening, morning))
    assert swapped.fingerprint() == store.fingerprint()


def test_generation_on_two_fuels_adds_up_but_a_repeated_row_does_not(tmp_path, imported):
    coal = ["2010-01-02", "GUAJIRA 1", "CARBON", *[9000] * 24]
    gas = ["2010-01-02", "GUAJIRA 1", "GAS", None, *[2000] * 23]
    rows = [["Generación (kWh) 2010"], ["Fecha", "Recurso", "Combustible", *HOURS], coal, gas, gas]
    store = imported(workbook(tmp_path / "a.xlsx", rows))
    assert store.read("real_generation")["real_generation_mwh"].tolist() == [9, *[11] * 23]
    assert counts(store)["fuels_summed"] == 1


def test_capacity_keeps_the_whole_larger_row_and_reports_what_is_new(tmp_path, imported):
    central = "DESPACHADO CENTRALMENTE"
    rows = [
        CAPACITY_HEADER,
        ["2013-01-01", "TERMODORADA 1", "CHCG", "TERMICA", "JET-A1", central, 46000],
        ["2013-01-01", "TERMODORADA 1", "CHCG", "TERMICA", "GAS", central, 51000],
        ["2013-01-04", "La Ñapa (Norte)", "abcg", "TERMICA", "HIDROGENO", f"NO {central}", 900],
    ]
    store = imported(workbook(tmp_path / "a.xlsx", rows))
    assert store.read("capacity").iloc[:, 1:].to_numpy().tolist() == [
        ["TDR1", "CHCG", "thermal", "gas", True, 51],
        ["LANAPANORTE", "ABCG", "thermal", "hidrogeno", False, 0.9],
    ]
    details = store.notes().set_index("rule")["detail"]
    assert details["unknown_plant"].endswith("La Ñapa (Norte)")
    assert details["unknown_fuel"].endswith("hidrogeno")
    assert details["missing_days"].endswith("2013-01-02 to 2013-01-03")


def test_daily_demand_is_in_mwh_and_blank_exports_are_none(tmp_path, imported):
    header = ["Fecha", "Demanda Energia SIN kWh", "Generación kWh", "Demanda No Atendida kWh"]
    header += ["Exportaciones kWh", "Importaciones kWh"]
    store = imported(
        workbook(tmp_path / "a.xlsx", [header, ["2010-01-02", 1e8, 2e8, 3e3, None, 5e3]])
    )
    assert store.read("daily_demand").iloc[0, 1:].tolist() == [1e5, 2e5, 3, 0, 5]


def test_monthly_prices_are_dated_by_spanish_month(tmp_path, imported):
    header = ["Año", "Mes", "Precio Escasez $/kWh", "MC \n$/kWh", "CERE $/kWh", "CEE $/kWh"]
    header += ["FAZNI Precio $/kWh", "Precio Promedio Contrato"]
    header += [f"Precio Promedio Contratos {kind}" for kind in ("Regulados", "No Regulados")]
    store = imported(
        workbook(tmp_path / "a.xlsx", [header, ["2006", "AGOSTO", None, *range(1, 8)]])
    )
    row = store.read("monthly_prices", "2006-08-15", "2006-08-16").iloc[0]
    assert pd.isna(row["scarcity_price_cop_kwh"])
    assert row[["mc_cop_kwh", "cere_cop_kwh", "fazni_cop_kwh"]].tolist() == [1, 2, 4]
    assert store.span("monthly_prices") == (pd.Timestamp("2006-08-01"), pd.Timestamp("2006-08-31"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (plant_day("GUATAPE", [1] * 7 + ["x"] + [1] * 16), "row 5, column 7: 'x' is not a number"),
        (plant_day("GUATAPE", 1, "2010-02-30"), "row 5, column Fecha: '2010-02-30' is not a"),
        (plant_day("GUATAPE", 1, dt.datetime(2010, 1, 5, 3)), "row 5, column Fecha: .* no time"),
        (plant_day("GUATAPE", 1, None), "row 5: time is blank"),
        (plant_day("", 1), "row 5: plant is blank"),
        (plant_day("GUATAPE", -1000), "row 5: declared_availability_mw -1.0 is below 0"),
    ],
)
def test_a_bad_cell_is_named_by_file_sheet_and_row(tmp_path, imported, row, message):
    path = plant_hours(tmp_path / "a.xlsx", plant_day("URRA", 1), row)
    with pytest.raises(InputError, match=f"a.xlsx, sheet 'Hoja1', {message}"):
        imported(path)


def test_a_missing_hour_or_heading_is_named(tmp_path, imported):
    with pytest.raises(InputError, match="row 1: the hours must be 0 to 23"):
        imported(workbook(tmp_path / "a.xlsx", [PLANT_HEADER[:-1]]))
    with pytest.raises(InputError, match="no column 'Capacidad Efectiva Neta kW'"):
        imported(workbook(tmp_path / "b.xlsx", [[*CAPACITY_HEADER[:-1], "Capacidad MW"]]))


def test_kilowatts_that_may_have_thousands_points_are_refused(tmp_path, imported):
    row = "\t".join(plant_day("GUATAPE", ["398.000"] * 24))
    path = text(tmp_path / "a.txt", "Disponibilidad Real (kW)", "\t".join(PLANT_HEADER), row)
    with pytest.raises(InputError, match="could have a decimal or a thousands mark"):
        imported(path)
