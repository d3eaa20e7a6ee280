"""Groups of chapters in two kernels at once.

Much of a chapter runs in one process, and would leave the other cores idle.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import joblib

from colmem.compute import Workers, workers_of
from colmem.report.execution import Kernel

LANES = 2  # each takes over a gigabyte
_POLL_S = 0.2  # Ctrl-C does not break an endless wait on Windows


def run_in_lanes(
    run: Callable[[Kernel, str], None], groups: Sequence[Sequence[str]], workers: Workers | None
) -> None:
    """`run` each group's chapters in turn, in a kernel of its own. An error stops them all.

    The lanes divide the workers, and a lane that is left alone gets them all.
    """
    chosen = workers_of(workers)
    jobs = chosen.jobs or joblib.cpu_count()
    lanes, waiting = min(LANES, jobs), list(groups)
    running: dict[Future[None], Kernel] = {}

    def serve(kernel: Kernel, keys: Sequence[str]) -> None:
        with kernel:
            for key in keys:
                run(kernel, key)

    with ThreadPoolExecutor(lanes) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < lanes:
                    kernel = Kernel(chosen)
                    running[pool.submit(serve, kernel, waiting.pop(0))] = kernel
                for kernel in running.values():
                    kernel.use(replace(chosen, jobs=jobs // len(running)))
                for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
                    del running[future]
                    future.result()
        finally:
            while busy := wait(running, _POLL_S).not_done:  # a kernel may be only starting
                for future in busy:
                    running[future].kill()
