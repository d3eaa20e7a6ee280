"""Runs one engine over day files in a process of its own, so that peak memory is its own."""

import json
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks import plain_milp
from colmem.dispatch import Day, Unit, clear_day, clear_variants, read_day

BATCH = 100


class Run(NamedTuple):
    cpu_s: np.ndarray  # by day
    cost_cop: np.ndarray
    peak_mb: float


def measure(engine: str, files: list[Path], limit_s: float | None = None) -> Run | None:
    """None if the run takes more than `limit_s` of CPU time."""
    with TemporaryDirectory() as folder:
        job = Path(folder) / "job.json"
        job.write_text(json.dumps([engine, [str(file) for file in files], limit_s]))
        run = subprocess.run([sys.executable, "-m", __name__, str(job)], stdout=subprocess.DEVNULL)
        if run.returncode == -signal.SIGPROF:
            return None
        run.check_returncode()
        cpu_s, cost_cop, peak_mb = json.loads(job.read_text())
    return Run(np.array(cpu_s), np.array(cost_cop), peak_mb)


def _batch_cost_cop(day: Day) -> float:
    """Clears the day itself, then variants whose bids differ from it by about 10%."""
    factors = np.random.default_rng(0).lognormal(0, 0.1, (BATCH, len(day.units)))
    factors[0] = 1
    bids = factors * [unit.bid_cop_kwh for unit in day.units]
    return float(clear_variants(day, bid_cop_kwh=bids).cost_cop[0])


def _clearer(engine: str) -> Callable[[Day], float]:
    if engine == "pypsa":
        from benchmarks.pypsa_model import cost_cop

        return cost_cop
    if engine == "plain":
        return plain_milp.cost_cop
    if engine == "fast, batched":
        return _batch_cost_cop
    return lambda day: clear_day(day, engine).cost_cop


def _peak_mb() -> float:
    # Linux carries `ru_maxrss` over from the parent process, but not this figure.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _work(job: Path) -> None:
    engine, files, limit_s = json.loads(job.read_text())
    clear = _clearer(engine)
    # Imports and compilation are paid once a process, so they are left out.
    clear(Day([5, 9], [Unit("A", "hydro", 1, 6), Unit("B", "thermal", 2, 6, 1)]))
    signal.setitimer(signal.ITIMER_PROF, limit_s or 0)  # its signal ends the process
    cpu_s, cost_cop = [], []
    for file in files:
        day = read_day(file)
        began = time.process_time()
        cost_cop.append(clear(day))
        cpu_s.append((time.process_time() - began) / (BATCH if clear is _batch_cost_cop else 1))
    job.write_text(json.dumps([cpu_s, cost_cop, _peak_mb()]))


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
