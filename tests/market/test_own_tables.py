import io

import numpy as np
import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.market import TABLES, Store, export_csv, import_frames
from tests.market.files import counts, text, workbook

HEADER = "time,spot_price_cop_kwh"
AWKWARD_TEXT = ["=1+1", "'@a", "-b", "nan", 'c,"d";e', "<b>ñ</b>", "007"]


def random_frame(table, rng):
    size = len(AWKWARD_TEXT)
    columns = {}
    for column in table.columns:
        if column.dtype == "datetime64[us]":
            step = {"time": "h", "month": "MS"}.get(column.name, "D")
            values = pd.date_range("2010-01-01", periods=size, freq=step)
        elif column.name == "technology":
            values = rng.choice(["hydro", "thermal"], size)
        elif column.dtype == "str":
            values = rng.permutation(AWKWARD_TEXT)
        elif column.dtype == "float64":
            values = (column.low or 0) + rng.random(size) * 10.0 ** rng.integers(-7, 2, size)
        else:
            values = rng.integers(0, 2, size)
        columns[column.name] = pd.Series(values).astype(column.dtype)
    frame = pd.DataFrame(columns)
    for row, column in enumerate(table.values if len(table.values) > 1 else []):
        if not column.required:
            frame.loc[row % size, column.name] = None
    return frame


def exported(store, table):
    stream = io.StringIO()
    export_csv(store, table, stream)
    return stream.getvalue()


@pytest.mark.parametrize("label", ["simulated", "observed"])
def test_every_table_survives_export_and_import(tmp_path, imported, label):
    rng = np.random.default_rng(0)
    frames = {name: random_frame(table, rng) for name, table in TABLES.items()}
    import_frames(frames, tmp_path / "first", label=label)
    first = Store(tmp_path / "first")
    files = [text(tmp_path / f"{i}.csv", exported(first, name)) for i, name in enumerate(TABLES)]
    second = imported(*files, label=label)
    assert second.fingerprint() == first.fingerprint()
    for name, frame in frames.items():
        given = frame.sort_values(list(TABLES[name].key), ignore_index=True)
        expected = given if label == "simulated" else first.read(name)
        pd.testing.assert_frame_equal(second.read(name), expected, check_exact=True)


def test_an_export_is_plain_csv_in_which_no_text_is_a_formula(tmp_path):
    time = pd.to_datetime(["2010-01-02"])
    frames = {
        "spot_price": pd.DataFrame({"time": time, "spot_price_cop_kwh": 0.1 + 0.2}),
        "agc": pd.DataFrame({"time": time, "plant": "=1+1", "agc_mw": 5}),
    }
    import_frames(frames, tmp_path, label="simulated")
    store = Store(tmp_path)
    assert exported(store, "spot_price") == f"{HEADER}\n2010-01-02 00:00:00,0.30000000000000004\n"
    assert exported(store, "agc").endswith(",'=1+1,5.0\n")


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (f"{HEADER}\r2010-01-25T13:00:00-05:00,1250.5\r", "utf-8-sig"),
        ("Año 2010\r\n\r\nTIME; Spot price COP/kWh\r\n25.01.2010 13:00;1.250,5\r\n", "cp1252"),
        ("spot_price_cop_kwh\ttime\n1 250,5\t1/25/2010 1:00 PM\n", "utf-16"),
        (f'{HEADER},remark\n25-ene-2010 13:00,"1,250.50",dry\n,,\nSource: us\n', "utf-8"),
        (f",{HEADER}\n0,40203.5416666667,1.2505e3", "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, imported, content, encoding):
    (tmp_path / "a").write_bytes(content.encode(encoding))
    rows = imported(tmp_path / "a").read("spot_price")
    assert rows.to_numpy().tolist() == [[pd.Timestamp("2010-01-25 13:00"), 1250.5]]


def test_a_workbook_may_name_plants_and_leave_out_optional_columns(tmp_path, imported):
    rows = [["date", "plant", "ideal_bid_cop_kwh"], ["2010-01-02", " Porce  ii", 80]]
    store = imported(workbook(tmp_path / "a.xlsx", rows))
    assert store.read("bids").dropna(axis=1).iloc[0, 1:].tolist() == ["PRC2", 80]
    assert counts(store) == {}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, "01/02/2010 00:00,5"], "row 2, column time: .* day first or month first"),
        ([HEADER, "2010-01-02T05:00:00Z,5"], "row 2, column time: .* not a local date"),
        ([HEADER, "2010-01-02 00:30,5"], "row 2: time .* is not the start of an hour"),
        ([HEADER, '2010-01-02,"1,250"'], "row 2, .* a decimal or a thousands mark"),
        ([HEADER, '2010-01-02,"1,25"', "2010-01-03,1.5"], "row 2, .* another decimal mark"),
        ([HEADER, "2010-01-02,62,5"], "row 2: it has more cells"),
        ([HEADER, "2010-01-02,62", "2010-01-0"], "row 3: it has fewer cells"),
        ([HEADER, '2010-01-02,"62'], "row 2: not valid CSV"),
        ([HEADER, "2010-01-02,62500"], "row 2: .* check that the unit is COP/kWh"),
        ([HEADER, "2010-01-02,5", "2010-01-02,6"], "row 2 and 3: different values for time"),
        ([f"{HEADER},uplift_cop_kwh", "2010-01-02,5,1"], "row 1: .* no column 'uplift_cop_kwh'"),
        ([f"{HEADER},time", "2010-01-02,5,2010-01-03"], "row 1: the column time is there twice"),
        (["date,plant,agnet,ideal_bid_cop_kwh", "2010-01-02,URRA,EMUG,5"], "no column 'agnet'"),
        (["date,demand_mwh", "2010-01-02,5"], "row 1: daily_demand needs the column unserved_mwh"),
        (["month,oni_c", "2010-01-15,1"], "row 2: month .* not the first day of a month"),
        (["time,technology,ideal_generation_mwh", "2010-01-02,atom,1"], "row 2: technology atom"),
        ([HEADER], "but no values"),
        (["Dear reader,"], "not a kind of file that colmem reads"),
        ([], "the file is empty"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(tmp_path, imported, lines, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        imported(text(tmp_path / "a.csv", *lines))


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04ab", b"\xd0\xcf\x11\xe0", b"\x1f\x8b\x08", b"\0\x81"]
)
def test_a_damaged_file_is_bad_input(tmp_path, imported, content):
    (tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.xlsx: not a"):
        imported(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": "2010-01-02"}, "is not a datetime64"),
        ({"time": pd.Timestamp("2010-01-02", tz="UTC")}, "without a time zone"),
        ({"spot_price_cop_kwh": np.inf}, "is not finite"),
        ({"spot_price_cop_kwh": "5"}, "is not of a numeric type"),
        ({"price": 5}, "has no column 'price'"),
    ],
)
def test_frames_are_checked_like_files(tmp_path, change, message):
    frame = pd.DataFrame({"time": pd.to_datetime(["2010-01-02"]), "spot_price_cop_kwh": 5})
    with pytest.raises(InputError, match=f"frame for spot_price.*{message}"):
        import_frames({"spot_price": frame.assign(**change)}, tmp_path, label="proxy")
