import datetime as dt

import pandas as pd
import pytest
import rdata

from colmem.errors import InputError
from tests.market.files import HOURS, counts, plant_day, plant_hours, text, workbook

OFFER = [
    "Ofertas Iniciales para: 2019-01-01",
    "",
    "AGENTE: UNA EMPRESA, S.A.",
    "TEBSABCC , P,  314500",
    "TEBSABCC , CONF, 12",
    "TEBSABCC , C, MEZCLA GAS - CARBÓN",
    "TEBSABCC , PAP12, 3000000",
    "TEBSABCC , PAPUSD12, 1000",
    "URRA , MO" + ", 70" * 24,
    "URRA1 , D" + ", 85" * 24,
    "URRA1 , PRU" + ", 0" * 23 + ", 40",
    "ENLACE1 , PINT" + ", 9" * 24,
]


def test_an_offer_file_fills_only_its_own_tables(tmp_path, imported):
    store = imported(text(tmp_path / "a", *OFFER))
    assert store.tables == ["offers", "startup_prices", "offer_plant_hours", "offer_unit_hours"]
    assert store.read("offers").iloc[0, 1:].tolist() == ["TBST", 314.5, 12, "gas_coal"]
    assert store.read("startup_prices").iloc[0, 1:].tolist() == ["TBST", 12, 3e6, 1000]
    assert store.read("offer_plant_hours").iloc[0, 1:3].tolist() == ["URA1", 70]
    last = store.read("offer_unit_hours").iloc[23]
    assert last[["unit", "availability_mw", "test_mw"]].tolist() == ["URRA1", 85, 40]
    assert counts(store) == {"record_not_read": 1}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("URRA2 , D, 85, 85", "2 values, where type D takes 24"),
        ("URRA , P, nan", "'nan' is not a number"),
        ("TEBSABCC , P, 1000", "TEBSABCC already has another P record"),
        ("URRA", "'URRA' is not NAME, TYPE, values"),
    ],
)
def test_a_bad_offer_record_is_named(tmp_path, imported, line, message):
    with pytest.raises(InputError, match=f"a.txt, row 13: {message}"):
        imported(text(tmp_path / "a.txt", *OFFER, line))


def r_availability(path, name, *rows):
    frame = pd.DataFrame(rows, columns=["Fecha", "Recurso", "CodigoAgente", *HOURS])
    rdata.write_rda(path, {name: frame.astype(dict.fromkeys(frame.columns[:3], "string[python]"))})
    return path


def test_a_workbook_beats_the_r_file_in_either_order(tmp_path, imported):
    rows = [plant_day("URRA", 9000.0), plant_day("CHIVOR", 8000.0), plant_day("CHIVOR", 8000.0)]
    compiled = r_availability(tmp_path / "a.RData", "DisponibilidadDeclarada", *rows)
    published = plant_hours(tmp_path / "b.xlsx", plant_day("URRA", 5000))
    store = imported(compiled, published)
    first_hour = store.read("declared_availability").iloc[:2, 1:]
    assert first_hour.to_numpy().tolist() == [["CHVR", 8], ["URA1", 5]]
    assert counts(store) == {"overlap_differs": 24, "repeated_row": 24}
    assert imported(published, compiled).fingerprint() == store.fingerprint()


def test_an_r_table_of_another_series_is_refused(tmp_path, imported):
    path = r_availability(tmp_path / "a.RData", "DisponibilidadReal", plant_day("URRA", 9000.0))
    with pytest.raises(InputError, match="object DisponibilidadReal: not one of"):
        imported(path)


def test_generation_by_technology_is_read_by_column_name(tmp_path, imported):
    kinds = ["Solar", "Eolica", "Termica", "Hidraulica", "CoGenerador"]
    columns = {f"Gen_{k}{h}": [1e5 * i + 1e3 * h] for h in range(24) for i, k in enumerate(kinds)}
    frame = pd.DataFrame({"Fecha": pd.array(["2010-01-02"], "string[python]"), **columns})
    rdata.write_rds(tmp_path / "a.rds", frame)
    rows = imported(tmp_path / "a.rds").read("ideal_generation_by_technology")
    at_eleven = rows[rows["time"] == "2010-01-02 11:00"].set_index("technology").iloc[:, -1]
    assert at_eleven.to_dict() == {
        "solar": 11, "wind": 111, "thermal": 211, "hydro": 311, "cogeneration": 411,
    }  # fmt: skip


def test_macro_series(tmp_path, imported):
    sectors = ["Agricultura, ganadería, caza, silvicultura y pesca"]
    sectors += ["Explotación de minas y canteras", "Industrias manufactureras", "Total"]
    prices = [["Año(aaaa)-Mes(mm)", *sectors], [202308, 1, 2, 3, 4], [], ["Fuente: DANE"]]
    store = imported(
        workbook(tmp_path / "a.xlsx", prices),
        workbook(tmp_path / "b.xlsx", [["Fecha", "TRM"], [36526, 1873.5]]),
        text(tmp_path / "c", " SEAS  YR   TOTAL   ANOM", "  NDJ 1950  24.72  -1.25"),
    )
    assert store.read("producer_prices").iloc[0].tolist() == [pd.Timestamp("2023-08"), 4, 1, 2, 3]
    assert store.read("exchange_rate").iloc[0].tolist() == [pd.Timestamp("2000-01-01"), 1873.5]
    assert store.read("oni").iloc[0].tolist() == [pd.Timestamp("1950-12-01"), -1.25]
    assert counts(store) == {"row_not_read": 1}


def test_fuel_benchmarks_keep_daily_and_monthly_series_apart(tmp_path, imported):
    eia = [["Sourcekey", "EER_EPJK_PF4_RGC_DPG"], ["Date", "Jet Fuel (Dollars per Gallon)"]]
    pink_sheet = [
        ["World Bank Commodity Price Data (The Pink Sheet)"],
        [None, "Crude oil, average", "Coal, Colombian", "Cocoa"],
        [None, "($/bbl)", "($/mt)", "($/kg)"],
        ["2010M03", "..", 70, 3],
    ]
    store = imported(
        workbook(tmp_path / "a.xlsx", [*eia, [dt.date(2010, 3, 15), 2], [dt.date(2010, 3, 16), 3]]),
        workbook(tmp_path / "b.xlsx", [*eia, [dt.date(2010, 3, 15), 4], [dt.date(2010, 4, 15), 5]]),
        workbook(tmp_path / "c.xlsx", pink_sheet),
    )
    assert store.read("fuel_benchmarks", end="2010-03-15").to_numpy().tolist() == [
        [pd.Timestamp("2010-03-01"), "coal_colombian", 70, "tonne"],
        [pd.Timestamp("2010-03-01"), "eer_epjk_pf4_rgc_dpg_monthly", 4, "gallon"],
        [pd.Timestamp("2010-03-15"), "jet_gulf", 2, "gallon"],
    ]
