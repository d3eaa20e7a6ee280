import shutil

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.inputs import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.offer_files import offered_availability_mw
from colmem.inputs.offers import build_offers, scarcity_price
from colmem.inputs.records import read_year
from colmem.market import Store, import_files, import_frames
from colmem.studies import replay_market

DAYS = pd.date_range("2019-09-11", periods=2)
HOURS = pd.date_range(DAYS[0], periods=48, freq="h")
FLEET = pd.DataFrame(
    [
        ("GVIO", "hydro", "water", 500, 100),
        ("PGUG", "hydro", "water", 300, 200),
        ("PRG1", "thermal", "gas", 45, 400),
        ("PRG2", "thermal", "gas", 45, 400),
        ("SNFR", "hydro", "water", 100, None),
    ],
    columns=["plant", "technology", "fuel", "capacity_mw", "ideal_bid_cop_kwh"],
).merge(pd.DataFrame({"date": DAYS}), how="cross")
UNITS_MW = {"GUAVIO1": 200, "GUAVIO2": 150, "GUAVIOMENOR": 9, "PARAISO1": 120, "LAGUACA1": 130}
UNITS_MW |= {"PROELECTRICA1": 45, "PROELECTRICA2": 40, "SANFRANCISCO1": 0}


def hourly(column, by="plant", **values):
    rows = pd.DataFrame({by: list(values), column: list(values.values())})
    return pd.DataFrame({"time": HOURS}).merge(rows, how="cross")


@pytest.fixture
def market(tmp_path):
    """Two days whose only availability is in offer files. Keywords add tables."""

    def make(**tables):
        files = []
        for day, least_mw in zip(DAYS, ([40] * 12 + [80] * 12, [10] * 24), strict=True):
            records = [(unit, "D", *[mw] * 24) for unit, mw in UNITS_MW.items()]
            records += [("PAGUA", "MO", *least_mw), ("PROELECTRICA1", "MO", *[5] * 24)]
            records += [("PROELECTRICA", "PAP1", 30_000_000), ("PROELECTRICA", "CONF", 1)]
            lines = [f"Ofertas Iniciales para: {day.date()}"]
            lines += [", ".join(map(str, record)) for record in records]
            files.append(tmp_path / f"{day.day}.txt")
            files[-1].write_text("\n".join(lines))
        import_files(files, tmp_path / "store")
        tables |= {
            "bids": FLEET[["date", "plant", "ideal_bid_cop_kwh"]].dropna(),
            "capacity": FLEET.drop(columns="ideal_bid_cop_kwh").assign(
                agent="EPMG", centrally_dispatched=True
            ),
            "ideal_generation_by_technology": hourly(
                "ideal_generation_mwh", "technology", hydro=450, thermal=0
            ),
        }
        import_frames(tables, tmp_path / "store", label="observed")
        return Store(tmp_path / "store")

    return make


def first_day(store):
    return read_year(store, 2019).records[DAYS[0]]


def test_a_day_replays_on_its_offer_file(market):
    store = market()
    record = first_day(store)
    assert record.available_mw[:, 0].tolist() == [350, 250, 45, 40]
    assert (record.fill == Fill.DECLARED).all()
    assert record.parameters == {"PGUG": {"min_mw": 60}}
    assert record.startup_cop[2:].tolist() == [15_000_000] * 2
    assert record.unbid_capacity_mw == 0  # San Francisco declared that it is out
    # Guavio's capacity would have met the demand, but what it declared does not.
    replay = replay_market(store, DAYS[0], DAYS[0], workers=1)
    assert set(replay.hourly["marginal_price_cop_kwh"]) == {200}


@pytest.mark.archive
def test_a_real_day_replays_on_its_offer_file(archive_folder, archive_store, tmp_path):
    folder = archive_folder.parent / "samples" / "2019-09-11"
    if not folder.is_dir():
        pytest.skip("needs samples/2019-09-11 beside the archive")
    shutil.copytree(archive_store.path, tmp_path / "store")
    import_files([*folder.glob("*_2019.xlsx"), *folder.glob("oferta_*")], tmp_path / "store")
    store = Store(tmp_path / "store")
    record = first_day(store)
    row = pd.Index(record.plants).get_loc
    assert record.available_mw[row("GVIO"), 0] == 5 * 248
    # Proeléctrica declared 9,589 US$ a start, and the day's rate was 3,373.75.
    assert record.startup_cop[[row("PRG1"), row("PRG2")]] == pytest.approx(9589 * 3373.75 / 2)
    replayed = replay_market(store, DAYS[0], DAYS[0], workers=1).hourly["spot_price_cop_kwh"]
    observed = store.read("spot_price", DAYS[0], DAYS[0])["spot_price_cop_kwh"]
    assert replayed.mean() == pytest.approx(observed.mean(), rel=0.1)


