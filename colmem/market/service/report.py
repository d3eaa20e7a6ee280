"""What a fetch from the service did, and what it could not get."""

from dataclasses import dataclass, field

import pandas as pd

from colmem.market.import_report import ImportReport
from colmem.market.notes import day_spans

MOST_NAMED = 6


@dataclass(frozen=True)
class ServiceReport(ImportReport):
    """`missing` has the days that did not come back whole, by table and metric.

    `failures` has the requests that failed, by cause.
    """

    missing: dict[str, pd.DatetimeIndex] = field(default_factory=dict)
    failures: dict[str, list[str]] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = [super().__str__() if self.changed else f"Nothing new for {self.store}."]
        if self.failures:
            lines.append("Requests that failed:")
            lines += [f"  {_some(asked)}: {cause}." for cause, asked in self.failures.items()]
        if self.missing:
            lines.append("Days that did not come back, or came with blank hours:")
            alike: dict[str, list[str]] = {}
            for series, days in self.missing.items():
                alike.setdefault(f"{_some(day_spans(days))} ({len(days):,})", []).append(series)
            lines += [f"  {days}: {', '.join(series)}" for days, series in alike.items()]
        return "\n".join(lines)


def _some(texts: list[str]) -> str:
    more = f" and {len(texts) - MOST_NAMED} more" if len(texts) > MOST_NAMED else ""
    return ", ".join(texts[:MOST_NAMED]) + more
