"""A grid of cells, from a workbook or from delimited text."""

import codecs
import csv
import io
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from colmem.errors import InputError
from colmem.market import limits
from colmem.market.names import squash
from colmem.market.spelling import Spelling

log = logging.getLogger(__name__)

HEAD_ROWS = 40  # a header is looked for this far down
DELIMITERS = ",;\t|"
ROWS_AT_A_TIME = 20_000


@dataclass
class Sheet:
    """Cells indexed by row number, from 1. A blank is ""; NA lies past the end of a line."""

    path: Path
    name: str
    cells: pd.DataFrame
    spelling: Spelling
    delimiter: str | None = None  # None in a workbook

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.name!r}" if self.name else str(self.path)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows as text."""
        return [[as_text(cell) for cell in row] for row in self.cells.head(HEAD_ROWS).to_numpy()]

    @cached_property
    def headings(self) -> list[list[str]]:
        """The first rows in the form in which headings are compared."""
        return [[squash(cell) for cell in row] for row in self.head]

    @property
    def first_line(self) -> str:
        return next((", ".join(filter(None, row)) for row in self.head if any(row)), "")

    def find_header(self, *headings: str) -> int | None:
        """The position of the first row that has all these headings."""
        wanted = {squash(heading) for heading in headings}
        return next((at for at, row in enumerate(self.headings) if wanted <= set(row)), None)


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    return " ".join(str(cell).split())


def workbook_sheets(path: Path, content: bytes, spelling: Spelling) -> list[Sheet]:
    grids = {}
    try:
        if content.startswith(b"PK"):
            parts = limits.zipped_sheets(path, content)
            if errors := sum(xml.count(b' t="e"') for xml in parts):
                log.warning(
                    "%s: %d cells with errors such as #DIV/0! count as blank.", path, errors
                )
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            grids[name] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{path}: not a workbook that can be read ({error}).") from error
    return [
        Sheet(path, name, pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object), spelling)
        for name, rows in grids.items()
    ]


def decode(path: Path, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif content[1:8:2] == b"\0\0\0\0":
        encodings = ["utf-16-le"]
    elif content[0:8:2] == b"\0\0\0\0":
        encodings = ["utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            limits.check_text(path, text)
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: not a workbook, an R file or text.")


def lines(text: str) -> Iterator[str]:
    """Lines with their ends. Unlike `str.splitlines`, it holds one at a time."""
    return (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text))


def text_sheet(path: Path, text: str, spelling: Spelling) -> Sheet:
    delimiter = _delimiter(text)
    source = lines(text) if delimiter != " " else (" ".join(line.split()) for line in lines(text))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    chunks, height, width, filled = [], 0, 0, 0
    try:
        while rows := list(islice(reader, ROWS_AT_A_TIME)):
            height, width = height + len(rows), max(width, *map(len, rows))
            filled += sum(map(len, rows))
            if width > limits.MOST_COLUMNS:
                raise InputError(f"{path}: a row has more than {limits.MOST_COLUMNS} cells.")
            limits.check_grid(path, height, max(width, 1), filled)
            columns = (pd.array(column, dtype="str") for column in zip_longest(*rows))
            chunks.append(pd.DataFrame(dict(enumerate(columns)), index=range(len(rows))))
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV ({error}).") from error
    cells = pd.concat(chunks).astype("str") if chunks else pd.DataFrame()
    return Sheet(path, "", cells.set_axis(range(1, len(cells) + 1)), spelling, delimiter)


def _delimiter(text: str) -> str:
    """The mark that splits the most lines alike; with decimal commas, the header breaks the tie."""
    sample = [re.sub(r'"[^"]*"', "", line) for line in islice(lines(text), 2 * HEAD_ROWS)]
    if sample and (declared := re.fullmatch(r"sep=([,;\t|])\s*", sample[0])):
        return declared[1]

    def lines_alike(mark: str) -> int:
        counts = [count for line in sample if (count := line.count(mark))]
        return max(map(counts.count, counts), default=0)

    best = max(reversed(DELIMITERS), key=lines_alike)
    return best if lines_alike(best) else " "
