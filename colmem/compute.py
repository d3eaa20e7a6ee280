"""The workers of a long job: local processes, or a Dask cluster."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral

import joblib

from colmem.cluster import connect
from colmem.errors import InputError

__all__ = ["Workers"]

# Steps run in parallel as processes, and linear algebra's own threads would fight them for cores.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each large temporary array back to the system, and fault in its pages again.
REUSE_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}
TUNING = ONE_THREAD | REUSE_MEMORY


@dataclass(frozen=True)
class Workers:
    """Where a long job runs. The results do not depend on it.

    :param jobs: The number of local processes. None takes every core, and 1 stays in this process.
    :param scheduler: The address of a Dask scheduler, as ``tcp://HOST:8786``, to use in their
        place. It needs the ``cluster`` extra.
    :raises InputError: If ``jobs`` is below 1.

    >>> from colmem.compute import Workers
    >>> Workers(jobs=2)
    Workers(jobs=2, scheduler=None)
    """

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, Integral) and self.jobs >= 1):
            raise InputError(f"jobs is {self.jobs!r}: it must be a whole number, 1 or more.")


def workers_of(workers: Workers | int | None) -> Workers:
    """A number means so many local processes, and None what the environment asks for."""
    if workers is not None:
        return workers if isinstance(workers, Workers) else Workers(workers)
    jobs = os.environ.get("COLMEM_JOBS")
    if jobs and not jobs.isdecimal():
        raise InputError(f"COLMEM_JOBS is {jobs!r}: it must be a whole number, 1 or more.")
    return Workers(int(jobs) if jobs else None, os.environ.get("COLMEM_SCHEDULER") or None)


def worker_variables(workers: Workers | None) -> dict[str, str]:
    """The environment that asks another process for these workers."""
    chosen = workers_of(workers)
    return {"COLMEM_JOBS": str(chosen.jobs or ""), "COLMEM_SCHEDULER": chosen.scheduler or ""}


@contextmanager
def executor_of(workers: Workers, task_count: int) -> Iterator[tuple[Executor | None, int]]:
    """An executor and how many tasks it runs at once; no executor for work in this process."""
    if workers.scheduler:
        with connect(workers.scheduler) as client:
            yield client.get_executor(pure=False), sum(client.nthreads().values()) or 1
        return
    jobs = min(workers.jobs or joblib.cpu_count(), task_count)
    if jobs <= 1:
        yield None, 1
        return
    # Unlike the standard pool, loky works from notebooks and from scripts with no main guard.
    from loky import get_reusable_executor

    # Workers take seconds to import the library, so they wait a while for the next step.
    pool = get_reusable_executor(
        jobs, timeout=60, initializer=_exit_with_parent, initargs=(os.getpid(),), env=TUNING
    )
    try:
        yield pool, jobs
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _exit_with_parent(parent: int) -> None:
    """Keep a killed run from leaving idle workers behind."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
