"""What an import did, for a person to read."""

from dataclasses import dataclass, field
from pathlib import Path

from colmem.market.manifest import Entry
from colmem.market.notes import Note, combine

WORTH_NAMING = (
    "unknown_plant",
    "unknown_agent",
    "unknown_fuel",
    "earlier_version",
    "overlap_differs",
    "unpublished_hours",
    "doubtful_unit",
    "plant_not_listed",
)


@dataclass(frozen=True)
class ImportReport:
    store: Path
    imported: int  # files or frames
    skipped: int  # already in the store
    changed: dict[str, tuple[Entry, list[Note]]] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        if not self.changed:
            return f"Nothing to import: {self.store} already has all {self.skipped} of these."
        already = f" ({self.skipped} more already there)" if self.skipped else ""
        plural = "" if self.imported == 1 else "s"
        lines = [f"Imported {self.imported} source{plural} into {self.store}{already}."]
        width = max(map(len, self.changed))
        for name, (entry, notes) in self.changed.items():
            span = f", {entry.first} to {entry.last}" if entry.first else ""
            lines.append(f"  {name:{width}} {entry.rows:>10,} rows{span}, {entry.label}")
            counts = [f"{n.rule} {n.count:,}" for n in notes if n.rule not in WORTH_NAMING]
            if counts:
                lines.append(f"      {', '.join(counts)}")
            named = [note for note in notes if note.rule in WORTH_NAMING]
            lines += [f"      {note.rule} {note.count:,}. {note.detail}" for note in named]
        return "\n".join(lines)


def join_reports(store: Path, reports: list[ImportReport]) -> ImportReport:
    """Several imports into one store, in order, as one."""
    changed: dict[str, tuple[Entry, list[Note]]] = {}
    for report in reports:
        for name, (entry, notes) in report.changed.items():
            # Missing days describe the whole table, so only the last count holds.
            earlier = changed[name][1] if name in changed else []
            earlier = [note for note in earlier if note.rule != "missing_days"]
            changed[name] = entry, combine([*earlier, *notes])
    imported = sum(report.imported for report in reports)
    return ImportReport(store, imported, sum(report.skipped for report in reports), changed)
