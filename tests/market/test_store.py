import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.market import Store, import_files, import_frames
from tests.market.files import counts, plant_day, plant_hours, prices, snapshot, text

VERSION_1 = Path(__file__).parent / "store_v1"
VERSION_1_FINGERPRINT = "8bc00bd3f16e33d82e56b2834b2bb244a8eb864b0ce76c61913157c866ecbe0b"


def spot(folder):
    return Store(folder).read("spot_price")["spot_price_cop_kwh"].tolist()


def test_read_includes_both_days_whole(tmp_path):
    time = pd.date_range("2010-01-01", "2010-01-05 23:00", freq="h")
    frame = pd.DataFrame({"time": time, "spot_price_cop_kwh": range(120)})
    import_frames({"spot_price": frame[::-1]}, tmp_path, label="proxy")
    store = Store(tmp_path)
    rows = store.read(
        "spot_price", "2010-01-02", pd.Timestamp("2010-01-03"), ["spot_price_cop_kwh"]
    )
    assert rows.to_dict("list") == {"spot_price_cop_kwh": list(range(24, 72))}
    assert store.read("spot_price", "2011-01-01").empty
    assert store.span("spot_price") == (time[0], time[96])
    assert (store.rows("spot_price"), store.label("spot_price")) == (120, "proxy")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["agc"], "store_v1: the store has no table agc. Import .* time,plant,agc_mw"),
        (["spot"], "no table 'spot'. The tables are: spot_price"),
        (["spot_price", "02/01/2010"], "'02/01/2010' is not a date"),
        (["spot_price", None, None, ["price"]], "spot_price has no column 'price'"),
    ],
)
def test_a_bad_request_says_what_to_do(arguments, message):
    with pytest.raises(InputError, match=message):
        Store(VERSION_1).read(*arguments)


def test_a_store_of_format_1_reads_and_takes_more(tmp_path):
    store = Store(shutil.copytree(VERSION_1, tmp_path / "store"))
    assert store.tables == ["spot_price", "capacity"]
    assert store.read("capacity").iloc[0, 1:].tolist() == [
        "RIO",
        "AAAG",
        "hydro",
        "water",
        True,
        90,
    ]
    assert counts(store) == {"blank_is_hole": 1}

    import_files([prices(tmp_path / "same.csv", 50.5, 60)], store.path, label="simulated")
    assert Store(store.path).fingerprint() == store.fingerprint() == VERSION_1_FINGERPRINT
    import_files(
        [prices(tmp_path / "more.csv", 70, day="2010-01-03")], store.path, label="simulated"
    )
    assert spot(store.path) == [50.5, 60, 70]


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (json.dumps({"format_version": 3}), "format version 3.* Upgrade colmem"),
        ('{"format_version": 1, "tab', "damaged"),
        ('{"name": "a web page"}', "not the manifest of a colmem store"),
    ],
)
def test_a_manifest_that_cannot_be_read_is_refused_and_left_alone(tmp_path, manifest, message):
    folder = shutil.copytree(VERSION_1, tmp_path / "store")
    (folder / "manifest.json").write_text(manifest)
    before = snapshot(folder)
    with pytest.raises(InputError, match=message):
        Store(folder)
    with pytest.raises(InputError, match=message):
        import_files([prices(tmp_path / "a.csv", 1)], folder, label="simulated")
    assert snapshot(folder) == before


def test_a_missing_store_or_damaged_table_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="there is no store here"):
        Store(tmp_path)
    folder = shutil.copytree(VERSION_1, tmp_path / "store")
    next(folder.glob("tables/spot_price-*")).write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"spot_price-.*cannot be read"):
        spot(folder)


def test_importing_again_changes_no_byte(tmp_path):
    folder = tmp_path / "store"
    old, new = prices(tmp_path / "old.csv", 1, 2), prices(tmp_path / "new.csv", 3)
    import_files([old], folder)
    import_files([new], folder)
    before = snapshot(folder)
    report = import_files([old.rename(tmp_path / "renamed"), tmp_path], folder)
    assert snapshot(folder) == before
    assert str(report).startswith("Nothing to import")


def test_the_fingerprint_follows_content_and_label_alone(tmp_path, imported):
    a, b = prices(tmp_path / "a.csv", 1), prices(tmp_path / "b.csv", 2, day="2010-01-03")
    together = imported(a, b)
    assert snapshot(imported(b, a).path) == snapshot(together.path)
    import_files([b.rename(tmp_path / "c.txt")], tmp_path / "apart")
    import_files([a], tmp_path / "apart")
    assert Store(tmp_path / "apart").fingerprint() == together.fingerprint()
    assert together.sources("spot_price")["file"].tolist() == ["a.csv", "b.csv"]

    others = [imported(a), imported(a, label="proxy"), imported(prices(b, 1.0000001))]
    assert len({store.fingerprint() for store in [together, *others]}) == 4


