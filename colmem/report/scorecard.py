"""The scorecard's columns, and its rows laid out and counted for a reader."""

import math
from typing import Any

import pandas as pd
from pybtex.database import parse_file

from colmem.paths import PROJECT
from colmem.report.tables import TableCell
from colmem.report.verdicts import COUNTED_ROLES, PINNED, VERDICTS

COLUMNS = [
    *("id", "paper", "exhibit", "description", "kind", "headline", "published"),
    *("ours", "low", "high", "unit", "inputs", "verdict", "note"),
    *("role", "authors_inputs", "authors_inputs_verdict"),
]
AUTHORS, OURS = "On the authors' inputs", "On our inputs"
READING = ["exhibit", "description", "published", AUTHORS, OURS, "range"]
RANGE = (
    "A range runs from our lowest result to our highest, over the alternative assumptions that "
    "the chapter finds plausible. It is not a confidence interval."
)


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
    """A narrow table of the published numbers and each answer, with its verdict beneath it."""
    numbers = ("published", "authors_inputs", "ours", "low", "high")
    rows = scorecard.astype(dict.fromkeys(numbers, float)).to_dict("records")
    shown = pd.DataFrame(map(_reading, rows), columns=READING)
    return (
        shown if scorecard["authors_inputs_verdict"].notna().any() else shown.drop(columns=AUTHORS)
    )


def _reading(row: dict[Any, Any]) -> list[Any]:
    def data(*names: str) -> dict[str, Any]:
        return {name: row[name] for name in names}

    unit = f" ({row['unit']})" if pd.notna(row["unit"]) else ""
    on_authors = row["authors_inputs_verdict"]
    ends = f"{number_text(row['low'])} to {number_text(row['high'])}" * pd.notna(row["low"])
    return [
        row["exhibit"],
        TableCell(
            f"{row['description']}{unit}",
            data("description", "unit", "role", "inputs"),
            f"{row['role']}; our inputs are {row['inputs']}",
            is_number=False,
        ),
        TableCell(number_text(row["published"]), row["published"]),
        TableCell(
            number_text(row["authors_inputs"]),
            data("authors_inputs", "authors_inputs_verdict"),
            on_authors if pd.notna(on_authors) else "",
        ),
        TableCell(number_text(row["ours"]), data("ours", "verdict"), row["verdict"]),
        TableCell(ends, data("low", "high"), footnote=RANGE * bool(ends)),
    ]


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
