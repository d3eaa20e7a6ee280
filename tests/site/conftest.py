"""A built site, served on loopback to a browser that can reach nothing else."""

import os
import shutil
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def site():
    return Path(os.environ["COLMEM_SITE"]).resolve()


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(site):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )


@pytest.fixture
def visit(browser, address):
    """Opens a page. The test then fails on any message in the console or any failed request."""
    problems = []

    def note_console(message):
        if message.type in ("error", "warning"):
            problems.append(message.text)

    with ExitStack() as contexts:

        def open_page(name, **options):
            page = contexts.enter_context(browser.new_context(**options)).new_page()
            page.on("pageerror", lambda error: problems.append(error))
            page.on("console", note_console)
            page.on("requestfailed", lambda request: problems.append(request.url))
            page.goto(name if name.startswith("file:") else address + name)
            return page

        yield open_page
        assert problems == []
