"""Imports files or frames into a store."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from pathlib import Path

import pandas as pd

from colmem.errors import InputError
from colmem.frames import require_columns
from colmem.market.agents import note_unknown_agents
from colmem.market.import_report import ImportReport
from colmem.market.manifest import Entry, Source
from colmem.market.names import squash
from colmem.market.progress import progress
from colmem.market.readers import read_file
from colmem.market.reading import Origin, Reading
from colmem.market.schema import LABELS
from colmem.market.source_files import distinct_files, path_hash
from colmem.market.spelling import UNSTATED, Spelling
from colmem.market.tables import TABLES, table_named
from colmem.market.transaction import current_entries, stored_rows, transaction
from colmem.market.update import Part, could_rise, make_part, update_table


def import_files(
    paths: Iterable[str | Path] | str | Path,
    store_dir: str | Path,
    *,
    label: str | None = None,
    table: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    hours: str | None = None,
) -> ImportReport:
    r"""Import files, each recognised by its content, all of them or none.

    Among equal labels the later import wins, so a file that the store already has takes back its
    rows from those imported since. ``dates``, ``decimal`` and ``hours`` settle a file that reads
    two ways, so with any of them it is read again, which undoes a wrong choice.

    :param paths: A file or folder, or several. Folders are searched to any depth.
    :param store_dir: The store's folder, which is made if need be.
    :param label: ``observed``, ``proxy`` or ``simulated``, in place of each table's default.
    :param table: The series of hourly sheets that have lost their title.
    :param dates: ``day-first`` or ``month-first``.
    :param decimal: ``point`` or ``comma``.
    :param hours: ``0-23`` or ``1-24``.
    :returns: A report to print. Its ``imported`` and ``skipped`` count the files.
    :raises InputError: If a file is of an unknown kind, reads two ways or has a bad value, or if
        real and simulated data would mix. The store is then unchanged.

    >>> from pathlib import Path
    >>> from colmem.market import Store, import_files
    >>> text = "date,fuel,price_usd_mbtu\n2010-02-01,gas,4.6\n"
    >>> _ = Path("gas.csv").write_text(text)
    >>> import_files("gas.csv", "example", label="proxy").imported
    1
    >>> Store("example").tables
    ['fuel_prices']
    """
    spelling = Spelling(dates, decimal, hours)
    return add_files(paths, Path(store_dir), label=label, table=table, spelling=spelling)


def add_files(
    paths: Iterable[str | Path] | str | Path,
    store: Path,
    *,
    label: str | None = None,
    table: str | None = None,
    spelling: Spelling = UNSTATED,
    skip_known: bool = False,
) -> ImportReport:
    """As `import_files`. With `skip_known`, a file that the store has stays below later imports."""
    _check_label(label)
    if table is not None:
        table_named(table)
    entries = current_entries(store)
    files = distinct_files([paths] if isinstance(paths, str | Path) else paths)
    held = _held(entries, table)
    known = {sha for sha in files if sha in held and label in (None, held[sha].label)}
    if not skip_known:
        known = known - _lacking_rows(entries, files) if spelling == UNSTATED else set()
    unread = {sha256: path for sha256, path in files.items() if sha256 not in known}
    named = set() if skip_known else known
    if not unread and not any(could_rise(entry, named) for entry in entries.values()):
        return ImportReport(store, 0, len(files))
    labels = {sha: label or (held[sha].label if sha in held else None) for sha in unread}
    for one in set(labels.values()):
        check_not_mixed(store, entries, one)
    listed = _listed_codes(store)

    parts: dict[str, list[Part]] = defaultdict(list)
    with progress(unread.items(), "Reading", "file") as bar:
        for sha256, path in bar:
            readings = defaultdict(list)
            for reading in read_file(path, table, spelling):
                readings[reading.table].append(reading)
            for name, group in readings.items():
                part = make_part(group, path.name, sha256, labels[sha256], listed, path_hash(path))
                parts[name].append(part)
    note_unknown_agents(store, parts)
    return commit(store, parts, len(files), named=named)


def import_frames(
    frames: Mapping[str, pd.DataFrame], store_dir: str | Path, *, label: str
) -> ImportReport:
    """Import frames, under the same checks and rules as :func:`import_files`.

    :param frames: Frames by table name, each with its table's columns.
    :param store_dir: The store's folder, which is made if need be.
    :param label: ``observed``, ``proxy`` or ``simulated``.
    :returns: The same report as for files.
    :raises InputError: For an unknown table, a missing column or a bad value, or if real and
        simulated data would mix.

    >>> import pandas as pd
    >>> from colmem.market import Store, import_frames
    >>> days = pd.date_range("2010-02-01", periods=2)
    >>> rates = pd.DataFrame({"date": days, "cop_per_usd": 2000.0})
    >>> report = import_frames({"exchange_rate": rates}, "example", label="proxy")
    >>> Store("example").rows("exchange_rate")
    2
    """
    if not isinstance(frames, Mapping):
        raise InputError('frames must be a dictionary by table, such as {"spot_price": frame}.')
    for name, frame in frames.items():
        require_columns(frame, f"The table {name}", ())
    store = Path(store_dir)
    _check_label(label)
    if not frames:
        raise InputError(f"{store}: there are no frames to import.")
    check_not_mixed(store, current_entries(store), label)
    parts, listed = {}, _listed_codes(store)
    for name, frame in frames.items():
        reading = Reading(table_named(name).name, frame, f"The frame for {name}", Origin.USER)
        parts[name] = [make_part([reading], "(frame)", None, label, listed)]
    note_unknown_agents(store, parts)
    return commit(store, parts, len(frames))


def _listed_codes(store: Path) -> dict[str, str]:
    """XM's codes in the store's list of plants, by code and by each name that only one has."""
    rows = stored_rows(store, "plants", ["plant", "name", "sic_code"])
    rows = rows[rows["plant"] == rows["sic_code"]]
    named = rows.assign(name=rows["name"].map(squash)).drop_duplicates("name", keep=False)
    by_name = dict(zip(named["name"], named["plant"], strict=True))
    return by_name | {squash(code): code for code in rows["plant"]}


def commit(
    store: Path, parts: dict[str, list[Part]], offered: int, *, named: Collection[str] = ()
) -> ImportReport:
    """Add the parts, and make the latest of the sources that are `named` by hash."""
    changed, imported = {}, set()
    with transaction(store) as entries:
        for label in {part.source.label for group in parts.values() for part in group}:
            check_not_mixed(store, entries, label)  # another import may have finished meanwhile
        rising = [name for name, entry in entries.items() if could_rise(entry, named)]
        names = [name for name in TABLES if name in parts or name in rising]
        with progress(names, "Writing", "table") as bar:
            for name in bar:
                old, added = entries.get(name), parts.pop(name, [])
                entry, notes = update_table(store, TABLES[name], old, added, named)
                if entry != old:
                    entries[name], changed[name] = entry, (entry, notes)
                    read = {part.source.sha256 for part in added}
                    imported |= read or _held(entries, name).keys() & named
    return ImportReport(store, len(imported), offered - len(imported), changed)


def _check_label(label: str | None) -> None:
    if label is not None and label not in LABELS:
        raise InputError(f"The label {label!r} is not one of {', '.join(LABELS)}.")


def check_not_mixed(store: Path, entries: dict[str, Entry], label: str | None) -> None:
    held = {entry.label == "simulated" for entry in entries.values()}
    if True in held and label != "simulated":
        raise InputError(
            f"{store}: the store is simulated, and real data is never mixed with it. "
            "Import into another store, or label the data simulated if it is."
        )
    if False in held and label == "simulated":
        raise InputError(
            f"{store}: the store holds real data, and simulated data is never mixed with it. "
            "Import into another store."
        )


def _held(entries: dict[str, Entry], table: str | None) -> dict[str, Source]:
    """The store's sources by hash: those of one `table`, if it is given."""
    chosen = [entry for name, entry in entries.items() if table in (None, name)]
    return {source.sha256: source for entry in chosen for source in entry.sources}


def _lacking_rows(entries: dict[str, Entry], named: Container[str]) -> set[str]:
    """The named files that must be read again to win, since format 1 dropped their losing rows.

    Several of one table keep their order, which only their winning rows still show.
    """
    lacking = set()
    for entry in entries.values():
        partial = [s for s in entry.sources if s.sha256 in named and s.kept != "all"]
        lacking |= {s.sha256 for s in partial if s.kept == "some" or len(partial) == 1}
    return lacking
