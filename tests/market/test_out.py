"""What `--out` will not overwrite or misname."""

import pytest

from colmem.cli import main
from tests.market.files import prices, snapshot, text


def test_a_template_does_not_erase_a_filled_file(tmp_path, capsys):
    out = tmp_path / "units.csv"
    command = ["template", "unit_parameters", "--out", str(out)]
    assert [main(command), main(command)] == [0, 0]
    text(out, out.read_text().strip(), "GUAVIO,30,,,,,,")
    before = snapshot(tmp_path)
    assert [main(command), main(["template", "--out", str(out)])] == [2, 2]
    assert "units.csv: the file already exists" in capsys.readouterr().err
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("name", ["manifest.json", "tables/*", "tables/../manifest.json", "link"])
def test_an_export_does_not_overwrite_any_stores_files(tmp_path, imported, capsys, name):
    own, other = (imported(prices(tmp_path / "a.csv", 1)).path for _ in range(2))
    for folder in (own, other):
        (folder / "link").symlink_to(folder / "manifest.json")
        before, out = snapshot(folder), next(folder.glob(name))
        assert main(["export", "spot_price", "--store", str(own), "--out", str(out)]) == 2
        assert "a store's own files" in capsys.readouterr().err
        assert snapshot(folder) == before
    assert main(["export", "spot_price", "--store", str(own), "--out", str(own / "a.csv")]) == 0


@pytest.mark.parametrize("name", ["p.xlsx", "P.XLS", "p.parquet", "p.csv.gz"])
@pytest.mark.parametrize(
    "command", ["export spot_price", "template oni", "replay --from 2010-01-02 --to 2010-01-02"]
)
def test_text_is_not_written_under_another_formats_name(
    tmp_path, imported, capsys, monkeypatch, command, name
):
    monkeypatch.setenv("COLMEM_STORE", str(imported(prices(tmp_path / "a.csv", 1)).path))
    assert main([*command.split(), "--out", str(tmp_path / name)]) == 2
    assert "Name a table .csv" in capsys.readouterr().err
    assert not (tmp_path / name).exists()
