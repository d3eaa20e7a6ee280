"""A table with a column for each plant or fuel gives the store that its long form gives."""

import pytest

from colmem.errors import InputError
from tests.market.files import counts, text, workbook

FUELS = ["date,gas,Carbón", "2011-03-05,4.5,2.25", "2011-09-05,4.75,"]


@pytest.mark.parametrize(
    ("table", "wide", "long"),
    [
        (
            "fuel_prices",
            FUELS,
            "date,fuel,price_usd_mbtu 2011-03-05,gas,4.5 2011-03-05,coal,2.25 2011-09-05,gas,4.75",
        ),
        (
            "plant_fuel_prices",
            ["Mes;Planta;Gas (USD/MBTU);Nota", "mar-11;Tebsab;$ 4,5;contrato"],
            "date,plant,fuel,price_usd_mbtu 2011-03-01,TBST,gas,4.5",
        ),
        (
            "heat_rates",
            ["plant,gas,diesel", "TEBSAB,7.5,8"],
            "plant,fuel,heat_rate_mbtu_mwh TBST,gas,7.5 TBST,diesel,8",
        ),
        (
            "real_generation",
            ["Fecha;Hora;Guatapé;PAIPA 4;Total", "05/03/2011;24;500;;500", "Promedio;;500;;500"],
            "time,plant,real_generation_mwh 2011-03-05T23:00,GTPE,500 2011-03-05T23:00,PPA4,0",
        ),
        (
            "bids",
            ["declared_bid_cop_kwh", "date,URRA", "2011-03-05,80"],
            "date,plant,declared_bid_cop_kwh 2011-03-05,URA1,80",
        ),
    ],
)
def test_the_wide_form_equals_the_long(tmp_path, imported, table, wide, long):
    store = imported(text(tmp_path / "a.csv", *wide), table=table, dates="day-first")
    assert store.fingerprint() == imported(text(tmp_path / "b.csv", *long.split())).fingerprint()
    assert "unknown_plant" not in counts(store)


def test_a_title_or_the_sheets_name_may_say_which_table(tmp_path, imported):
    rows = [["date", "GUAVIO", "URRA"], ["2011-03-05", 9000, 800]]
    for path in (
        workbook(tmp_path / "a.xlsx", rows, sheet="firm_energy"),
        workbook(tmp_path / "b.xlsx", [["firm_energy_mwh"], *rows]),
    ):
        read = imported(path).read("firm_energy").set_index("plant")["firm_energy_mwh"]
        assert read.to_dict() == {"GVIO": 9000, "URA1": 800}


@pytest.mark.parametrize(
    ("lines", "table", "message"),
    [
        (FUELS, None, "fuel_prices.*name it with --table"),
        (["date,GUAVIO", "2011-03-05,9000"], None, "firm_energy.*name it with --table"),
        (["date,GUAVIO", "2011-03-05,90"], "bids", "write one of ideal_bid_cop_kwh"),
        (["date,GUAVIO (GWh)", "2011-03-05,9"], "firm_energy", "is in GWh"),
        (["Pesos por MBTU", *FUELS], "fuel_prices", "is in Pesos"),
        (["date,gas", "2011-03-05,4.5", "2011-03-06,x"], "fuel_prices", "row 3, column gas"),
        (["date,value", "2011-03-05,9000"], "firm_energy", "not a kind of file"),
    ],
)
def test_a_wide_table_in_doubt_is_refused(tmp_path, imported, lines, table, message):
    with pytest.raises(InputError, match=message):
        imported(text(tmp_path / "a.csv", *lines), table=table)
