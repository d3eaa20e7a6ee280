"""A paper's numbers beside ours, each with a verdict by one fixed rule."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

import pandas as pd
from pybtex.database import parse_file

from colmem.paths import PROJECT
from colmem.studies.finding import Finding, published_table

COLUMNS = [
    *("id", "paper", "exhibit", "description", "kind", "headline", "published"),
    *("ours", "low", "high", "unit", "inputs", "verdict", "note"),
]
VERDICTS = ["reproduced", "same direction", "differs", "not testable"]
NEVER_SCORED = "It rests on simulated data, which is never scored."
TOLERANCE = {"statistic": 0.02, "estimate": 0.15}


def _papers() -> dict[str, str]:
    """By key, the `shortauthor` of each entry that has one in the bibliography."""
    entries = parse_file(PROJECT / "book" / "references.bib", encoding="utf-8").entries
    names = {key: entry.fields.get("shortauthor") for key, entry in entries.items()}
    return {key: name for key, name in names.items() if name}


PAPERS = _papers()


def verdict(kind: str, published: str, finding: Finding) -> str:
    """`published` is text, since its printed digits set the rounding that is allowed."""
    if math.isnan(finding.ours):
        return "not testable"
    rounding = 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
    allowed = max(TOLERANCE[kind] * abs(float(published)), rounding)
    if abs(finding.ours - float(published)) <= allowed:
        return "reproduced"
    return "same direction" if finding.claim_holds else "differs"


def score(findings: Iterable[Finding], paper: str) -> pd.DataFrame:
    """One row for each published number of a paper."""
    published = published_table()
    published = published[published["paper"] == paper]
    by_id = {finding.id: finding for finding in findings}
    if odd := sorted(set(published.index) ^ set(by_id)):
        raise ValueError(f"Findings and published numbers do not pair up: {odd}")
    rows = []
    for key, number in published.iterrows():
        finding = by_id[str(key)]
        outcome = verdict(number["kind"], number["published"], finding)
        if finding.inputs == "simulated":
            outcome, finding = "not testable", replace(finding, note=NEVER_SCORED)
        if outcome in ("differs", "not testable") and not finding.note:
            raise ValueError(f"{key} is '{outcome}' and needs a note that says why.")
        rows.append({**number, **vars(finding), "verdict": outcome})
    return pd.DataFrame(rows, columns=COLUMNS)


def number_text(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:z.2g}"


def for_reading(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The columns that a reader needs, with the proxies' range in one."""
    published, ours, low, high = (
        scorecard[c].astype(float).map(number_text) for c in ("published", "ours", "low", "high")
    )
    span = (low + " to " + high).where(low != "", "")
    shown = ["exhibit", "description", "unit", "published", "ours", "range", "inputs", "verdict"]
    return scorecard.assign(published=published, ours=ours, range=span)[shown].reset_index(
        drop=True
    )


def tally(scorecard: pd.DataFrame, by: str = "exhibit") -> pd.DataFrame:
    """How many numbers of each exhibit, or paper, got each verdict."""
    counts = scorecard.groupby(by, sort=False)["verdict"].value_counts().unstack(fill_value=0)
    return counts.reindex(columns=VERDICTS, fill_value=0)
