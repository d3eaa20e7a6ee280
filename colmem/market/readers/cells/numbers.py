"""Numbers as files spell them: either decimal mark, thousands marks, signs and accounting forms."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from colmem.market.readers.cells.error import CellError

MISSING = ["", "na", "n/a", "#n/a", "#n/d", "nan", "null", "..", "…"]
SPACES = " \u00a0\u202f'’"
DISPLAYED = re.compile(rf"(\D*?)([.,]?[0-9](?:[0-9.,{SPACES}]*[0-9])?|-(?=\D*$))(\D*|\s*m3/s)")
# What may stand beside a number, by the first word of its unit.
SYMBOLS = {
    "COP": ("$", "cop", "cop$", "$cop", "col$"),
    "USD": ("$", "usd", "usd$", "$usd", "us$", "u$s"),
    "fraction": ("%",),
}
LONE_DASH = "-"


@dataclass(frozen=True)
class Measure:
    """What a column holds, in the file's own unit.

    `most` is a size that real values stay below. It tells whether 12.503 could be 12503.
    """

    unit: str = ""
    most: float = 0
    blank_is_zero: bool = False

    @property
    def symbols(self) -> list[str]:
        unit, dash = self.unit.lower(), [LONE_DASH] * self.blank_is_zero
        in_signs = re.sub("^(cop|usd)", "$", unit)
        return ["", unit, in_signs, *SYMBOLS.get(self.unit.partition("/")[0], ()), *dash]


def parse_numbers(
    cells: pd.Series, measures: Sequence[Measure], decimal: str | None, *, doubt_points: bool
) -> np.ndarray:
    """Floats, with NaN for blanks. The cells are columns end to end, with one decimal mark.

    Cells that are all like 1,234 are refused as ambiguous. So are cells all like 1.234, if 1234
    would fit the measures or with `doubt_points`. `decimal`, point or comma, settles that.
    """
    values = np.full(len(cells), np.nan)
    written = np.ones(len(cells), bool)
    if cells.dtype == object:
        raw = cells.to_numpy()
        if all_numbers(raw):
            return raw.astype(float)
        numeric = raw != ""
        written[:] = False
        if not all_numbers(numbers := raw[numeric]):
            written = np.array([type(cell) not in (float, int) for cell in raw], bool)
            numeric, numbers = ~written, raw[~written]
        values[numeric] = numbers
    if not written.any():
        return values

    texts = _Texts(cells, written, measures)
    mark = decimal or texts.decimal_mark()
    if not decimal and (mark == "comma" or (mark and texts.having(",").any())):
        _check_not_half_converted(values, measures)
    values[written] = texts.read(mark or "point")
    if not mark:
        pointed = texts.having(".")
        doubt_points = doubt_points or _could_be_thousands(values, pointed, measures)
        _refuse(
            texts.having(",") | (pointed & doubt_points),
            "could have a decimal or a thousands mark; pass --decimal point or --decimal comma",
        )
    return values


def all_numbers(cells: np.ndarray) -> bool:
    """A quick test that spares a workbook's millions of cells a loop in Python."""
    return infer_dtype(cells) in ("floating", "integer", "mixed-integer-float", "empty")


