"""Edits to a copy of the project, made while a Python process has it loaded."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from colmem.paths import DATA, PACKAGE

OPENING = """
import json, pathlib
from colmem.studies import replay_market

def demand(workers=1):
    replay = replay_market("store", "2009-07-31", "2009-08-01", rule="auction", workers=workers)
    return replay.hourly["demand_mw"].mean()

def edit(file, old, new):
    path = pathlib.Path(file)
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

def entries():
    return len(list(pathlib.Path("store/cache/runs").iterdir()))
"""


@pytest.fixture
def python(tmp_path, make_store):
    shutil.copytree(PACKAGE, tmp_path / "colmem")
    shutil.copytree(DATA, tmp_path / "data", ignore=shutil.ignore_patterns("runs", "results"))
    make_store().path.rename(tmp_path / "store")

    def run(expression):
        done = subprocess.run(
            [sys.executable, "-c", f"{OPENING}\nprint(json.dumps({expression}))"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            stdout=subprocess.PIPE,
            check=True,
        )
        return json.loads(done.stdout)

    return run


def test_an_assumption_edited_in_a_live_process_takes_effect(python):
    edit = 'edit("data/assumptions.csv", "small_plant_share,0.65", "small_plant_share,0.55")'
    before, _, after = python(f"[demand(), {edit}, demand()]")
    assert after > before
    assert python("demand()") == after


def test_code_edited_after_import_does_not_spoil_the_next_process(python):
    """The local workers load the new code, so this process has to do their tasks itself."""
    edit = 'edit("colmem/inputs/days.py", "= -believed_exports", "= -100 - believed_exports")'
    _, loaded = python(f"[{edit}, demand(workers=2)]")
    assert python("demand()") == pytest.approx(loaded - 100)


def test_comments_and_the_caches_own_code_discard_nothing(python):
    edits = [
        'edit("colmem/cluster.py", "TIMEOUT_S = 10", "TIMEOUT_S = 100  # a comment")',
        'edit("colmem/inputs/days.py", "OUT_OF_MERIT =", "# a comment\\nOUT_OF_MERIT =")',
    ]
    first = python(f"[demand(), entries(), {', '.join(edits)}]")
    assert python("[demand(), entries()]") == first[:2]
