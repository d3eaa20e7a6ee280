"""Days cleared at once in one process, as on a Dask worker."""

import json
import subprocess
import sys

import pytest

from colmem.dispatch import ENGINES, clear_day
from colmem.paths import PROJECT
from tests.dispatch.random_days import hard_day

# In a process of its own, so that a deadlock fails the test, and the threads load the engines.
PROGRAM = """
import json, sys
from concurrent.futures import ThreadPoolExecutor
from colmem.dispatch import clear_day
from tests.dispatch.random_days import hard_day

def clear(task):
    return clear_day(hard_day(task[0], thermal=3, hours=8), task[1]).to_dict()

with ThreadPoolExecutor(4) as threads:
    print(json.dumps(list(threads.map(clear, json.loads(sys.argv[1])))))
"""


@pytest.mark.parametrize("engines", [["reference"], ENGINES], ids="+".join)
def test_threads_give_the_answers_of_one_and_leave_printing_as_it_was(engines):
    tasks = [(seed, engine) for seed in range(10) for engine in engines]
    alone = [clear_day(hard_day(seed, thermal=3, hours=8), name).to_dict() for seed, name in tasks]
    command = [sys.executable, "-c", PROGRAM, json.dumps(tasks)]
    run = subprocess.run(command, capture_output=True, text=True, cwd=PROJECT, timeout=300)
    assert (run.returncode, run.stderr) == (0, "")
    assert json.loads(run.stdout) == alone
