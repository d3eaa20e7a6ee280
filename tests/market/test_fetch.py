import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.market import Store, fetch, fetch_archive
from colmem.paths import DATA
from tests.market.files import text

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
        if isinstance(fault, int):
            self.send_error(fault)
            return
        content = FILES[name].upper() if fault == "altered" else FILES[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:9] if fault == "cut" else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch, "RETRY_WAITS_S", (0,))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults = [], {}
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
    return lambda: fetch_archive(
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
