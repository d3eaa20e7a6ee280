"""The rows under a header, read as text, dates and numbers."""

from collections.abc import Callable, Mapping
from typing import NoReturn, TypeVar

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.names import squash
from colmem.market.notes import Note
from colmem.market.readers.cells.dates import looks_like_date, parse_dates
from colmem.market.readers.cells.error import CellError
from colmem.market.readers.cells.numbers import Measure, all_numbers, parse_numbers
from colmem.market.readers.cells.text import as_text, is_summary, parse_flags, parse_names
from colmem.market.readers.sheet import Sheet

NAMES = ("plant", "agent", "fuel", "technology", "river", "reservoir")
LABELS = (*NAMES, "time", "date", "day", "month", "month_name")  # where a subtotal says what it is
MOST_FOOTNOTES = 1000

Parsed = TypeVar("Parsed")


class Body:
    """The data rows of a sheet. `columns` gives a name to the position of each column in use.

    `captions` are the titles above the header and the footnotes below the data.
    """

    def __init__(self, sheet: Sheet, header: int, columns: dict[str, int]) -> None:
        self.sheet, self.header, self.columns = sheet, header, columns
        below = sheet.cells.iloc[header + 1 :]
        filled = pd.DataFrame({at: _filled(below[at]) for at in below.columns}, index=below.index)
        used = list(columns.values())
        data = filled[used].any(axis=1) & ~self._repeats_header(below)
        for cells in (below[columns[name]] for name in LABELS if name in columns):
            if summaries := [cell for cell in cells.unique() if is_summary(cell)]:
                data &= ~cells.isin(summaries)
        if len(used) > 1:
            data[self._footnotes(below, filled[data])] = False
        aside = below[filled.any(axis=1) & ~data]
        remarks = [cell for cell in aside.to_numpy().ravel() if isinstance(cell, str)]
        self.captions = sheet.titles(header) + list(dict.fromkeys(remarks))
        self.cells = below[data]
        self._check_line_lengths(filled[data])

        unread = [at for at, any_ in enumerate(filled[data].any()) if any_ and at not in used]
        self.unread_columns = [sheet.head[header][at] or "(no heading)" for at in unread]
        self.notes = [Note("row_not_read", len(aside))]

    @classmethod
    def under(cls, sheet: Sheet, header: int, headings: dict[str, str]) -> "Body":
        """The body whose columns are those of `headings` (name: heading) that the sheet has."""
        row = sheet.headings[header]
        for heading in headings.values():
            if row.count(squash(heading)) > 1:
                place = f"{sheet.place}, row {header + 1}"
                raise InputError(f"{place}: the column {heading} is there twice.")
        present = {name: squash(h) for name, h in headings.items() if squash(h) in row}
        return cls(sheet, header, {name: row.index(h) for name, h in present.items()})

    def note_unread_columns(self, *expected: str) -> None:
        """Count the columns left out, other than those that the layout is known to have."""
        known = {squash(heading) for heading in expected}
        unread = [heading for heading in self.unread_columns if squash(heading) not in known]
        self.notes.append(Note("column_not_read", len(unread), unread))

    def parsed(
        self, name: str, parse: Callable[[list[object]], Parsed]
    ) -> tuple[Parsed, np.ndarray]:
        """The column's distinct cells parsed, and each row's position among them."""
        codes, cells = pd.factorize(self.cells[self.columns[name]])
        try:
            return parse(list(cells)), codes
        except CellError as error:
            self.fail(int(np.argmax(codes == error.position)), name, error.cause)

    def text(self, name: str) -> pd.Series:
        parse = parse_names if name in NAMES else lambda cells: [as_text(c) or None for c in cells]
        texts, codes = self.parsed(name, parse)
        return pd.Series(pd.Categorical(pd.array(texts, dtype="str")).take(codes), self.cells.index)

    def flags(self, name: str) -> pd.Series:
        flags, codes = self.parsed(name, parse_flags)
        return pd.Series(np.array(flags, bool)[codes], self.cells.index)

    def dates(self, name: str, **forms: bool) -> pd.Series:
        """`forms` are the options of `parse_dates`."""
        order, from_1904 = self.sheet.spelling.dates, self.sheet.from_1904
        dates, codes = self.parsed(
            name, lambda cells: parse_dates(cells, order, from_1904=from_1904, **forms)
        )
        return pd.Series(dates[codes], self.cells.index)

    def days(self, name: str) -> pd.Series:
        """Dates with no time, since the hour is in another column."""
        days = self.dates(name)
        if (timed := days.notna() & (days != days.dt.normalize())).any():
            self.fail(int(timed.to_numpy().argmax()), name, "is not a day with no time")
        return days

    def numbers(self, measures: Mapping[str, Measure]) -> pd.DataFrame:
        """These columns as floats. They are read together, since they share a decimal mark."""
        names = list(measures)
        if not names or self.cells.empty:
            return pd.DataFrame(index=self.cells.index, columns=names, dtype=float)
        cells = pd.concat([self.cells[self.columns[name]] for name in names], ignore_index=True)
        decimal, doubt = self.sheet.spelling.decimal, self.sheet.delimiter == ";"
        try:
            values = parse_numbers(cells, list(measures.values()), decimal, doubt_points=doubt)
        except CellError as error:
            column, row = divmod(error.position, len(self.cells))
            self.fail(row, names[column], error.cause)
        return pd.DataFrame(values.reshape(len(names), -1).T, self.cells.index, names)

    def fail(self, position: int, name: str, cause: str) -> NoReturn:
        at = self.columns[name]
        cell, heading = as_text(self.cells[at].iloc[position]), self.sheet.head[self.header][at]
        place = f"{self.sheet.place}, row {self.cells.index[position]}, column {heading or name}"
        raise InputError(f"{place}: {cell[:60]!r} {cause}.")

    def _repeats_header(self, below: pd.DataFrame) -> pd.Series:
        header = self.sheet.cells.iloc[self.header]
        same = [below[at] == header[at] for at in list(self.columns.values())[:2]]
        return same[0] & same[-1]

    @staticmethod
    def _footnotes(below: pd.DataFrame, filled: pd.DataFrame) -> list[int]:
        """The last rows, while each is a summary, or holds one cell of text that is not a date."""
        rows = []
        for row in filled.index[::-1][:MOST_FOOTNOTES]:
            cells = below.loc[row][filled.loc[row]].tolist()
            is_note = len(cells) == 1 and isinstance(cells[0], str)
            if not is_summary(cells[0]) and (not is_note or looks_like_date(cells[0])):
                break
            rows.append(row)
        return rows

    def _check_line_lengths(self, filled: pd.DataFrame) -> None:
        if self.sheet.delimiter is None:
            return
        width = int(self.sheet.cells.iloc[self.header].notna().sum())
        short = self.cells[max(self.columns.values())].isna()
        long = filled.iloc[:, width:].any(axis=1)
        for wrong, cause in ((short, "fewer"), (long, "more")):
            if wrong.any():
                raise InputError(
                    f"{self.sheet.place}, row {wrong.idxmax()}: it has {cause} cells than the "
                    f"header's {width}."
                )


def _filled(cells: pd.Series) -> np.ndarray:
    if cells.dtype != object:
        return (cells.fillna("").str.strip() != "").to_numpy(bool)
    raw = cells.to_numpy()
    if all_numbers(raw):
        return np.ones(len(raw), bool)
    filled: np.ndarray = raw != ""
    if not all_numbers(raw[filled]):
        spaces = [cell for cell in pd.unique(raw) if isinstance(cell, str) and cell.isspace()]
        filled &= ~cells.isin(spaces).to_numpy()
    return filled
