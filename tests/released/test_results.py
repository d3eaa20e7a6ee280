"""Today's results are those of 0.2.0, to nine digits."""

import pandas as pd
import pytest

from colmem.paths import PROJECT
from tests.released.summaries import differs, released, summarize

RESULTS = {name: one for name, one in released("0.2.0").items() if name.startswith("data/")}


def test_no_result_has_changed():
    assert RESULTS
    assert [name for name, summary in RESULTS.items() if differs(PROJECT / name, summary)] == []


@pytest.mark.parametrize(
    ("change", "seen"),
    [
        ({"loss": [4.0 + 1e-12, 2.0, None]}, False),
        ({"loss": [4.0 + 1e-7, 2.0, None]}, True),
        ({"loss": [2.0, 4.0, None]}, True),
        ({"loss": [4.0, 2.0, 0.0]}, True),
        ({"era": ["before", "after", "never"]}, True),
    ],
)
def test_a_summary_shows_a_change_but_not_rounding(change, seen, tmp_path):
    table = pd.DataFrame({"era": ["before", "after", "both"], "loss": [4.0, 2.0, None]})
    table.to_csv(tmp_path / "old.csv", index=False)
    table.assign(**change).to_csv(tmp_path / "new.csv", index=False)
    assert differs(tmp_path / "new.csv", summarize(tmp_path / "old.csv")) == seen
