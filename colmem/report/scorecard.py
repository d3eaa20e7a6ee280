"""The scorecard's columns, and its rows laid out and counted for a reader."""

import math

import pandas as pd
from pybtex.database import parse_file

from colmem.paths import PROJECT
from colmem.report.verdicts import COUNTED_ROLES, PINNED, VERDICTS

COLUMNS = [
    *("id", "paper", "exhibit", "description", "kind", "headline", "published"),
    *("ours", "low", "high", "unit", "inputs", "verdict", "note"),
    *("role", "authors_inputs", "authors_inputs_verdict"),
]


def _papers() -> dict[str, str]:
    """By key, the `shortauthor` of each entry that has one in the bibliography."""
    entries = parse_file(PROJECT / "book" / "references.bib", encoding="utf-8").entries
    names = {key: entry.fields.get("shortauthor") for key, entry in entries.items()}
    return {key: name for key, name in names.items() if name}


PAPERS = _papers()


def number_text(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:z.2g}"


def for_reading(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The columns that a reader needs, with the range in one, and the authors' inputs if any."""
    numbers = ("published", "authors_inputs", "ours", "low", "high")
    rows = scorecard.assign(**{c: scorecard[c].astype(float).map(number_text) for c in numbers})
    rows["range"] = (rows["low"] + " to " + rows["high"]).where(rows["low"] != "", "")
    shown = ["exhibit", "description", "unit", "role", "published"]
    if scorecard["authors_inputs_verdict"].notna().any():
        shown += ["authors_inputs", "authors_inputs_verdict"]
    return rows[[*shown, "ours", "range", "inputs", "verdict"]].reset_index(drop=True)


def counted(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The rows that a tally may count: neither identities nor pinned."""
    tests = scorecard["role"].isin(COUNTED_ROLES) & (scorecard["authors_inputs_verdict"] != PINNED)
    return scorecard[tests]


def tally(scorecard: pd.DataFrame, by: str = "exhibit", verdicts: str = "verdict") -> pd.DataFrame:
    """How many numbers got each verdict, by role and then by exhibit or paper. Claims come first.

    `verdicts` names the column to count. Rows that have nothing there are left out.
    """
    rows = counted(scorecard).dropna(subset=verdicts)
    rows = rows.sort_values("role", key=lambda role: role.map(COUNTED_ROLES.index), kind="stable")
    marks = rows[["role", by]].assign(**{one: rows[verdicts] == one for one in VERDICTS})
    return marks.groupby(["role", by], sort=False).sum().astype(int)


def claim_counts(scorecard: pd.DataFrame, verdicts: str = "verdict") -> dict[str, int]:
    """For prose: `claim_rows`, and of those `claims_reproduced`, `claims_same_direction` etc."""
    found = counted(scorecard).query("role == 'claim'")[verdicts].dropna()
    counts = {f"claims_{one.replace(' ', '_')}": int((found == one).sum()) for one in VERDICTS}
    return {"claim_rows": len(found), **counts}
