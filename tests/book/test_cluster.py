import pandas as pd

from colmem.cli import main
from colmem.demo import simulate_market
from colmem.market import Store, import_frames
from tests.book.running import command

DAYS = {"start": "2009-07-13", "end": "2009-08-16"}


def test_a_chapter_gives_the_same_numbers_on_threaded_dask_workers(cluster, tmp_path, monkeypatch):
    import_frames(simulate_market(2, *DAYS.values()).tables, tmp_path / "store", label="proxy")
    scores = {}
    for name, flags in {"here": [], "there": ["--scheduler", cluster.scheduler_address]}.items():
        monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / name / "cache"))
        run = command(
            "camelo2018", tmp_path / name, Store(tmp_path / "store"), **DAYS, keep_drought=True
        )
        assert main([*run, *flags]) == 0
        scores[name] = pd.read_csv(tmp_path / name / "scorecard.csv")
    assert cluster.scheduler.n_tasks > 0
    assert scores["here"]["ours"].count() > 10
    pd.testing.assert_frame_equal(scores["here"], scores["there"], check_exact=True)
