"""Downloads the pinned archive and imports it."""

import csv
import hashlib
import time
from pathlib import Path
from urllib.parse import quote

from colmem.errors import InputError
from colmem.market.import_report import ImportReport
from colmem.market.importer import import_files
from colmem.market.progress import progress
from colmem.market.transaction import current_entries
from colmem.paths import DATA, user_cache

PUBLIC_COPIES = "https://raw.githubusercontent.com"
FOLDERS = ("archive/", "year-2003/")
SOURCE_COLUMNS = ("file", "sha256", "repository", "commit", "path")
TIMEOUT_S = 30
RETRY_WAITS_S = (1, 3)


def fetch_archive(
    store_dir: str | Path,
    *,
    downloads: str | Path | None = None,
    sources: str | Path | None = None,
    base_url: str = PUBLIC_COPIES,
) -> ImportReport:
    """Download the files listed in `sources` into `downloads`, check their hashes, import them.

    The defaults are `data/sources.csv` and the user's cache. A file already there with the right
    hash is not fetched again, so a second run resumes where the first stopped.
    """
    current_entries(Path(store_dir))  # refuse a bad store before downloading anything
    folder = Path(downloads) if downloads else user_cache() / "downloads"
    files = []
    rows = _archive_rows(Path(sources) if sources else DATA / "sources.csv")
    with progress(rows, "Fetching", "file") as bar:
        for row in bar:
            address = quote(f"{row['repository']}/{row['commit']}/{row['path']}")
            files.append(folder / row["file"])
            _download(f"{base_url.rstrip('/')}/{address}", row["sha256"], files[-1])
    return import_files(files, store_dir)


def _archive_rows(sources: Path) -> list[dict[str, str]]:
    try:
        with sources.open(encoding="utf-8-sig", newline="") as stream:
            reader = csv.DictReader(stream, restval="")
            if missing := [
                name for name in SOURCE_COLUMNS if name not in (reader.fieldnames or [])
            ]:
                raise InputError(f"{sources}, row 1: there is no column {', '.join(missing)}.")
            rows = [row for row in reader if row["file"].startswith(FOLDERS)]
    except OSError as error:
        raise InputError(f"{sources}: cannot be read: {error.strerror}.") from error
    for row in rows:
        if ".." in Path(row["file"]).parts:
            raise InputError(f"{sources}: {row['file']} lies outside the downloads folder.")
    return rows


def _download(url: str, sha256: str, path: Path) -> None:
    import pooch

    for wait in (*RETRY_WAITS_S, None):
        try:
            if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
                return
            path.unlink(missing_ok=True)
            logger = pooch.get_logger()
            was_disabled, logger.disabled = logger.disabled, True  # it would break the progress bar
            try:
                downloader = pooch.HTTPDownloader(timeout=TIMEOUT_S)
                pooch.retrieve(url, sha256, path.name, path.parent, downloader=downloader)
            finally:
                logger.disabled = was_disabled
            return
        except OSError as error:  # the errors of `requests` are among these
            status = getattr(getattr(error, "response", None), "status_code", None)
            if wait is None or status in (403, 404, 410):
                cause = (
                    f"HTTP status {status}" if status else error.strerror or type(error).__name__
                )
                raise InputError(
                    f"{path}: cannot be fetched from {url} ({cause}). "
                    "The files fetched so far are kept: run the command again to resume."
                ) from error
            time.sleep(wait)
        except ValueError as error:
            raise InputError(
                f"{path}: what {url} sent does not have the pinned SHA-256 {sha256}, "
                "so it was discarded."
            ) from error
