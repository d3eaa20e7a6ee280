"""The rules that turn a published number and ours into a verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self

import pandas as pd

from colmem.errors import InputError
from colmem.studies.finding import Finding

REPRODUCED, SAME_DIRECTION = "reproduced", "same direction"
DIFFERS, NOT_TESTABLE, PINNED = "differs", "not testable", "pinned"
VERDICTS = [REPRODUCED, SAME_DIRECTION, DIFFERS, NOT_TESTABLE]
COUNTED_ROLES = ["claim", "level", "data"]
ROLES = [*COUNTED_ROLES, "identity"]
TOLERANCE = {"statistic": 0.02, "estimate": 0.15}
FACTOR = 2
NEVER_SCORED = "It rests on simulated data, which is never scored."


class Gap(NamedTuple):
    """Two numbers' keys. A gap that is not their `difference` is relative, such as a % change."""

    first: str
    second: str
    difference: bool


@dataclass(frozen=True)
class PrintedNumber:
    """A row of `published.csv`. `rounding` is half of its last printed digit."""

    value: float
    rounding: float
    kind: str
    role: str
    gap: Gap | None
    is_error: bool
    units_averaged: int | None

    @classmethod
    def of(cls, row: pd.Series) -> Self:
        cells, where = row.dropna(), f"published.csv, {row.name}"
        for name, known in (("kind", list(TOLERANCE)), ("role", ROLES)):
            if cells.get(name) not in known:
                raise InputError(f"{where}: its {name} must be one of {', '.join(known)}.")
        match cells.get("gap", "").split():
            case []:
                gap = None
            case [first, "-" | "/" as sign, second] if cells["role"] == "claim":
                gap = Gap(first, second, difference=sign == "-")
            case _:
                raise InputError(f"{where}: a gap is written `A - B` or `A / B`, and is a claim.")
        try:
            printed = Decimal(cells["published"])
            units = int(cells["units_averaged"]) if "units_averaged" in cells else None
        except (KeyError, ArithmeticError, ValueError):
            raise InputError(f"{where}: published and units_averaged must be numbers.") from None
        rounding = 0.5 * 10.0 ** int(printed.as_tuple().exponent)
        is_error = cells.get("is_error") == "true"
        return cls(float(printed), rounding, cells["kind"], cells["role"], gap, is_error, units)

    def is_matched_by(self, ours: float) -> bool:
        return abs(ours - self.value) <= max(TOLERANCE[self.kind] * abs(self.value), self.rounding)


class Ruling(NamedTuple):
    """`reason` is a sentence, if a rule overrode closeness or the chapter's own reading."""

    verdict: str
    reason: str = ""


def judge(
    numbers: Mapping[str, PrintedNumber], findings: Mapping[str, Finding]
) -> dict[str, Ruling]:
    """A ruling on each finding. All of them must rest on the same inputs."""
    in_a_wrong_gap = {
        end
        for key, number in numbers.items()
        if number.gap and _has_the_wrong_sign(key, number.gap, numbers, findings)
        for end in (number.gap.first, number.gap.second)
        if numbers[end].role != "data"  # what was observed is right whatever a model adds to it
    }
    return {key: _ruling(numbers[key], one, key in in_a_wrong_gap) for key, one in findings.items()}


def _ruling(number: PrintedNumber, found: Finding, in_a_wrong_gap: bool) -> Ruling:
    if found.inputs == "simulated":
        return Ruling(NOT_TESTABLE, NEVER_SCORED)
    if found.pinned:
        return Ruling(PINNED)
    if found.untestable or math.isnan(found.ours):
        return Ruling(NOT_TESTABLE, found.untestable)
    close = number.is_matched_by(found.ours)
    if not (close or found.claim_holds):
        return Ruling(DIFFERS)
    if in_a_wrong_gap:
        return Ruling(DIFFERS, "It is one side of a gap that lacks the paper's sign.")
    if close:
        return Ruling(REPRODUCED)
    if found.ours * number.value <= 0:
        return Ruling(DIFFERS, "Ours lacks the paper's sign.")
    if found.ours / number.value > FACTOR:
        return Ruling(DIFFERS, "Ours has the paper's sign, but more than twice its size.")
    if found.ours / number.value < 1 / FACTOR and not number.is_error:
        return Ruling(DIFFERS, "Ours has the paper's sign, but less than half its size.")
    return Ruling(SAME_DIRECTION)


def _has_the_wrong_sign(
    key: str, gap: Gap, numbers: Mapping[str, PrintedNumber], findings: Mapping[str, Finding]
) -> bool:
    """By the gap's own row, or else by its two sides. One that prints as zero has no sign."""
    if key in findings:
        if findings[key].untestable:
            return False
        ours, theirs, least = findings[key].ours, numbers[key].value, numbers[key].rounding
    elif gap.first in findings and gap.second in findings:
        first, second = numbers[gap.first], numbers[gap.second]
        ours = findings[gap.first].ours - findings[gap.second].ours
        theirs, least = first.value - second.value, min(first.rounding, second.rounding)
    else:
        return False
    return theirs != 0 and math.copysign(1, theirs) * ours < least
