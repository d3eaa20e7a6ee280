"""What a command asks of a page that it runs in a kernel, and how a chapter answers."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from colmem.errors import InputError

REQUEST_VARIABLE = "COLMEM_REQUEST"
# Set while the site is built.
BUILDING = "COLMEM_BUILDING_BOOK"
# Names a folder whose tables stand in front of those in `data/results/`.
RESULTS_VARIABLE = "COLMEM_RESULTS"


class LackingDays(InputError):
    """The store does not cover a chapter's period."""


@dataclass(frozen=True)
class Request:
    """The chapter writes its tables into the folder `answers`, and shows any `warning`.

    If `runs` names a folder, it computes every run, and publishes them there.
    """

    answers: str = ""
    runs: str = ""
    warning: str = ""

    @classmethod
    def from_environment(cls) -> "Request | None":
        text = os.environ.get(REQUEST_VARIABLE)
        return cls(**json.loads(text)) if text else None

    def environment(self) -> dict[str, str]:
        return {REQUEST_VARIABLE: json.dumps(asdict(self))}

    def answer(self, tables: Mapping[str, pd.DataFrame]) -> None:
        for name, table in tables.items():
            table.to_csv(Path(self.answers) / f"{name}.csv", index=False, lineterminator="\n")

    def answered(self) -> dict[str, str]:
        """Each table, as CSV."""
        files = sorted(Path(self.answers).glob("*.csv"))
        return {file.stem: file.read_text(encoding="utf-8") for file in files}


def building() -> bool:
    return bool(os.environ.get(BUILDING))
