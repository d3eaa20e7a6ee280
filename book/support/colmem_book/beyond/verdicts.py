"""A verdict on each claim for which the chapters' results have what it needs."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import pandas as pd

from colmem.report.scorecard import PAPERS
from colmem.report.tables import TableCell
from colmem_book.beyond.claims import CLAIMS, Claim
from colmem_book.beyond.rules import METHOD, UNDECIDED, cannot_tell, judge

COLUMNS = [
    *("paper", "claim", "verdict", "evidence", "settled_by"),
    *("cannot_tell", "number", "on_authors_inputs", "stated", "exhibit"),
]
NOT_RUN = "not tested"
NO_TABLE = "No table would, by this method."


def verdict_table(
    read_result: Callable[[str], pd.DataFrame],
    own: Mapping[str, pd.DataFrame | None],
    placebo_share: float,
) -> tuple[pd.DataFrame, list[Claim]]:
    """A row for each claim that can be judged, and the claims that cannot.

    `read_result` gives a paper's table by its name. `own` has this chapter's, with None for one
    that was not computed.
    """

    def read(name: str) -> pd.DataFrame:
        if name not in own:
            return read_result(name)
        if (table := own[name]) is None:
            raise KeyError(name)
        return table

    on_authors = read_result("scorecard").set_index("id")["authors_inputs_verdict"].dropna()
    rows, left_out = [], []
    for claim in CLAIMS:
        grounds = None
        # A chapter that ran on other data or settings may lack a row, or a whole table.
        with suppress(LookupError, FileNotFoundError):
            grounds = claim.grounds(read)
        if grounds is None or (math.isnan(grounds.estimate) and not grounds.untested):
            left_out.append(claim)
        else:
            verdict, evidence = judge(grounds, placebo_share)
            why = cannot_tell(grounds, placebo_share) if verdict == UNDECIDED else ""
            theirs = claim.number, on_authors.get(claim.number, NOT_RUN)
            settled_by = f"{NO_TABLE} {claim.method_limit}" if why == METHOD else claim.settled_by
            shown = claim.stated(read, grounds.estimate), claim.exhibit
            rows.append(
                (claim.paper, claim.text, verdict, evidence, settled_by, why, *theirs, *shown)
            )
    return pd.DataFrame(rows, columns=COLUMNS), left_out


def both_answers(judged: pd.DataFrame) -> pd.DataFrame:
    """The table for reading. An undecided claim says what cannot tell, and evidence is a link."""
    why = judged["cannot_tell"].fillna("")
    columns = {
        "paper": judged["paper"].replace(PAPERS),
        "claim": judged["claim"],
        "On the authors' inputs": judged["on_authors_inputs"],
        "On ours": judged["verdict"].mask(why != "", f"{UNDECIDED}: " + why + " cannot tell"),
        "evidence": [
            TableCell(text, text, is_number=False, place=place)
            for text, place in zip(judged["evidence"], judged["exhibit"], strict=True)
        ],
        "settled_by": judged["settled_by"],
    }
    return pd.DataFrame(columns)
