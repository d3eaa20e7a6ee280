"""Chapters side by side."""

import re
import time

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat import v4

from colmem.compute import Workers
from colmem.report.lanes import run_in_lanes
from colmem.report.replication import APART, chosen_chapters, grouped
from colmem.report.request import Request
from colmem.report.settings import chapter_pages

WAIT_FOR = "import pathlib, time\nwhile not pathlib.Path({!r}).exists(): time.sleep(0.1)"
RECORD = "import pathlib; pathlib.Path({!r}).touch()"


def test_groups_run_at_once_and_one_left_alone_gets_every_worker(tmp_path):
    def jobs(kernel, cell):
        cells = [cell, "import os; int(os.environ['COLMEM_JOBS'])"]
        notebook = v4.new_notebook(cells=list(map(v4.new_code_cell, cells)))
        shown = kernel.run(notebook, Request(), {}, tmp_path).notebook.cells[1].outputs[0]
        return shown.data["text/plain"]

    def run(kernel, key):
        if key == "short":
            seen[key] = jobs(kernel, WAIT_FOR.format("begun"))
            return
        seen[key] = [jobs(kernel, "")]
        jobs(kernel, RECORD.format("begun"))
        for _ in range(600):
            if (latest := jobs(kernel, "import time; time.sleep(0.1)")) != "1":
                break
        seen[key].append(latest)

    seen = {}
    run_in_lanes(run, [["long"], ["short"]], Workers(2))
    assert seen == {"long": ["1", "2"], "short": "1"}


def test_an_error_stops_the_other_lane_and_what_is_waiting(tmp_path):
    def run(kernel, cell):
        kernel.run(v4.new_notebook(cells=[v4.new_code_cell(cell)]), Request(), {}, tmp_path)

    began, groups = (
        time.monotonic(),
        [["import time; time.sleep(300)"], ["1 / 0"], [RECORD.format("c")]],
    )
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        run_in_lanes(run, groups, Workers(2))
    assert time.monotonic() - began < 200
    assert not (tmp_path / "c").exists()


def test_every_chapter_runs_once_and_after_those_whose_results_it_reads():
    keys = chosen_chapters([])
    groups, last = grouped(keys)
    assert sorted(key for group in (*groups, last) for key in group) == sorted(keys)
    assert last == ["reform"]
    for group in APART:
        for place, key in enumerate(group):
            text = chapter_pages()[key].read_text(encoding="utf-8")
            assert set(re.findall(r'read_result\("([^_"]+)', text)) <= set(group[:place])


def test_only_the_chosen_chapters_are_grouped():
    assert grouped(["price", "balat"]) == ([["price"], ["balat"]], [])
