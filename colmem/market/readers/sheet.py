"""A grid of cells, and how delimited text becomes one."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

import pandas as pd

from colmem.errors import InputError
from colmem.market import limits
from colmem.market.names import squash
from colmem.market.readers.cells.text import as_text
from colmem.market.spelling import Spelling

HEAD_ROWS = 40  # a header is looked for this far down
DELIMITERS = ",;\t|"
ROWS_AT_A_TIME = 20_000
UNMARKED_ENCODINGS = ("utf-8", "cp1252")
ENCODINGS = (*UNMARKED_ENCODINGS, "utf-16le", "utf-16be")


@dataclass
class Sheet:
    """Cells indexed by row number, from 1. A blank is ""; NA lies past the end of a line."""

    path: Path
    name: str
    cells: pd.DataFrame
    spelling: Spelling
    delimiter: str | None = None  # None in a workbook
    from_1904: bool = False  # the workbook counts days from 1904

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
        squashed = {cell: squash(cell) for cell in set().union(*self.head)}
        return [[squashed[cell] for cell in row] for row in self.head]

    @property
    def first_line(self) -> str:
        return next((", ".join(filter(None, row)) for row in self.head if any(row)), "")

    def titles(self, header: int) -> list[str]:
        """What is written above the header."""
        return [cell for row in self.head[:header] for cell in row if cell]

    def find_header(self, *headings: str) -> int | None:
        """The position of the first row that has all these headings."""
        wanted = {squash(heading) for heading in headings}
        return next((at for at, row in enumerate(self.headings) if wanted <= set(row)), None)


def decode(path: Path, content: bytes) -> str:
    from bs4 import UnicodeDammit

    # It obeys a byte-order mark, and else tries these in order. Libraries that score the text as
    # prose take some valid UTF-8 for Windows-1252, since a table is mostly digits and marks.
    decoded = UnicodeDammit(content, user_encodings=UNMARKED_ENCODINGS)
    text = decoded.unicode_markup or ""
    guessed = decoded.original_encoding not in ENCODINGS or decoded.contains_replacement_characters
    if (text and guessed) or "\0\0" in text:
        raise InputError(
            f"{path}: not a workbook, an R file, or text in the encoding UTF-8, UTF-16 or "
            "Windows-1252. If it is a table, save it as CSV UTF-8."
        )
    limits.check_text(path, text)
    # UTF-16 with no mark comes with a NUL beside each letter.
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")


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


def split_again(sheet: Sheet) -> Sheet:
    """A spreadsheet that expects another delimiter puts each whole line of a CSV in one cell."""
    used = [at for at in range(sheet.cells.shape[1]) if any(row[at] for row in sheet.head)]
    if len(used) != 1 or not re.search(f"[{DELIMITERS}]", "".join(map("".join, sheet.head))):
        return sheet
    # What follows the spreadsheet's own delimiter went to the next cell, and must not be lost.
    cells = sheet.cells.fillna("").to_numpy()
    if ((cells != "").sum(axis=1) > 1).any():
        return sheet
    text = "\n".join(map(str, cells[:, used[0]]))
    return replace(text_sheet(sheet.path, text, sheet.spelling), name=sheet.name)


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
