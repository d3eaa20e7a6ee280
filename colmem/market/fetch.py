"""Downloads the pinned archive and imports it."""

import csv
import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from colmem.errors import InputError
from colmem.market.import_report import ImportReport, join_reports
from colmem.market.importer import add_files
from colmem.market.progress import progress
from colmem.market.retries import PassingFault, with_retries
from colmem.market.store import Store
from colmem.market.transaction import current_entries
from colmem.paths import DATA, user_cache

PUBLIC_COPIES = "https://raw.githubusercontent.com"
FOLDERS = ("archive/", "year-2003/", "additions/", "extra/")
ADDRESS_COLUMNS = ("repository", "commit", "path")
HASHES: dict[str, tuple[str, Callable[[bytes], str]]] = {
    "sha256": ("SHA-256", lambda content: hashlib.sha256(content).hexdigest()),
    "git_blob_sha1": (
        "git blob SHA-1",
        lambda content: hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest(),
    ),
}
TIMEOUT_S = 30


@dataclass(frozen=True)
class FetchReport(ImportReport):
    """An import's report, with the cause for each extra file that could not be read."""

    unread: dict[Path, str] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = [super().__str__()]
        if self.unread:
            lines.append(f"Not imported, and kept on disk ({len(self.unread)}):")
            lines += [f"  {cause}" for cause in self.unread.values()]
        return "\n".join(lines)


@dataclass(frozen=True)
class _Pinned:
    url: str
    path: Path
    hash_column: str
    digest: str

    def is_on_disk(self) -> bool:
        digest_of = HASHES[self.hash_column][1]
        return self.path.is_file() and digest_of(self.path.read_bytes()) == self.digest


class _NotServed(InputError):
    """The server answers, but not with this file."""


def fetch_archive(
    store_dir: str | Path,
    *,
    downloads: str | Path | None = None,
    sources: str | Path | None = None,
    base_url: str = PUBLIC_COPIES,
    extra: bool = False,
    extra_sources: str | Path | None = None,
) -> FetchReport:
    """Download the pinned archive, check each file's hash, and import it.

    A file already downloaded with the right hash is not fetched again, so a second run resumes
    where the first stopped. A file that the store has is skipped, and displaces no later import.

    :param store_dir: The store's folder, which is made if need be.
    :param downloads: The folder that keeps the files. By default it is in the user's cache.
    :param sources: A CSV list of the files, by default ``data/sources.csv``.
    :param base_url: The server, to which each file's repository, commit and path are added.
    :param extra: Whether to go on to the extra files. One that cannot be read stays on disk.
    :param extra_sources: Their list, by default ``data/sources_extra.csv``.
    :returns: A report like that of :func:`import_files`. Its ``unread`` gives the cause, by path,
        for each extra file that could not be read.
    :raises InputError: If a file cannot be fetched or has another hash. For an extra file, this
        is raised once the others that arrived are imported.
    """
    current_entries(Path(store_dir))  # refuse a bad store before downloading anything
    folder = Path(downloads) if downloads else user_cache() / "downloads"
    archive = _pinned(Path(sources or DATA / "sources.csv"), "sha256", base_url, folder)
    listing = Path(extra_sources or DATA / "sources_extra.csv")
    extras = _pinned(listing, "git_blob_sha1", base_url, folder) if extra else []

    with progress(archive, "Fetching", "file") as bar:
        for file in bar:
            _download(file)
    reports = [add_files([file.path for file in archive], Path(store_dir), skip_known=True)]

    kinds, failures = _download_extras(extras)
    unread: dict[Path, str] = {}
    for paths in kinds.values():
        reports += _import_readable(paths, Path(store_dir), unread)
    report = FetchReport(**vars(join_reports(Path(store_dir), reports)), unread=unread)
    if failures:
        raise InputError("\n".join([*failures, str(report)]))
    return report


def missing_from_archive(store: Store) -> bool:
    """Whether some pinned file was never imported into the store."""
    return not _archive_hashes() <= _imported_hashes(store)


