"""Which edits change the digest of a function's code."""

import re
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

from colmem import digests, loaded
from colmem.digests import reach
from colmem.paths import PACKAGE, PROJECT

MAIN = '''
"""A module."""
from colmem_book import sibling
from colmem_book.sibling import Plant
RATE = 2
SIZES = {}
SIZES["large"] = 9

def run(plant: Plant):
    """Why."""
    from colmem_book.late import later
    return RATE * sibling.used(plant) + later()  # how

def unused():
    return 3
'''
SIBLING = """
from math import floor
class Plant:
    def size(self):
        return 4
def used(plant):
    return floor(5)
def spare():
    return 6
"""
LATE = "def later():\n    return 7\n"


def digest_after(monkeypatch, old="", new=""):
    texts = {"main": MAIN, "sibling": SIBLING, "late": LATE}
    assert any(old in text for text in texts.values())
    for name, text in texts.items():
        edited = textwrap.dedent(text.replace(old, new)).encode()
        monkeypatch.setitem(loaded._versions, f"colmem_book.{name}", (edited,))
    digests._reach.cache_clear()
    return reach([("colmem_book.main", "run")]).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RATE = 2", "RATE = 20"),
        ("= 9", "= 90"),
        ("return 4", "return 40"),
        ("floor(5)", "floor(50)"),
        ("import floor", "import ceil as floor"),
        ("return 7", "return 70"),
    ],
)
def test_an_edit_that_the_function_can_reach_changes_it(monkeypatch, old, new):
    assert digest_after(monkeypatch, old, new) != digest_after(monkeypatch)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# how", "# and how"),
        ("Why.", "Why not."),
        ("RATE = 2", "RATE = (\n    2\n)\n\n"),
        ("return 3", "return 30"),
        ("return 6", "return 60"),
    ],
)
def test_comments_layout_and_other_functions_do_not(monkeypatch, old, new):
    assert digest_after(monkeypatch, old, new) == digest_after(monkeypatch)


def test_the_replay_reaches_its_engines_and_neither_the_readers_nor_the_cache():
    code = reach([("colmem.studies.replay", "replay_market")])
    used = {name.removeprefix("colmem.") for name in code.modules}
    assert {"inputs.days", "inputs.startups", "dispatch.fast.search", "market.store"} <= used
    assert not used & {"cluster", "compute", "runs.tasks", "market.importer", "welfare"}


def test_code_that_computes_imports_only_by_absolute_name():
    """A digest cannot follow a module whose name is built when the code runs."""
    for file in [*PACKAGE.rglob("*.py"), *(PROJECT / "book").rglob("*.py")]:
        if not {"runs", "report", "moved.py"} & set(file.relative_to(PROJECT).parts):
            assert not re.search(r"import_module|__import__|from \.", file.read_text("utf-8")), file


def test_a_class_is_not_taken_for_a_module_on_a_disk_that_ignores_case(monkeypatch):
    def is_file(path):
        return path.with_name(path.name.lower()).exists()

    monkeypatch.setattr(type(PACKAGE), "is_file", is_file)
    assert loaded.file_of("colmem.market.store") == PACKAGE / "market" / "store.py"
    assert loaded.file_of("colmem.market.Store") is None


def test_threads_can_parse_at_once():
    """Python 3.11's parser fails if a collection lets another thread in while it builds a tree."""

    class Cycle:
        def __init__(self):
            self.own = self

        def __del__(self):
            sum(range(2000))

    source = loaded.versions("colmem.dispatch.formulation")[0]

    def parse(depth):
        if depth:
            return parse(depth - 1)
        for _ in range(200):
            Cycle()
        return len(digests.parse(source).body)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert len(set(threads.map(parse, [*range(8)] * 8))) == 1
    finally:
        sys.setswitchinterval(interval)
