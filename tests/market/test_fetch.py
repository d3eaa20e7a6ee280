import hashlib
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pandas as pd
import pytest

from colmem import cli
from colmem.errors import InputError
from colmem.market import Store, fetch, fetch_archive, import_files
from colmem.paths import DATA
from colmem.report.replication import fill_store
from tests.market.files import plant_day, plant_hours, text

FILES = {
    "archive/Precio ($kWh) #1.csv": b"time,spot_price_cop_kwh\n2010-01-02 00:00,80\n",
    "year-2003/según el Niño.csv": b"month,oni_c\n2003-01-01,0.9\n",
    "samples/other.csv": b"not wanted",
}
PRICES, ONI, _ = FILES


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = unquote(self.path).removeprefix("/owner/repository/abc/")
        self.server.asked.append(name)
        fault = self.server.faults.pop(name, None)
        if isinstance(fault, list):
            self.server.faults[name] = fault[1:] or None
            fault = fault[0]
        if isinstance(fault, int):
            self.send_response(fault)
            if fault == 429:
                self.send_header("Retry-After", "30")
            self.end_headers()
            return
        content = self.server.files[name]
        content = content.upper() if fault == "altered" else content
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:9] if fault == "cut" else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, waits_s):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.files = [], {}, dict(FILES)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def run(tmp_path, server):
    rows = [
        f"{name},{hashlib.sha256(content).hexdigest()},owner/repository,abc,{name}"
        for name, content in FILES.items()
    ]
    sources = text(tmp_path / "sources.csv", "file,sha256,repository,commit,path", *rows)
    return partial(
        fetch_archive,
        tmp_path / "store",
        downloads=tmp_path / "downloads",
        sources=sources,
        base_url=f"http://127.0.0.1:{server.server_port}",
    )


def test_the_archive_is_fetched_once_and_imported(tmp_path, server, run):
    run()
    run()
    assert server.asked == [PRICES, ONI]
    assert Store(tmp_path / "store").tables == ["spot_price", "oni"]


@pytest.mark.parametrize(("fault", "message"), [(404, "HTTP status 404"), ("altered", "SHA-256")])
def test_a_failed_fetch_imports_nothing_and_resumes(tmp_path, server, run, fault, message):
    server.faults[ONI] = fault
    with pytest.raises(InputError, match=f"según el Niño.csv: .*{message}"):
        run()
    assert not (tmp_path / "store").exists()
    assert not (tmp_path / "downloads" / ONI).exists()
    run()
    assert server.asked == [PRICES, ONI, ONI]


@pytest.mark.parametrize("fault", [503, "cut"])
def test_a_passing_fault_is_retried(server, run, fault):
    server.faults[PRICES] = fault
    assert run().imported == 2
    assert server.asked == [PRICES, PRICES, ONI]


def test_a_busy_server_is_given_the_time_that_it_asks_for(server, run, waits_s, caplog):
    server.faults[PRICES] = [429] * 4
    assert run().imported == 2
    assert waits_s == [30] * 4
    assert "HTTP status 429. Trying again in 30 s" in caplog.text


def test_fetching_again_displaces_no_later_import(tmp_path, run):
    run()
    import_files(text(tmp_path / "mine.csv", "month,oni_c", "2003-01-01,0.5"), tmp_path / "store")
    assert run().imported == 0
    assert Store(tmp_path / "store").read("oni")["oni_c"].tolist() == [0.5]


def test_a_damaged_download_is_fetched_again(tmp_path, server, run):
    run()
    (tmp_path / "downloads" / PRICES).write_bytes(b"damaged")
    run()
    assert (tmp_path / "downloads" / PRICES).read_bytes() == FILES[PRICES]


def test_every_source_is_pinned():
    sources = pd.read_csv(DATA / "sources.csv", dtype=str)
    assert sources["file"].is_unique
    assert sources["sha256"].str.fullmatch("[0-9a-f]{64}").all()
    assert sources["commit"].str.fullmatch("[0-9a-f]{40}").all()


def test_each_pinned_folder_is_downloaded_and_is_taken_from_beside_a_local_archive(tmp_path):
    files = pd.read_csv(DATA / "sources.csv")["file"]
    assert files.str.startswith(fetch.FOLDERS).all()
    folders = files.str.split("/").str[0].unique()
    for year, folder in enumerate([*folders, "samples"], 2001):
        (tmp_path / folder).mkdir()
        text(tmp_path / folder / "oni.csv", "month,oni_c", f"{year}-01-01,0.5")
    store = fill_store(tmp_path / "store", [tmp_path / "archive"])
    assert store.rows("oni") == len(folders) == 3


