import gzip

import openpyxl
import pytest

from colmem.errors import InputError
from colmem.market import limits
from tests.market.files import plant_day, plant_hours, prices, text


def test_a_file_past_the_limit_is_refused_unread(tmp_path, imported):
    with (tmp_path / "a.csv").open("wb") as stream:
        stream.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,024 MB"):
        imported(tmp_path / "a.csv")


def test_a_packed_file_is_judged_by_its_unpacked_size(tmp_path, imported, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10_000)
    (tmp_path / "a.RData").write_bytes(gzip.compress(bytes(10_001)))
    for path in (tmp_path / "a.RData", plant_hours(tmp_path / "a.xlsx", plant_day("URRA", 5000))):
        assert path.stat().st_size < 10_000
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            imported(path)


def test_a_stray_value_far_out_is_refused_but_a_stray_format_is_not(tmp_path, imported):
    path = plant_hours(tmp_path / "a.xlsx", plant_day("URRA", 5000))
    book = openpyxl.load_workbook(path)
    book.active["CA100000"].number_format = "0.00"
    book.save(path)
    assert imported(path).rows("declared_availability") == 24
    book.active["CA100000"] = "x"
    book.save(path)
    with pytest.raises(InputError, match="spans 100,000 rows and 79 columns"):
        imported(path)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["," * 1000], "more than 1000 cells"),
        (["," * 999, *["1"] * 6000], "nearly all empty"),
        (["1" * 2_000_000], "a line passes the limit"),
    ],
)
def test_text_of_an_absurd_shape_is_refused(tmp_path, imported, lines, message):
    with pytest.raises(InputError, match=message):
        imported(text(tmp_path / "a.csv", *lines))


def test_too_many_rows_are_refused(tmp_path, imported, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        imported(prices(tmp_path / "a.csv", 50, 60, 70))
