"""Bounds on what is read, far above real use, so that a wrong file fails fast."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from colmem.errors import InputError

MB = 2**20
MOST_FILE_BYTES = 1024 * MB
MOST_UNPACKED_BYTES = 1024 * MB
MOST_ROWS = 30_000_000
MOST_COLUMNS = 1000
MOST_LINE_LENGTH = 1_000_000
# A sheet is held as a full rectangle, so one stray cell far out would cost gigabytes.
FREE_CELLS, MOST_CELLS_PER_FILLED = 5_000_000, 20

UNPACKERS = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
ANY_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^<>]*(?<!/)>')
FAR_CELL = re.compile(rb' r="(?:[B-Z][A-Z]\d|[A-Z]{3}|[A-Z]{1,2}\d{6})')


def check_file_size(path: Path) -> None:
    if (size := path.stat().st_size) > MOST_FILE_BYTES:
        raise InputError(
            f"{path}: it is {size // MB:,} MB, and the limit is {MOST_FILE_BYTES // MB:,} MB. "
            "Split it by year."
        )


def check_text(path: Path, text: str) -> None:
    rows = max(text.count("\n"), text.count("\r"))
    check_grid(path, rows, 1, rows)
    for start in range(0, len(text) - MOST_LINE_LENGTH + 1, MOST_LINE_LENGTH):
        stretch = text[start : start + MOST_LINE_LENGTH]
        if "\n" not in stretch and "\r" not in stretch:
            raise InputError(f"{path}: a line passes the limit of {MOST_LINE_LENGTH:,} characters.")


def check_grid(place: object, rows: int, columns: int, filled: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{place}: it passes the limit of {MOST_ROWS:,} rows. Split it by year.")
    if rows * columns > max(FREE_CELLS, MOST_CELLS_PER_FILLED * filled):
        raise InputError(
            f"{place}: it spans {rows:,} rows and {columns:,} columns, nearly all empty, which is "
            "past the limit. Delete the stray cells."
        )


def zipped_sheets(path: Path, content: bytes) -> Iterator[bytes]:
    """The XML of each sheet of a workbook, once it is known to be safe to load."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise _too_large_unpacked(path)
        for member in archive.infolist():
            # Reading a member also proves that it is no larger than it claims.
            with archive.open(member) as stream:
                xml = stream.read(member.file_size + 1)
            if "sheet" in member.filename:
                if FAR_CELL.search(xml):
                    check_grid(f"{path}, part {member.filename}", *_extent(xml))
                yield xml


def unpacked(path: Path, content: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file. Anything else comes back as it is."""
    for start, opener in UNPACKERS.items():
        if content.startswith(start):
            whole = io.BytesIO()
            with opener(io.BytesIO(content)) as stream:  # type: ignore[operator]
                while chunk := stream.read(16 * MB):
                    whole.write(chunk)
                    if whole.tell() > MOST_UNPACKED_BYTES:
                        raise _too_large_unpacked(path)
            return whole.getvalue()
    return content


def _extent(xml: bytes) -> tuple[int, int, int]:
    """The last row and column that hold a value, and the number of cells that do."""
    last_row, filled, letters = 0, 0, set()
    for cell in ANY_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
        filled += 1
    last_column = 0
    for letter in max(letters, key=lambda name: (len(name), name), default=b"")[:8]:
        last_column = 26 * last_column + letter - ord("A") + 1
    return last_row, last_column, filled


def _too_large_unpacked(path: Path) -> InputError:
    return InputError(
        f"{path}: it unpacks to more than the limit of {MOST_UNPACKED_BYTES // MB:,} MB. "
        "Split it by year."
    )