REAL_2010, DRIFTED, REAL_2012, SCHEDULED = EXTRAS = [
    "extra/real/Generacion_(kWh)_2010.xlsx",
    "extra/real/Generacion_(kWh)_2011.xlsx",
    "extra/real/Generacion_(kWh)_2012.xlsx",
    "extra/scheduled/Disponibilidad_Programada_(kW)_2010.xlsx",
]


@pytest.fixture
def run_extra(tmp_path, server, run):
    sheets = [
        ("Generación (kWh) 2010", plant_day("GUAVIO", 800_000, "2010-01-02")),
        ("Generación (kWh) 2011", plant_day("GUAVIO", "n/d?", "2011-01-02")),
        ("Generación (kWh) 2012", plant_day("GUAVIO", 900_000, "2012-01-02")),
        ("Disponibilidad Programada (kW) 2010", plant_day("GUAVIO", 1_000_000)),
    ]
    rows = []
    for name, (title, row) in zip(EXTRAS, sheets, strict=True):
        content = plant_hours(tmp_path / "sheet.xlsx", row, title=title).read_bytes()
        server.files[name] = content
        blob = hashlib.sha1(f"blob {len(content)}\0".encode() + content).hexdigest()
        rows.append(f"{name},{blob},owner/repository,abc,{name}")
    listing = text(tmp_path / "extra.csv", "file,git_blob_sha1,repository,commit,path", *rows)
    return partial(run, extra=True, extra_sources=listing)


def real_generation_mwh(tmp_path):
    return set(Store(tmp_path / "store").read("real_generation")["real_generation_mwh"])


def test_the_blob_hash_is_the_one_that_git_prints():
    digest_of = fetch.HASHES["git_blob_sha1"][1]
    assert digest_of(b"hello\n") == "ce013625030ba8dba906f756967f9e9ca394464a"


def test_extras_are_left_alone_unless_asked_for(server, run_extra):
    assert run_extra(extra=False).unread == {}
    assert server.asked == [PRICES, ONI]


def test_unreadable_extras_are_named_and_kept_and_the_rest_imported(tmp_path, server, run_extra):
    first, again = run_extra(), run_extra()
    assert server.asked == [PRICES, ONI, *EXTRAS]
    assert (first.imported, again.imported, again.skipped) == (4, 0, 4)
    assert real_generation_mwh(tmp_path) == {800, 900}
    assert Store(tmp_path / "store").tables == ["spot_price", "real_generation", "oni"]
    kept = [tmp_path / "downloads" / name for name in (DRIFTED, SCHEDULED)]
    for report in (first, again):
        assert list(report.unread) == kept
        assert all(path.is_file() and str(path) in str(report) for path in kept)


@pytest.mark.parametrize(("fault", "message"), [(404, "status 404"), ("altered", "blob SHA-1")])
def test_an_extra_that_is_not_served_loses_no_other(tmp_path, server, run_extra, fault, message):
    server.faults[REAL_2010] = fault
    with pytest.raises(InputError, match=f"(?s)2010.xlsx: .*{message}.*Not imported.*Programada"):
        run_extra()
    assert not (tmp_path / "downloads" / REAL_2010).exists()
    assert real_generation_mwh(tmp_path) == {900}
    run_extra()
    assert server.asked == [PRICES, ONI, *EXTRAS, REAL_2010]
    assert real_generation_mwh(tmp_path) == {800, 900}


def test_a_failing_server_stops_the_extras(tmp_path, server, run_extra):
    server.faults[DRIFTED] = [503] * 3
    with pytest.raises(InputError, match="status 503"):
        run_extra()
    assert server.asked == [PRICES, ONI, REAL_2010, *[DRIFTED] * 3]
    assert real_generation_mwh(tmp_path) == {800}


def test_the_command_fetches_extras_and_reports_them(tmp_path, run_extra, monkeypatch, capsys):
    monkeypatch.setattr("colmem.market.fetch_archive", lambda _, extra: run_extra(extra=extra))
    assert cli.main(["fetch", "--extra", "--store", str(tmp_path / "store")]) == 0
    assert "Disponibilidad_Programada_(kW)_2010.xlsx" in capsys.readouterr().err


def test_every_extra_is_pinned():
    sources = pd.read_csv(DATA / "sources_extra.csv", dtype=str)
    assert sources["file"].is_unique
    assert sources["file"].str.startswith("extra/").all()
    assert sources[["git_blob_sha1", "commit"]].stack().str.fullmatch("[0-9a-f]{40}").all()
