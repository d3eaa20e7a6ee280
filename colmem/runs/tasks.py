"""A long run split into tasks, each cached as it ends."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from itertools import chain, islice
from typing import Any, TypeVar

import pandas as pd

from colmem.compute import Workers, executor_of, workers_of
from colmem.errors import InputError
from colmem.runs import codec
from colmem.runs.cache import Cache, SavedRun, compute_entry
from colmem.runs.freshness import note_reuse
from colmem.runs.keys import Key, library_versions
from colmem.runs.progress import progress_bar

Frames = dict[str, pd.DataFrame]
Result = TypeVar("Result")


def run_tasks(
    function: Callable[[Any], Result],
    tasks: Iterable[Any],
    *,
    cache: Cache,
    workers: Workers | int | None,
    title: str,
    total: int,
) -> list[Result]:
    """`function` of each task, in order, from the cache where it is there.

    A task holds its inputs, so it stays cached when a table changes and its own part does not.
    Tasks are drawn only as workers come free, and each result is cached here as it arrives: memory
    holds few inputs, a stopped run resumes, and a cluster needs no shared disk.
    """
    chosen = workers_of(workers)
    results: dict[int, Result] = {}
    running: dict[Future[SavedRun | None], tuple[int, Key, Any]] = {}

    def finish(place: int, entry: SavedRun) -> None:
        results[place] = codec.decode(entry.content)
        progress.update()

    def run_here(place: int, key: Key, task: Any) -> None:
        finish(place, cache.compute(key, lambda: function(task), None))

    def collect() -> None:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            place, key, task = running.pop(future)
            if entry := future.result():
                cache.write(key.local, entry)
                note_reuse(entry.read, None)
                finish(place, entry)
            elif chosen.scheduler:
                raise InputError(
                    f"A worker of {chosen.scheduler} has another version of colmem or of a "
                    "numerical library than this process. Install the same, and restart both."
                )
            else:  # the code was edited after this process loaded it
                run_here(place, key, task)

    # Drawn before the progress bar opens, so that bad input gives its message alone.
    tasks = iter(tasks)
    first = list(islice(tasks, 1))
    with ExitStack() as stack:
        executor, slots = stack.enter_context(executor_of(chosen, total))
        progress = stack.enter_context(progress_bar(title, total))
        for place, task in enumerate(chain(first, tasks)):
            key = Key.of(function, {"task": task})
            if entry := cache.read(key.local, None):
                finish(place, entry)
            elif executor is None:
                run_here(place, key, task)
            else:
                future = executor.submit(_run_there, function, task, key, _setup(key))
                running[future] = place, key, task
                if len(running) >= 4 * slots:
                    collect()
        while running:
            collect()
    cache.prune()
    return [results[place] for place in range(len(results))]


def _setup(key: Key) -> tuple[str, dict[str, str]]:
    return key.code, library_versions()


def _run_there(function: Callable[[Any], Any], task: Any, key: Key, setup: Any) -> SavedRun | None:
    """None if this worker's code is not the caller's, under whose key the answer would be kept."""
    if _setup(key) != setup:
        return None
    entry = compute_entry(key.name, lambda: function(task), None)
    return entry if _setup(key) == setup else None
