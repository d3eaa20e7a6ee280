"""The committed results are what the chapters give on the published runs."""

import shutil

import pytest

from colmem.paths import PROJECT
from colmem.report.execution import Kernel
from colmem.report.results import RESULTS, read_result, write_results
from colmem.report.scorecard import claim_counts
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


def test_the_readmes_figures_are_the_results():
    readme = " ".join((PROJECT / "README.md").read_text(encoding="utf-8").split())
    scores = read_result("scorecard").set_index("id")
    paper, theirs, ours = (scores[name] for name in ("published", "authors_inputs", "ours"))
    loss, saving = "camelo2018.t7.", "decastro2013.s5.t5.mixed.loss_after"
    water, units = "mcrae2020.t3.wet_hydro_gap", read_result("martin2017_differences")
    on_ours, on_theirs = claim_counts(scores), claim_counts(scores, "authors_inputs_verdict")
    best = read_result("beyond_best").set_index("measure").loc["cost"]
    sentences = [
        "cost {estimate:.1f}% more, or {inputs_low:.1f} to {inputs_high:.1f}%".format(**best),
        *(
            f"{one[loss + 'before']:.1f}% to {one[loss + 'after']:.1f}%"
            for one in (paper, theirs, ours)
        ),
        *(f" {-one[saving]:.1f}%" for one in (paper, theirs, ours)),
        *(f"spend {one[water]:.2f} TWh" for one in (paper, theirs, ours)),
        f"It saved {ours['balat.t6.cost_saving']:.1f}%",
        f"for {units['cost_cop_kwh'].count()} of {len(read_result('martin2017_units'))} units",
        f"misses the daily spot price by {read_result('camelo2018_price')['replay'][0]:.1f}%",
        "{claims_reproduced} of the {claim_rows} published numbers that carry a claim, and find "
        "the same direction for {claims_same_direction}. We differ on {claims_differs}, and cannot "
        "test {claims_not_testable}.".format(**on_ours),
        "{claims_reproduced} of the {claim_rows} that we could run, and find the same direction "
        "for {claims_same_direction}.".format(**on_theirs),
    ]
    assert [one for one in sentences if one not in readme] == []