class _Texts:
    """The cells that are `written` as text. Each distinct one is parsed once."""

    def __init__(self, cells: pd.Series, written: np.ndarray, measures: Sequence[Measure]) -> None:
        self.written = written
        self.codes, distinct = pd.factorize(cells[written].astype("str"))
        typed = pd.Series(distinct, dtype="str").str.replace("[\u2212–]", "-", regex=True)
        self.texts = typed.str.strip()
        self.missing = self.texts.str.lower().isin(MISSING)
        self.fits = self._fits()
        self.symbols = pd.Series("", typed.index, "str")
        if (dressed := ~self.fits["point"] & ~self.fits["comma"]).any():
            bare = pd.DataFrame(map(_bare, typed[dressed]), typed.index[dressed], dtype="str")
            self.texts[dressed], self.symbols[dressed] = bare[0], bare[1]
            self.fits = self._fits()
            _refuse(self._cells(~self.fits["point"] & ~self.fits["comma"]), "is not a number")
            self._check_symbols(measures)

    def decimal_mark(self) -> str | None:
        """None if either would do."""
        point, comma = self.fits["point"], self.fits["comma"]
        if not point.all() and not comma.all():
            odd = ~point if point.sum() >= comma.sum() else ~comma
            _refuse(self._cells(odd), "has another decimal mark than the other numbers")
        return "comma" if not point.all() else "point" if not comma.all() else None

    def read(self, decimal: str) -> np.ndarray:
        _refuse(self._cells(~self.fits[decimal]), f"does not have a decimal {decimal}")
        thousands = "," if decimal == "point" else "."
        plain = self.texts.str.replace(f"[{thousands}{SPACES}]", "", regex=True)
        plain = plain.str.replace(",", ".")
        plain = plain.mask(self.symbols == "%", plain + "e-2").mask(self.missing)
        # Arrow rounds correctly, so that what was exported reads back bit for bit.
        return plain.astype("float64[pyarrow]").to_numpy("float64", na_value=np.nan)[self.codes]

    def having(self, mark: str) -> np.ndarray:
        return self._cells(~self.missing & self.texts.str.contains(mark, regex=False))

    def _fits(self) -> dict[str, pd.Series]:
        patterns = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
        return {mark: self.missing | self.texts.str.fullmatch(p) for mark, p in patterns.items()}

    def _check_symbols(self, measures: Sequence[Measure]) -> None:
        column = np.arange(len(self.written)) * len(measures) // len(self.written)
        for at, measure in enumerate(measures):
            wrong = self._cells(~self.symbols.isin(measure.symbols)) & (column == at)
            dash = wrong & self._cells(self.symbols == LONE_DASH)
            _refuse(dash, "could be zero or unknown; write 0 or leave it blank")
            _refuse(wrong, "is not a number" + f" in {measure.unit}" * bool(measure.unit))

    def _cells(self, of_texts: pd.Series) -> np.ndarray:
        """A mask of the distinct texts as a mask of all the cells."""
        mask = np.zeros(len(self.written), bool)
        mask[self.written] = of_texts.to_numpy(bool)[self.codes]
        return mask


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}{SPACES}][0-9]{{3}})+(?:[{decimal}][0-9]*)?"
    plain = rf"(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    return rf"[+-]?(?:{grouped}|{plain})"


def _bare(text: str) -> tuple[str, str]:
    """A displayed number and the symbol beside it: `($ 1,25)` gives `-1,25` and `$`."""
    if not (match := DISPLAYED.fullmatch(text)):
        return text, ""
    before, digits, after = match.groups()
    symbol = re.sub(r"[\s()+-]", "", before + after).lower()
    signs = "".join(re.findall(r"[()+-]", before)), "".join(re.findall(r"[()+-]", after))
    if digits == "-" and signs == ("", ""):
        # The accounting format shows zero as a padded dash. A typed one may mean "unknown".
        return "0", symbol or ("" if after.startswith("  ") else LONE_DASH)
    if signs in (("-", ""), ("", "-"), ("(", ")")):
        return "-" + digits, symbol
    return (digits, symbol) if signs in (("", ""), ("+", "")) else (text, "")


def _could_be_thousands(values: np.ndarray, doubt: np.ndarray, measures: Sequence[Measure]) -> bool:
    """Whether the values in doubt would be of a real size if they were a thousand times larger."""
    columns = np.split(values, len(measures)), np.split(doubt, len(measures))
    return all(
        1000 * np.median(abs(column[doubtful])) <= measure.most
        for column, doubtful, measure in zip(*columns, measures, strict=True)
        if doubtful.any()
    )


def _check_not_half_converted(numbers: np.ndarray, measures: Sequence[Measure]) -> None:
    """A spreadsheet with the other marks leaves 1.950,5 as text, but takes 12.503 for twelve."""
    size = abs(numbers)
    doubt = (size >= 1) & (size < 1000) & (size.round(3) == size) & (size.round(2) != size)
    if _could_be_thousands(numbers, doubt, measures):
        _refuse(
            doubt,
            "stands beside numbers left as text, so the spreadsheet may have taken a thousands "
            "mark for a decimal one; import the original text or, if the cell is right, pass "
            "--decimal point or --decimal comma to suit the text",
        )


def _refuse(wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        raise CellError(int(wrong.argmax()), cause)
