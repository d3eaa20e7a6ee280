import os
import signal
import socket
import time
from pathlib import Path

import pandas as pd
import pytest

from colmem import InputError, compute
from colmem.compute import Cache, Workers, run_tasks


def square(task):
    number, folder = task
    # A mark for each call, visible from any process.
    (Path(folder) / f"call-{number}-{os.getpid()}-{time.time_ns()}").touch()
    if (Path(folder) / f"fail-{number}").exists():
        raise RuntimeError("interrupted")
    return {"answer": pd.DataFrame({"square": [number**2]})}


@pytest.fixture
def run(tmp_path):
    def run(numbers, workers=None, function=square, layers=("compute.py",)):
        results = run_tasks(
            function,
            ((number, str(tmp_path)) for number in numbers),
            layers=layers,
            cache=Cache(tmp_path / "cache"),
            workers=workers or Workers(jobs=1),
            title="Squares",
            total=len(numbers),
        )
        return [frames["answer"]["square"].item() for frames in results]

    return run


def calls(folder):
    return sorted(int(path.name.split("-")[1]) for path in folder.glob("call-*"))


def test_only_new_inputs_are_computed(run, tmp_path):
    assert run([1, 2]) == [1, 4]
    assert run([2, 3, 1]) == [4, 9, 1]
    assert calls(tmp_path) == [1, 2, 3]


def test_other_source_code_does_not_reuse_an_entry(run, tmp_path):
    run([5])
    run([5], layers=("errors.py",))
    assert calls(tmp_path) == [5, 5]


def test_an_interrupted_run_resumes(run, tmp_path):
    (tmp_path / "fail-3").touch()
    with pytest.raises(RuntimeError):
        run([1, 2, 3, 4])
    (tmp_path / "fail-3").unlink()
    assert run([1, 2, 3, 4]) == [1, 4, 9, 16]
    assert calls(tmp_path) == [1, 2, 3, 3, 4]


def test_no_damaged_byte_changes_an_answer(tmp_path):
    cache = Cache(tmp_path)
    frames = {"a": pd.DataFrame({"x": [1.5]}), "b": pd.DataFrame({"y": [2.5]})}
    cache.write("key", frames)
    whole = (tmp_path / "key.zip").read_bytes()
    refused = 0
    for place in [*range(0, len(whole) - 150, 41), *range(len(whole) - 150, len(whole))]:
        damaged = bytearray(whole)
        damaged[place] ^= 0x55
        (tmp_path / "key.zip").write_bytes(damaged)
        if (read := cache.read("key")) is None:
            refused += 1
        else:
            assert {name: frame.to_dict() for name, frame in read.items()} == {
                name: frame.to_dict() for name, frame in frames.items()
            }
    assert refused


def test_a_truncated_entry_is_computed_again(run, tmp_path, caplog):
    run([7])
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert run([7]) == [49]
    assert run([7]) == [49]
    assert calls(tmp_path) == [7, 7]
    assert "damaged" in caplog.text


def test_a_cache_that_cannot_be_written_only_warns(run, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the way")
    assert run([3]) == [9]
    assert "COLMEM_CACHE" in caplog.text


def test_the_environment_moves_the_cache(tmp_path, monkeypatch):
    assert Cache.of_store(tmp_path).folder == tmp_path / "cache"
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "elsewhere"))
    assert Cache.of_store(tmp_path).folder == tmp_path / "elsewhere"


def test_workers_run_in_other_processes_and_keep_the_order(run, tmp_path):
    assert run(range(20), Workers(jobs=2)) == [number**2 for number in range(20)]
    assert not list(tmp_path.glob(f"call-*-{os.getpid()}-*"))


def test_zero_jobs_is_refused():
    with pytest.raises(InputError, match="jobs is 0"):
        Workers(jobs=0)


def test_a_worker_with_other_source_refuses_the_task():
    with pytest.raises(InputError, match="differs"):
        compute._run_checked(square, None, ("compute.py",), "another digest")


def test_a_cluster_survives_a_worker_killed_in_mid_task(run, tmp_path, cluster):
    def dies_once(task):
        number, folder = task
        if number == 5 and not (Path(folder) / "killed").exists():
            (Path(folder) / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"answer": pd.DataFrame({"square": [number**2]})}

    squares = run(range(20), Workers(scheduler=cluster.scheduler_address), dies_once)
    assert (tmp_path / "killed").exists()
    assert squares == [number**2 for number in range(20)]


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_named(run, monkeypatch, listens):
    monkeypatch.setattr("colmem.cluster.TIMEOUT_S", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            run([1], Workers(scheduler=address))