def test_each_day_keeps_its_own_minimum(market):
    records = list(read_year(market(), 2019).records.values())
    offers = build_offers(records, pd.DataFrame(), np.zeros(2), Recipe())
    assert offers.min_mw[:, offers.plants.get_loc("PGUG"), 0].tolist() == [60, 10]


def test_a_plants_own_values_come_before_the_offer_files(market):
    own_start = {"date": DAYS[:1], "plant": "PRG2", "configuration": 1, "startup_cop": 9e6}
    store = market(
        unit_parameters=pd.DataFrame({"plant": ["PGUG"], "min_mw": 25}),
        startup_prices=pd.DataFrame(own_start),
    )
    record = first_day(store)
    assert record.parameters == {"PGUG": {"min_mw": 25}}
    assert record.startup_cop[2:].tolist() == [15e6, 9e6]


def test_commercial_beats_declared_which_beats_offered_which_beats_real(market):
    store = market(
        commercial_availability=hourly("commercial_availability_mw", PRG1=30, SNFR=20)[2:],
        declared_availability=hourly("declared_availability_mw", PRG1=44, GVIO=480, SNFR=70),
        real_availability=hourly("real_availability_mw", PRG1=10, PRG2=25),
    )
    record = first_day(store)
    assert record.available_mw[:, :2].T.tolist() == [[480, 250, 44, 40], [480, 250, 30, 40]]
    assert record.outage_mw[2:, :2].tolist() == [[34, 0], [15, 15]]
    assert record.unbid_declared_mw[:2].tolist() == [70, 20]


@pytest.mark.parametrize(("out", "guavio_mw"), [(["GVIO"], 0), (["GVIO", "PGUG", "PRG1"], 350)])
def test_commercial_zeros_are_believed_unless_the_system_stands_still(market, out, guavio_mw):
    zeros = hourly("commercial_availability_mw", **dict.fromkeys(out, 0))
    assert first_day(market(commercial_availability=zeros)).available_mw[0, 0] == guavio_mw


@pytest.mark.parametrize(
    ("units_mw", "plants_mw"),
    [
        ({"FLORES1GAS": 1, "FLORES1VAPOR": 2, "FLORES2": 4, "FLORES4": 8}, {"TFL1": 3, "TFL4": 12}),
        ({"FLORES2": 4, "FLORES4": 8}, {"TFL2": 4, "TFL4": 8}),
        ({"PRADO1": 15, "PRADO4": 5}, {"PRDO": 15, "PRD4": 5}),
        ({"PRADO1": 15, "PRADO4": 5}, {"PRDO": 20}),
        ({"TEBSAB": 700, "TEBSA11": 90}, {"TBST": 700}),
        ({"PORCEII1": 3, "PORCEIII1": 4, "RIONUEVO12": 5}, {"PRC2": 3, "PRC3": 4, "RIONUEVO": 5}),
    ],
)
def test_units_add_up_to_their_plants(tmp_path, units_mw, plants_mw):
    import_frames(
        {"offer_unit_hours": hourly("availability_mw", "unit", **units_mw)},
        tmp_path,
        label="observed",
    )
    grid = offered_availability_mw(Store(tmp_path), DAYS, pd.Index(list(plants_mw)))
    assert grid[1, :, 23].tolist() == list(plants_mw.values())


@pytest.fixture
def prices(tmp_path):
    months = pd.to_datetime(["2017-11-01", "2017-12-01", "2018-01-01"])
    days = pd.to_datetime(["2017-11-30", "2017-12-01", "2025-03-01"])
    daily = {"scarcity_price_cop_kwh": 300, "activation_price_cop_kwh": [500, 510, 900]}
    tables = {
        "monthly_prices": pd.DataFrame({"month": months, "scarcity_price_cop_kwh": 300}),
        "scarcity_prices": pd.DataFrame({"date": days, **daily}),
    }
    import_frames(tables, tmp_path, label="observed")
    return Store(tmp_path)


@pytest.mark.parametrize(
    ("day", "price", "warnings"),
    [
        ("2017-11-30", 300, []),
        ("2017-12-01", 510, ["own strike prices"]),
        ("2017-12-20", 510, ["own strike prices"]),
        ("2018-01-05", 300, ["no activation price for 1 of"]),
        ("2025-03-01", 900, ["own strike prices", "From March 2025"]),
    ],
)
def test_the_scarcity_price_follows_the_rule_of_the_day(prices, caplog, day, price, warnings):
    caplog.clear()
    assert scarcity_price(prices, pd.date_range(day, day)).tolist() == [price]
    assert all(part in said for part, said in zip(warnings, caplog.messages, strict=True))


def test_a_month_with_neither_price_is_refused(prices):
    with pytest.raises(InputError, match=r"no activation price.*2018-02"):
        scarcity_price(prices, pd.date_range("2018-01-31", "2018-02-01"))
