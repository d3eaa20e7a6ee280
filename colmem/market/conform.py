"""Checks rows against their table's schema, and applies its rules for names and blanks."""

import logging
import unicodedata
from collections.abc import Callable, Mapping
from typing import NoReturn

import numpy as np
import pandas as pd
from pandas.api import types

from colmem.errors import InputError
from colmem.market import names
from colmem.market.magnitudes import check_magnitude
from colmem.market.notes import Note
from colmem.market.reading import Origin, Reading
from colmem.market.schema import DATETIME, Column
from colmem.market.tables import TABLES, check_required, no_such_column

log = logging.getLogger(__name__)

FIRST_YEAR, LAST_YEAR = 1900, 2199
TIME_STEPS = {"time": ("h", "the start of an hour"), "month": ("M", "the first day of a month")}


def conform(
    reading: Reading, label: str, listed: Mapping[str, str]
) -> tuple[pd.DataFrame, list[Note]]:
    """The rows with the schema's columns and types, text as categoricals.

    `listed` gives the codes of plants that the aliases lack, by their names as compared.
    """
    table, frame = TABLES[reading.table], reading.frame
    if extra := [name for name in frame.columns if name not in table.names]:
        raise InputError(f"{reading.place}: {no_such_column(table, extra[0])}")
    check_required(table, frame.columns, reading.place)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{reading.place}: the column {repeated} is there twice.")

    # A simulated plant that happens to share a real one's name must not take its code.
    checker = _Checker(reading, listed, real_names=label != "simulated")
    rows = pd.DataFrame({c.name: checker.column(c).array for c in table.columns}, index=frame.index)
    rows = rows[rows[[column.name for column in table.values]].notna().any(axis=1).to_numpy()]
    if rows.empty:
        raise InputError(f"{reading.place}: it has the columns of {table.name}, but no values.")
    if reading.origin == Origin.USER and "time" in rows and not rows["time"].dt.hour.any():
        log.warning(
            "%s: every time is 00:00, so each value is stored for that one hour. %s is hourly: if "
            "these are daily totals or means, give a row for each hour instead.",
            reading.place,
            table.name,
        )
    return rows, checker.notes


class _Checker:
    def __init__(self, reading: Reading, listed: Mapping[str, str], *, real_names: bool) -> None:
        self.listed = listed
        self.reading = reading
        self.real_names = real_names
        self.notes: list[Note] = []

    def column(self, column: Column) -> pd.Series:
        frame = self.reading.frame
        if column.name not in frame:
            return self._typed(pd.Series(None, frame.index, object), column)
        values = self._typed(frame[column.name], column)
        blank = values.isna()
        if column.blank == "refused":
            self._refuse(blank, values, column, "is blank")
        elif column.blank != "optional":
            self.notes.append(Note(f"blank_is_{column.blank}", int(blank.sum()), [column.name]))
        if column.blank == "zero":
            return values.fillna(0.0)
        return values.astype(bool) if column.dtype == "bool" else values

    def _typed(self, values: pd.Series, column: Column) -> pd.Series:
        if column.dtype == "str":
            return self._text(values, column)
        if column.dtype == DATETIME:
            return self._dates(values, column)
        if column.dtype == "bool":
            wrong = values.notna() & ~values.isin([True, False])
            self._refuse(wrong, values, column, "is not true or false")
            return values
        return self._numbers(values, column)

    def _dates(self, values: pd.Series, column: Column) -> pd.Series:
        if not types.is_datetime64_dtype(values):
            self._refuse(values.notna(), values, column, "is not a datetime64 without a time zone")
        values = values.astype(DATETIME)
        outside = (values < pd.Timestamp(FIRST_YEAR, 1, 1)) | (
            values > pd.Timestamp(LAST_YEAR, 12, 31)
        )
        self._refuse(outside, values, column, f"is not in {FIRST_YEAR} to {LAST_YEAR}")
        step, meaning = TIME_STEPS.get(column.name, ("D", "a day with no time"))
        between = values.notna() & (values.to_numpy().astype(f"M8[{step}]") != values.to_numpy())
        self._refuse(between, values, column, f"is not {meaning}")
        return values

    def _numbers(self, values: pd.Series, column: Column) -> pd.Series:
        if not (types.is_float_dtype(values) or types.is_integer_dtype(values)):
            self._refuse(values.notna(), values, column, "is not of a numeric type")
        values = values.astype("float64") + 0.0  # the sum turns -0.0 into 0.0
        self._refuse(values.abs() == np.inf, values, column, "is not finite")
        if column.low is not None:
            self._refuse(values < column.low, values, column, f"is below {column.low:,}")
        if column.high is not None:
            cause = f"is above {column.high:,}; check that the unit is {column.unit}"
            self._refuse(values > column.high, values, column, cause)
        if column.dtype == "Int64":
            wrong = (values % 1 > 0) | (values.abs() > 2**53)
            self._refuse(wrong, values, column, "is not a whole number")
            return values.astype("Int64")
        self.notes.append(check_magnitude(values, column, self.reading.place))
        return values

    def _text(self, values: pd.Series, column: Column) -> pd.Series:
        codes, written = pd.factorize(values)
        standard = self._standard(column.name)
        texts = []
        for position, value in enumerate(written):
            text = " ".join(unicodedata.normalize("NFC", str(value)).split())
            result = standard(text) if text else None
            if text and not result:
                cause = f"is not one of {', '.join(names.TECHNOLOGIES)}"
                cause = cause if column.name == "technology" else "has no letter or digit"
                self._fail(int(np.argmax(codes == position)), values, column, cause)
            texts.append(result)
        distinct = pd.Categorical(pd.array(texts, dtype="str"))
        return pd.Series(distinct.take(codes, allow_fill=True), values.index)

    def _standard(self, column: str) -> Callable[[str], str | None]:
        if column == "technology":
            return lambda text: names.in_english(text, names.TECHNOLOGIES)
        if column == "fuel":
            return self._fuel
        if self.real_names and column == "plant":
            return self._plant
        if self.real_names and column in ("agent", "river", "reservoir"):
            return str.upper
        return str

    def _plant(self, name: str) -> str:
        if code := names.known_plant(name) or self.listed.get(names.squash(name)):
            return code
        self.notes.append(Note("unknown_plant", 1, [name]))
        return names.derived_code(name)

    def _fuel(self, name: str) -> str:
        if fuel := names.in_english(name, names.FUELS):
            return fuel
        if name == names.UNSTATED_FUEL:
            return name
        self.notes.append(Note("unknown_fuel", 1, [name.lower()]))
        return name.lower()

    def _refuse(self, wrong: pd.Series, values: pd.Series, column: Column, cause: str) -> None:
        if wrong.any():
            self._fail(int(wrong.to_numpy().argmax()), values, column, cause)

    def _fail(self, position: int, values: pd.Series, column: Column, cause: str) -> NoReturn:
        value = values.iloc[position]
        shown = "" if pd.isna(value) else f" {value}"
        place = f"{self.reading.place}, row {values.index[position]}"
        raise InputError(f"{place}: {column.name}{shown} {cause}.")
