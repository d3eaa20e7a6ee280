"""Runs one chapter in a kernel of this Python, with no site around it."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from colmem.compute import ONE_THREAD, Workers, workers_of
from colmem.errors import InputError
from colmem.market import Store
from colmem.report.notebooks import to_notebook
from colmem.report.page import BUILDING
from colmem.report.request import LackingDays, Request
from colmem.report.settings import chapter_page, with_settings

USER_ERRORS = {error.__name__: error for error in (InputError, LackingDays)}


@dataclass(frozen=True)
class Executed:
    """The notebook with its outputs, and the chapter's tables as CSV, `scorecard` among them."""

    notebook: NotebookNode
    tables: dict[str, str]


class _Client(NotebookClient):
    def output(self, outs: list[Any], msg: dict[str, Any], *rest: Any) -> Any:
        """Progress and warnings go to the terminal as they come, and stay out of the notebook."""
        if msg["msg_type"] == "stream" and msg["content"]["name"] == "stderr":
            return print(msg["content"]["text"], end="", file=sys.stderr, flush=True)
        return super().output(outs, msg, *rest)


def execute(
    key: str,
    store: Store | None,
    changes: Mapping[str, Any],
    workers: Workers | None = None,
    publish_to: Path | None = None,
) -> Executed:
    notebook = with_settings(to_notebook(chapter_page(key), store.path if store else None), changes)
    chosen = workers_of(workers)
    cache = os.environ.get("COLMEM_CACHE")
    with TemporaryDirectory() as folder:
        request = Request(folder, str(publish_to.resolve()) if publish_to else None)
        settings = {
            BUILDING: "",
            "COLMEM_STORE": "",
            "COLMEM_CACHE": str(Path(cache).resolve()) if cache else "",
            "COLMEM_JOBS": str(chosen.jobs or ""),
            "COLMEM_SCHEDULER": chosen.scheduler or "",
        }
        environment = {**ONE_THREAD, **os.environ, **settings, **request.environment()}
        client = _Client(notebook, km=_kernel(folder), timeout=None, record_timing=False)
        try:
            client.execute(cleanup_kc=True, cwd=folder, env=environment)
        except CellExecutionError as error:
            if error.ename in USER_ERRORS:
                raise USER_ERRORS[error.ename](error.evalue) from None
            raise
        return Executed(notebook, request.answered())


def _kernel(private_folder: str) -> AsyncKernelManager:
    # With no folders to search, the only kernel is this Python's.
    only_this = KernelSpecManager(kernel_dirs=[])
    if os.name != "posix":
        return AsyncKernelManager(kernel_spec_manager=only_this)
    sockets = str(Path(private_folder) / "kernel")  # rather than unencrypted ports
    return AsyncKernelManager(kernel_spec_manager=only_this, transport="ipc", ip=sockets)
