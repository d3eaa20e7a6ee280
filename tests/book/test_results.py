"""The committed results are what the chapters give on the published runs."""

import shutil

import pytest

from colmem.report.execution import Kernel
from colmem.report.results import RESULTS, write_results
from colmem.report.settings import chapter_pages


@pytest.fixture(scope="module")
def kernel():
    with Kernel(workers=1) as running:
        yield running


def changed_by(tables, folder):
    """The committed files that saving these tables would add or rewrite."""
    shutil.copytree(RESULTS, folder, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    write_results(tables, folder, fingerprint=None)
    return [path.name for path in folder.iterdir() if path.read_bytes() != before.get(path)]


@pytest.mark.parametrize("key", chapter_pages())
def test_a_chapter_gives_its_committed_tables(kernel, key, tmp_path):
    tables = kernel.run_chapter(key, None, {}).tables
    assert tables
    assert changed_by(tables, tmp_path) == [], f"Run colmem replicate --store store --only {key}"


def test_one_changed_digit_would_show(tmp_path):
    text = (RESULTS / "replay_by_year.csv").read_text(encoding="utf-8")
    other = {"replay_by_year": text.replace(",365,", ",364,", 1)}
    assert changed_by(other, tmp_path) == ["replay_by_year.csv"]
