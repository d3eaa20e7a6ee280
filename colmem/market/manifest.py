"""A store's manifest: the one file that says what the store holds."""

import json
import re
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.schema import LABELS

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
# Stands in the folder from before a first import writes any table, until it becomes the manifest.
FIRST_MANIFEST = ".import.first"
TABLE_FOLDER = "tables"
DISPLACED_FOLDER = "displaced"
FOLDERS = (TABLE_FOLDER, DISPLACED_FOLDER)
SHORT_HASH_DIGITS = 12
TABLE_FILE = re.compile(r"[a-z0-9_]+-[0-9a-f]{16}\.parquet")
RECOVER = (
    "Nothing was changed. Copy the store again, whole, from where it came, or import your files "
    f"into a new folder. If those are lost, pandas.read_parquet reads each file in {TABLE_FOLDER}/."
)


@dataclass(frozen=True)
class Source:
    """A file or frame that a table was imported from.

    Format 1 dropped the rows that lost an overlap. `kept` says which of a source's rows are left:
    `all`, the `winning` ones, or just `some`, once a source that may have beaten it is forgotten.
    """

    file: str
    sha256: str
    label: str
    notes: list[Note]
    origin: int = 0  # an `Origin`
    turn: int = 0  # higher for a later import
    path_hash: str | None = None
    overlapped_in_format_1: bool = False
    kept: Literal["all", "winning", "some"] = "all"


@dataclass(frozen=True)
class Entry:
    """One table. The `source` column of its Parquet files indexes `sources`."""

    file: str
    content_sha256: str
    label: str
    rows: int
    first: str | None
    last: str | None
    sources: list[Source]
    notes: list[Note]  # on overlaps between sources, and on days that none of them has
    displaced_file: str | None = None
    format_1_notes: list[Note] = field(default_factory=list)  # on overlaps that left no rows

    def paths(self, store: Path) -> list[Path]:
        """The table's file, then that of its displaced rows if it has any."""
        files = zip(FOLDERS, (self.file, self.displaced_file), strict=True)
        return [store / folder / file for folder, file in files if file]


def read_manifest(store: Path) -> dict[str, Entry]:
    path = store / MANIFEST
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = content["format_version"]
        if version in (1, FORMAT_VERSION):
            entries = {name: _entry(entry) for name, entry in content["tables"].items()}
            return {name: _from_format_1(e) if version == 1 else e for name, e in entries.items()}
        newer = version > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError):
        if has_lost_manifest(store):
            raise InputError(
                f"{path}: the file is missing, but the tables are there. {RECOVER}"
            ) from None
        raise InputError(
            f"{store}: there is no store here. Make one with `colmem fetch` or `colmem import`."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: damaged, or not the manifest of a colmem store ({error!r}). "
            "Import into a new folder."
        ) from error
    raise InputError(
        f"{path}: the store has format version {version}, and this colmem reads versions "
        f"1 to {FORMAT_VERSION}. {'Upgrade colmem' if newer else 'Import into a new folder'}."
    )


def table_files(store: Path) -> list[Path]:
    """The files that an import wrote, whether or not the manifest names them."""
    paths = [path for folder in FOLDERS for path in store.glob(f"{folder}/*")]
    return [path for path in paths if TABLE_FILE.fullmatch(path.name)]


def has_lost_manifest(store: Path) -> bool:
    """Whether there are tables with no manifest, other than those of a killed first import."""
    # In this order, since a first import may be renaming the one file to the other.
    return bool(table_files(store)) and not any(
        (store / name).exists() for name in (FIRST_MANIFEST, MANIFEST)
    )


def manifest_text(entries: dict[str, Entry]) -> str:
    tables = {name: asdict(entries[name]) for name in sorted(entries)}
    return json.dumps({"format_version": FORMAT_VERSION, "tables": tables}, indent=1) + "\n"


def _entry(raw: dict[str, Any]) -> Entry:
    sources = [Source(**source | {"notes": _notes(source)}) for source in raw["sources"]]
    notes = {key: _notes(raw, key) for key in ("notes", "format_1_notes") if key in raw}
    fields: dict[str, Any] = raw | notes | {"sources": sources}
    entry = Entry(**fields)
    for file in (entry.file, entry.displaced_file or entry.file):
        if not TABLE_FILE.fullmatch(file):
            raise ValueError(f"{file} is not the name of a table's file")
    if unknown := {entry.label, *(source.label for source in sources)} - set(LABELS):
        raise ValueError(f"{unknown.pop()} is not a label")
    return entry


def _from_format_1(entry: Entry) -> Entry:
    """Its files stay as they are. Only its notes tell whether any source lost rows to another."""
    overlaps = [note for note in entry.notes if note.rule.startswith("overlap_")]
    if not overlaps:
        return entry
    sources = [replace(s, overlapped_in_format_1=True, kept="winning") for s in entry.sources]
    others = [note for note in entry.notes if note not in overlaps]
    return replace(entry, sources=sources, notes=others, format_1_notes=overlaps)


def _notes(raw: dict[str, Any], key: str = "notes") -> list[Note]:
    return [Note(**note) for note in raw[key]]
