"""The kernel that runs the chapters."""

import os
import subprocess
import sys

import pytest
from nbformat import v4

from colmem.report.execution import Kernel
from colmem.report.request import Request

INTERRUPTED = """
import os, signal, sys
from pathlib import Path
from nbformat import v4
from colmem.report.execution import Kernel
from colmem.report.request import Request

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
cell = f"import os, time; time.sleep(1); os.kill({os.getpid()}, {signal.SIGINT}); time.sleep(300)"
try:
    with Kernel(1) as kernel:
        kernel.run(v4.new_notebook(cells=[v4.new_code_cell(cell)]), Request(), {}, Path.cwd())
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_pages_share_a_process_until_it_is_restarted(tmp_path):
    def process():
        notebook = v4.new_notebook(cells=[v4.new_code_cell("import os; os.getpid()")])
        return kernel.run(notebook, Request(), {}, tmp_path).notebook.cells[0].outputs[0].data

    with Kernel(1) as kernel:
        first, second = process(), process()
        kernel.restart()
        assert first == second != process()


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_in_a_cell_prints_no_traceback(tmp_path):
    command = [sys.executable, "-c", INTERRUPTED]
    run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=200)
    assert run.returncode == 130
    assert "Traceback" not in run.stderr
