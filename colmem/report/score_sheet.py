"""One paper's scores as they are collected: on our inputs, and on the authors'."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from colmem.errors import InputError
from colmem.report.scorecard import COLUMNS
from colmem.report.verdicts import (
    DIFFERS,
    NEVER_SCORED,
    NOT_TESTABLE,
    PrintedNumber,
    Ruling,
    judge,
)
from colmem.studies.finding import Finding

Numbers = pd.Series | Mapping[str, float]

WEAKEST_FIRST = ["simulated", "proxy", "observed"]
EXTRAPOLATED = "Ours is an extrapolation."
HALF_A_GAP = "One of its two sides has no number."


class ScoreSheet:
    """`published` is one paper's rows of `published.csv`, as text and by id. `label` is that of
    our inputs, unless a score gives its own.
    """

    def __init__(self, published: pd.DataFrame, label: str) -> None:
        self._published, self._label = published.replace("", None), label
        self._ids = {str(one).partition(".")[2]: one for one in published.index}
        self._numbers = {
            key: PrintedNumber.of(self._published.loc[one]) for key, one in self._ids.items()
        }
        earlier: set[str] = set()
        for key, number in self._numbers.items():
            gap = number.gap
            known = earlier if gap and gap.difference else self._numbers.keys()
            if gap and not {gap.first, gap.second} <= known:
                raise InputError(
                    f"published.csv, {self._ids[key]}: its gap must name two of the paper's "
                    "numbers, and a difference comes after both."
                )
            earlier.add(key)
        self._ours: dict[str, Finding] = {}
        self._variants: dict[str, pd.Series] = {}
        self._authors: dict[str, Finding] = {}
        self._pinned: dict[str, Finding] = {}

    def score(
        self,
        exhibit: str,
        ours: Numbers,
        *,
        holds: bool | pd.Series = False,
        spread: pd.DataFrame | None = None,
        label: str | None = None,
        units: int | pd.Series | None = None,
        extrapolated: bool | pd.Series = False,
    ) -> None:
        """Set our numbers beside an exhibit's. Their labels, joined by `_`, end the published ids.

        `holds` says whether what the paper concludes from a number also follows from ours. `units`
        counts the paper's units that a mean of ours covers. Each of those, and `extrapolated`, is
        given once, by label, or by a label's first part. `spread` has a row for each plausible
        alternative, and a column for each label.
        """
        for key, name, value in self._matching(exhibit, ours):
            doubt = self._doubt(key, _of(units, name), _of(extrapolated, name))
            claim = bool(_of(holds, name))
            self._ours[key] = Finding(key, value, label or self._label, claim, untestable=doubt)
            self._variants.pop(key, None)
            if spread is not None:
                self._variants[key] = spread[name].astype(float)

    def score_authors(
        self,
        exhibit: str,
        ours: Numbers,
        *,
        note: str,
        holds: bool | pd.Series = False,
        units: int | pd.Series | None = None,
        extrapolated: bool | pd.Series = False,
    ) -> None:
        """Like `score`, for our numbers on the authors' inputs. `note` says which those are."""
        for key, name, value in self._matching(exhibit, ours):
            doubt = self._doubt(key, _of(units, name), _of(extrapolated, name))
            claim = bool(_of(holds, name))
            self._authors[key] = Finding(
                key, value, self._label, claim, note=note, untestable=doubt
            )

    def pin(self, exhibit: str, ours: Numbers, *, sets: str) -> None:
        """Record numbers that were fitted to the published ones. `sets` names the input fitted."""
        for key, _, value in self._matching(exhibit, ours):
            if self._numbers[key].role == "claim":
                raise InputError(f"{self._ids[key]} is a claim, so no input may be fitted to it.")
            note = f"It was used to set {sets}."
            self._pinned[key] = Finding(key, value, self._label, note=note, pinned=True)

    def scorecard(
        self, notes: Mapping[str, str], untested: Mapping[str, str], otherwise: str = ""
    ) -> pd.DataFrame:
        """A row for each of the paper's numbers. `notes` go with those that were scored and
        `untested` with the rest, each under a number's key or its exhibit's. `otherwise` is for a
        number with neither a score nor a note.
        """
        scored, authors = self._with_gaps(self._ours), self._with_gaps(self._authors | self._pinned)
        rulings, on_authors = judge(self._numbers, scored), judge(self._numbers, authors)
        rows = []
        for key, number in self._numbers.items():
            texts = notes if key in scored else untested
            note = texts.get(key, texts.get(key.partition(".")[0], ""))
            if key not in scored and not note:
                note = otherwise or HALF_A_GAP * bool(number.gap and number.gap.difference)
            unscored = Ruling(NOT_TESTABLE, NEVER_SCORED * (self._label == "simulated"))
            row = self._row(key, scored.get(key), rulings.get(key, unscored), note)
            if key in authors:
                row = _with_authors(row, authors[key], on_authors[key])
            rows.append(row)
        return pd.DataFrame(rows, columns=COLUMNS)

    def _matching(self, exhibit: str, ours: Numbers) -> Iterator[tuple[str, Any, float]]:
        """The key, label and value of each of our numbers that the paper prints too."""
        for name, value in pd.Series(ours, dtype=float).dropna().items():
            parts = name if isinstance(name, tuple) else (name,)
            if (key := f"{exhibit}.{'_'.join(map(str, parts))}") in self._numbers:
                yield key, name, value

    def _doubt(self, key: str, units: float | None, extrapolated: bool) -> str:
        theirs = self._numbers[key].units_averaged
        if theirs is not None:
            if units is None or math.isnan(units):
                raise InputError(f"{self._ids[key]} is a mean over {theirs} units: give `units`.")
            if 2 * units < theirs:
                return f"Ours covers {units:.0f} of the paper's {theirs} units, fewer than half."
        return EXTRAPOLATED if extrapolated else ""

    def _with_gaps(self, findings: Mapping[str, Finding]) -> dict[str, Finding]:
        """With each difference that was not scored itself, but whose two sides were."""
        found = dict(findings)
        for key, number in self._numbers.items():
            gap = number.gap
            if not gap or gap.first not in found or gap.second not in found:
                continue
            first, second = found[gap.first], found[gap.second]
            if gap.difference and key not in found:
                found[key] = Finding(
                    key,
                    first.ours - second.ours,
                    min(first.inputs, second.inputs, key=WEAKEST_FIRST.index),
                    claim_holds=True,
                    note=second.note if first.pinned else first.note,
                )
            if key in found:  # a gap is no more of a test than its sides, however it was scored
                doubt = found[key].untestable or first.untestable or second.untestable
                found[key] = replace(found[key], untestable=doubt)
                if first.pinned and second.pinned:
                    found[key] = replace(found[key], pinned=True, note=first.note)
        return found

    def _variants_of(self, key: str) -> pd.Series | None:
        gap = self._numbers[key].gap
        if key in self._ours or not (gap and gap.difference):
            return self._variants.get(key)
        first, second = self._variants_of(gap.first), self._variants_of(gap.second)
        return None if first is None or second is None else first - second

    def _row(self, key: str, found: Finding | None, ruling: Ruling, note: str) -> dict[str, Any]:
        found = found or Finding(key, math.nan, self._label)
        note = NEVER_SCORED if found.inputs == "simulated" else f"{note} {ruling.reason}".strip()
        if ruling.verdict in (DIFFERS, NOT_TESTABLE) and not note:
            raise ValueError(f"{self._ids[key]} is '{ruling.verdict}' and needs a note on why.")
        variants = self._variants_of(key)
        ends = pd.Series([] if variants is None else [*variants, found.ours], dtype=float)
        return {
            **self._published.loc[self._ids[key]],
            "id": self._ids[key],
            "ours": found.ours,
            "low": ends.min(),
            "high": ends.max(),
            "inputs": found.inputs,
            "verdict": ruling.verdict,
            "note": note,
        }


def _with_authors(row: dict[str, Any], found: Finding, ruling: Ruling) -> dict[str, Any]:
    told = f"{row['note']} On the authors' inputs: {found.note} {ruling.reason}".strip()
    return row | {
        "authors_inputs": found.ours,
        "authors_inputs_verdict": ruling.verdict,
        "note": row["note"] if found.inputs == "simulated" else told,
    }


def _of(given: Any, name: Any) -> Any:
    """What was `given` once, by label, or by a label's first part."""
    if not isinstance(given, pd.Series):
        return given
    return given.get(name, given.get(name[0] if isinstance(name, tuple) else name))