def test_a_later_import_replaces_values_and_says_so(tmp_path):
    folder = tmp_path / "store"
    import_files([prices(tmp_path / "a.csv", 9, 9, 9)], folder)
    report = import_files([prices(tmp_path / "b.csv", 1, 9)], folder)
    assert spot(folder) == [1, 9, 9]
    assert counts(Store(folder)) == {"overlap_differs": 1, "overlap_agrees": 1}
    assert "overlap_differs 1" in str(report)
    assert len(list(folder.glob("tables/*"))) == 1


def test_a_blank_never_replaces_a_value(tmp_path):
    folder, header = tmp_path / "store", "date,plant,agent,ideal_bid_cop_kwh"
    import_files([text(tmp_path / "a.csv", header, "2010-01-02,URRA,EMUG,80")], folder)
    import_files([text(tmp_path / "b.csv", header, "2010-01-02,URRA,,70")], folder)
    assert Store(folder).read("bids").iloc[0, 2:4].tolist() == ["EMUG", 70]


def test_observed_rows_replace_a_proxy_and_never_the_reverse(tmp_path):
    folder = tmp_path / "store"
    import_files([prices(tmp_path / "a.csv", 1)], folder)
    import_files([prices(tmp_path / "b.csv", 8, 9)], folder, label="proxy")
    assert (spot(folder), Store(folder).label("spot_price")) == ([1, 9], "proxy")
    import_files([prices(tmp_path / "c.csv", 1, 2)], folder)
    assert (spot(folder), Store(folder).label("spot_price")) == ([1, 2], "observed")


def test_a_file_can_be_given_another_label(tmp_path):
    folder, path = tmp_path / "store", prices(tmp_path / "a.csv", 1)
    import_files([path], folder)
    import_files([path], folder, label="proxy")
    import_files([path], folder)
    assert Store(folder).label("spot_price") == "proxy"


@pytest.mark.parametrize(("first", "second"), [("simulated", None), (None, "simulated")])
def test_real_and_simulated_data_never_share_a_store(tmp_path, first, second):
    import_files([prices(tmp_path / "a.csv", 1)], tmp_path / "store", label=first)
    other = text(tmp_path / "b.csv", "month,oni_c", "2010-01,1")
    with pytest.raises(InputError, match="never mixed"):
        import_files([other], tmp_path / "store", label=second)


def test_a_folder_is_searched_but_not_its_hidden_files(tmp_path, imported):
    folder = tmp_path / "in" / "deep"
    folder.mkdir(parents=True)
    for name in (".DS_Store", "~$a.xlsx"):
        text(folder / name, "junk")
    with pytest.raises(InputError, match="holds no files"):
        imported(tmp_path / "in")
    with pytest.raises(InputError, match="absent: no such file"):
        imported(tmp_path / "absent")
    prices(folder / "a.csv", 1)
    assert imported(tmp_path / "in").tables == ["spot_price"]


def test_importing_the_package_loads_no_slow_library():
    code = "import sys, colmem.market; print({'rdata', 'pooch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_agent_that_nothing_else_names_is_reported(tmp_path, imported):
    rows = [f"2010-02-13 00:00,{agent},450" for agent in ("Isagen S.A.", "isgg", "ZZZG")]
    net = text(tmp_path / "net.csv", "time,agent,net_contracts_mwh", *rows)
    bids = text(
        tmp_path / "bids.csv", "date,plant,agent,ideal_bid_cop_kwh", "2010-02-13,URRA,ZZZG,9"
    )
    assert "ISGG: ISAGEN S.A., ZZZG" in str(import_files(net, tmp_path / "alone"))
    assert counts(imported(net, bids)) == {"unknown_agent": 1}
    import_files(bids, tmp_path / "store")
    assert str(import_files(net, tmp_path / "store")).endswith("ISGG: ISAGEN S.A.")


def test_an_hour_that_is_blank_for_every_plant_is_missing_and_not_zero(tmp_path, imported):
    rows = plant_day("GUAVIO", [9e5, 9e5, 0] + [None] * 21), plant_day("URRA", [8e4] + [None] * 23)
    store = imported(plant_hours(tmp_path / "a.xlsx", *rows, title="Generación Ideal (kWh)"))
    assert store.read("ideal_generation").iloc[:, -1].tolist() == [900, 80, 900, 0, 0, 0]
    assert counts(store) == {"blank_is_zero": 2, "unpublished_hours": 21}