def is_the_archive(store: Store) -> bool:
    """Whether the store holds the pinned files, and nothing else."""
    return _archive_hashes() == _imported_hashes(store)


def _archive_hashes() -> set[str]:
    return {file.digest for file in _pinned(DATA / "sources.csv", "sha256", "", Path())}


def _imported_hashes(store: Store) -> set[str]:
    return {digest for table in store.tables for digest in store.sources(table)["sha256"]}


def _pinned(sources: Path, hash_column: str, base_url: str, folder: Path) -> list[_Pinned]:
    try:
        with sources.open(encoding="utf-8-sig", newline="") as stream:
            reader = csv.DictReader(stream, restval="")
            needed = ("file", hash_column, *ADDRESS_COLUMNS)
            if missing := [name for name in needed if name not in (reader.fieldnames or [])]:
                raise InputError(f"{sources}, row 1: there is no column {', '.join(missing)}.")
            rows = [row for row in reader if row["file"].startswith(FOLDERS)]
    except OSError as error:
        raise InputError(f"{sources}: cannot be read: {error.strerror}.") from error
    files = []
    for row in rows:
        if ".." in Path(row["file"]).parts:
            raise InputError(f"{sources}: {row['file']} lies outside the downloads folder.")
        address = quote("/".join(row[name] for name in ADDRESS_COLUMNS))
        url = f"{base_url.rstrip('/')}/{address}"
        files.append(_Pinned(url, folder / row["file"], hash_column, row[hash_column]))
    return files


def _download(file: _Pinned) -> None:
    try:
        with_retries(file.url, lambda: _try_download(file))
    except PassingFault as fault:
        raise InputError(_cannot_fetch(file, str(fault))) from fault


def _try_download(file: _Pinned) -> None:
    try:
        if file.is_on_disk():
            return
        file.path.unlink(missing_ok=True)
        _retrieve(file.url, file.path)
        if file.is_on_disk():
            return
        file.path.unlink()
    except OSError as error:  # the errors of `requests` are among these
        if (response := getattr(error, "response", None)) is None:
            raise PassingFault(error.strerror or type(error).__name__) from error
        cause = f"HTTP status {response.status_code}"
        if response.status_code in (403, 404, 410):
            raise _NotServed(_cannot_fetch(file, cause)) from error
        raise PassingFault(cause, response.raw) from error
    raise _NotServed(
        f"{file.path}: what {file.url} sent does not have the pinned "
        f"{HASHES[file.hash_column][0]} {file.digest}, so it was discarded."
    )


def _cannot_fetch(file: _Pinned, cause: str) -> str:
    return (
        f"{file.path}: cannot be fetched from {file.url} ({cause}). "
        "The files fetched so far are kept: run the command again to resume."
    )


def _retrieve(url: str, path: Path) -> None:
    import pooch

    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True  # it would break the progress bar
    try:
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_S)
        pooch.retrieve(url, None, path.name, path.parent, downloader=downloader)
    finally:
        logger.disabled = was_disabled


def _download_extras(files: list[_Pinned]) -> tuple[dict[Path, list[Path]], list[str]]:
    """The files now on disk, by folder, and what went wrong with the others."""
    kinds, failures = defaultdict(list), []
    with progress(files, "Fetching extras", "file") as bar:
        for file in bar:
            try:
                _download(file)
                kinds[file.path.parent].append(file.path)
            except InputError as error:
                failures.append(str(error))
                if not isinstance(error, _NotServed):  # each later file would time out as well
                    break
    return kinds, failures


def _import_readable(paths: list[Path], store: Path, unread: dict[Path, str]) -> list[ImportReport]:
    """Import the files together, which writes their table once, or failing that one by one."""
    try:
        return [add_files(paths, store, skip_known=True)]
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # the disk is at fault, not the file
            raise
        cause = str(error)
    if len(paths) > 1:
        return [report for path in paths for report in _import_readable([path], store, unread)]
    unread[paths[0]] = cause if str(paths[0]) in cause else f"{paths[0]}: {cause}"
    return []
