"""Takes imported files back out of a store."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from colmem.errors import InputError
from colmem.market.manifest import SHORT_HASH_DIGITS, Entry, Source, read_manifest
from colmem.market.notes import MOST_SUBJECTS_SHOWN, first_few
from colmem.market.parquet import SOURCE
from colmem.market.settle import in_turn, settle, source_rows
from colmem.market.source_files import distinct_files, path_hash
from colmem.market.tables import TABLES
from colmem.market.transaction import transaction

HASH_START = re.compile(r"[0-9a-f]{8,64}")


@dataclass(frozen=True)
class ForgetReport:
    store: Path
    forgotten: list[str]
    rows: dict[str, int] = field(repr=False)  # left in each table changed
    unrestored: dict[str, list[str]]

    def __str__(self) -> str:
        lines = [f"Forgot {first_few(self.forgotten, MOST_SUBJECTS_SHOWN)} in {self.store}."]
        width = max(map(len, self.rows))
        for name, rows in self.rows.items():
            lines.append(f"  {name:{width}} {rows:>10,} rows left")
            if files := self.unrestored.get(name):
                lines.append(
                    "      Rows that it displaced cannot be restored, nor values that it lent to "
                    "blanks removed: the store was of format 1, which kept no record of them. "
                    f"To repair the table, import again: {', '.join(files)}."
                )
        return "\n".join(lines)


def forget_files(paths: Iterable[str | Path] | str | Path, store_dir: str | Path) -> ForgetReport:
    r"""Take imported files back, all of them or none, and restore the rows that they displaced.

    The store is then as if they had never been imported. The files themselves are not touched.

    :param paths: A file or folder, or several. A file is known by its content or, if it has since
        been edited or deleted, by its name. The first eight or more digits of a ``sha256`` in
        :meth:`Store.sources` name any source, a frame included.
    :param store_dir: The store's folder.
    :returns: A report to print. Its ``forgotten`` lists the files' names. A store of format 1 did
        not keep displaced rows, so ``unrestored`` lists, by table, the files to import again.
    :raises InputError: If the store does not have a file, or has several that its name could
        mean. The store is then unchanged.

    >>> from pathlib import Path
    >>> from colmem.market import Store, forget_files, import_files
    >>> for name, min_mw in (("first.csv", 70), ("second.csv", 100)):
    ...     _ = Path(name).write_text(f"plant,min_mw\nPAIPA 4,{min_mw}\n")
    ...     _ = import_files(name, "example")
    >>> forget_files("second.csv", "example").forgotten
    ['second.csv']
    >>> Store("example").read("unit_parameters")["min_mw"].tolist()
    [70.0]
    """
    store = Path(store_dir)
    named = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    if not named:
        raise InputError("There is nothing to forget: name a file or a folder.")
    read_manifest(store)  # a transaction would make a store of a mistyped folder
    rows, unrestored = {}, {}
    with transaction(store) as entries:
        files = {s.sha256: s.file for path in named for s in _sources_meant(store, entries, path)}
        for name, old in list(entries.items()):
            gone = [source for source in old.sources if source.sha256 in files]
            if not gone:
                continue
            if name not in TABLES:
                raise InputError(f"{store}: this colmem has no table {name}. Upgrade colmem.")
            left = [source for source in old.sources if source.sha256 not in files]
            if any(source.overlapped_in_format_1 for source in gone):
                left = [s if s.kept == "all" else replace(s, kept="some") for s in left]
                if lacking := sorted(source.file for source in left if source.kept == "some"):
                    unrestored[name] = lacking
            del entries[name]
            if entry := _only(store, name, old, left):
                entries[name] = entry
            rows[name] = entry.rows if entry else 0
    return ForgetReport(store, sorted(files.values()), rows, unrestored)


def _only(store: Path, name: str, old: Entry, left: list[Source]) -> Entry | None:
    """The table that these of its sources make, or None if they have no rows."""
    positions = {source.sha256: position for position, source in enumerate(left)}
    moved = np.array([positions.get(source.sha256, -1) for source in old.sources], np.int32)
    rows = source_rows(store, TABLES[name], old)
    rows[SOURCE] = moved[rows[SOURCE].to_numpy()]
    rows = rows[rows[SOURCE] >= 0]
    return None if rows.empty else settle(store, TABLES[name], rows, in_turn(left, {}), old)[0]


def _sources_meant(store: Path, entries: dict[str, Entry], path: Path) -> list[Source]:
    sources = {s.sha256: s for entry in entries.values() for s in entry.sources}
    if path.exists() and (
        same := [sources[sha] for sha in distinct_files([path]) if sha in sources]
    ):
        return same
    if HASH_START.fullmatch(str(path)):
        alike = meant = [source for sha, source in sources.items() if sha.startswith(str(path))]
    else:
        alike = [source for source in sources.values() if source.file == path.name]
        meant = [source for source in alike if source.path_hash == path_hash(path)]
        # A path that leads elsewhere is to another file, which only happens to share the name.
        if not meant and path == Path(path.name):
            meant = alike
    if len(meant) == 1:
        return meant
    if not alike:
        raise InputError(f"{path}: the store {store} has no file of this content or name.")
    choices = [
        f"{source.sha256[:SHORT_HASH_DIGITS]} ({source.file} in {name})"
        for name, entry in entries.items()
        for source in sorted(entry.sources, key=lambda source: source.turn)
        if source.sha256 in {one.sha256 for one in alike}
    ]
    raise InputError(
        f"{path}: the store {store} has no file of this content, and the name does not settle "
        f"which is meant. Give its hash instead. The oldest come first: {', '.join(choices)}."
    )
