"""Runs pages in a kernel of this Python."""

import os
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, v4

from colmem.compute import TUNING, Workers, worker_variables
from colmem.errors import InputError
from colmem.market import Store
from colmem.report.notebooks import to_notebook
from colmem.report.request import BUILDING, RESULTS_VARIABLE, LackingDays, Request
from colmem.report.settings import chapter_page, with_settings

USER_ERRORS = {error.__name__: error for error in (InputError, LackingDays)}
CLEAR_LINE = "\x1b[K"
CLEAN_SLATE = "import os; os.environ.update({environment!r}); os.chdir({folder!r})\n%reset -f"


@dataclass(frozen=True)
class Executed:
    """The notebook with its outputs, and the chapter's tables as CSV, `scorecard` among them."""

    notebook: NotebookNode
    tables: dict[str, str]


class _Client(NotebookClient):
    def output(self, outs: list[Any], msg: dict[str, Any], *rest: Any) -> Any:
        """Progress and warnings go to the terminal as they come, and stay out of the notebook."""
        if msg["msg_type"] == "stream" and msg["content"]["name"] == "stderr":
            text = msg["content"]["text"]
            if sys.stderr.isatty():  # two chapters' progress bars may take turns on one line
                text = re.sub("\r(?!\n)", "\r" + CLEAR_LINE, text)
            return print(text, end="", file=sys.stderr, flush=True)
        return super().output(outs, msg, *rest)


class Kernel(ExitStack):
    """Runs page after page, each with no variables at first.

    So they share what a kernel has loaded: the libraries, compiled code and a store's inputs.
    """

    def __init__(self, workers: Workers | None = None) -> None:
        super().__init__()
        self._workers = self._in_force = worker_variables(workers)
        self._client: _Client | None = None

    def __enter__(self) -> Self:
        self._folder = Path(self.enter_context(TemporaryDirectory()))
        self._running = self.enter_context(ExitStack())
        return self

    def restart(self) -> None:
        """End the process and its workers. The next page starts another."""
        self._running.close()
        self._client = None

    def use(self, workers: Workers) -> None:
        """From the next cell on. Another thread may call it."""
        self._workers = worker_variables(workers)

    def kill(self) -> None:
        """From another thread, end the process. The page that it is running then fails."""
        manager = self._client.km if self._client else None
        if process := getattr(manager and manager.provisioner, "process", None):
            process.kill()

    def run(
        self, notebook: NotebookNode, request: Request, variables: Mapping[str, str], folder: Path
    ) -> Executed:
        """Fill in the notebook's outputs, in that working folder and with these variables set."""
        client = self._client = self._client or self._start()
        with TemporaryDirectory() as answers:
            request = replace(request, answers=answers)
            environment = {**variables, **request.environment()}
            reset = CLEAN_SLATE.format(environment=environment, folder=str(folder))
            self._run_cells(client, v4.new_notebook(cells=[v4.new_code_cell(reset)]), history=False)
            notebook.metadata["language_info"] = self._language
            self._run_cells(client, notebook, history=True)
            return Executed(notebook, request.answered())

    def run_chapter(
        self,
        key: str,
        store: Store | None,
        changes: Mapping[str, Any],
        *,
        publish_to: Path | None = None,
        results: Path | None = None,
    ) -> Executed:
        """As a notebook, with no site around it. It reads other chapters' tables in `results`."""
        notebook = to_notebook(chapter_page(key), store.path if store else None)
        request = Request(runs=_absolute(publish_to))
        variables = {BUILDING: "", "COLMEM_STORE": "", RESULTS_VARIABLE: _absolute(results)}
        return self.run(with_settings(notebook, changes), request, variables, self._folder)

    def _start(self) -> _Client:
        cache = {"COLMEM_CACHE": _absolute(os.environ.get("COLMEM_CACHE"))}
        client = _Client(
            v4.new_notebook(), km=_manager(self._folder), timeout=None, record_timing=False
        )
        self._in_force = self._workers
        environment = {**TUNING, **os.environ, **cache, **self._in_force}
        started = client.setup_kernel(cleanup_kc=True, cwd=self._folder, env=environment)
        self._running.enter_context(started)
        assert client.kc
        reply = client.wait_for_reply(client.kc.kernel_info())
        assert reply
        self._language = reply["content"]["language_info"]
        return client

    def _run_cells(self, client: _Client, notebook: NotebookNode, *, history: bool) -> None:
        client.nb = notebook
        client.reset_execution_trackers()
        for place, cell in enumerate(notebook.cells):
            try:
                self._pass_on_workers(client)
                client.execute_cell(cell, place, client.code_cells_executed + 1, history)
            except CellExecutionError as error:
                if error.ename in USER_ERRORS:
                    raise USER_ERRORS[error.ename](error.evalue) from None
                raise
            except KeyboardInterrupt:
                # A busy kernel would print tracebacks as it ends.
                client.shutdown_kernel = "immediate"
                raise

    def _pass_on_workers(self, client: _Client) -> None:
        if (wanted := self._workers) != self._in_force:
            assert client.kc
            code = f"__import__('os').environ.update({wanted!r})"
            client.wait_for_reply(client.kc.execute(code, silent=True))
            self._in_force = wanted


def _absolute(path: Path | str | None) -> str:
    """The kernel has a working folder of its own."""
    return str(Path(path).resolve()) if path else ""


def _manager(private_folder: Path) -> AsyncKernelManager:
    # With no folders to search, the only kernel is this Python's.
    only_this = KernelSpecManager(kernel_dirs=[])
    if os.name != "posix":
        return AsyncKernelManager(kernel_spec_manager=only_this)
    sockets = str(private_folder / "kernel")  # rather than unencrypted ports
    return AsyncKernelManager(kernel_spec_manager=only_this, transport="ipc", ip=sockets)
