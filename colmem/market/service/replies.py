"""Reads the service's replies, whose fields come in either case, flat or inside `Values`."""

import datetime as dt
import math
import reprlib
from collections.abc import Iterator
from typing import Any

import pandas as pd

from colmem.market import names
from colmem.market.conform import FIRST_YEAR, LAST_YEAR
from colmem.market.notes import Note
from colmem.market.readers.hours import HOURS, by_hour
from colmem.market.schema import DATETIME, Table
from colmem.market.service.client import Refused
from colmem.market.service.metrics import Metric

HOUR_FIELDS = [f"hour{hour:02}" for hour in range(1, HOURS + 1)]
SUMMED_UNITS = ("MWh", "MBTU")


def list_rows(items: list[Any], fields: list[str]) -> pd.DataFrame:
    """These fields as text, with "" for a blank."""
    rows = [[_text(row.get(field)) for field in fields] for _, row in _entities(items, "list")]
    return pd.DataFrame(rows, columns=fields, dtype="str")


def series_rows(
    items: list[Any], metric: Metric, table: Table, days: pd.DatetimeIndex
) -> tuple[pd.Series, list[Note]]:
    """The values on those days, by the table's key and in its unit. Blanks are NaN."""
    rows = _wide(items, metric, table)
    dates = days.to_period("M").to_timestamp() if metric.period == "monthly" else days
    rows = rows[rows["date"].isin(dates)]
    fields = list(rows.columns[3:])
    # A day that is blank throughout has not been published: it is not a day of zeros.
    rows = rows[rows["date"].isin(rows.loc[rows[fields].notna().any(axis=1), "date"])]

    distinct = rows.drop_duplicates()
    rows, repeats = distinct.groupby(["date", "owner", "part"]).max(), len(rows) - len(distinct)
    notes = [Note("repeated_row", repeats), Note("conflicting_rows", len(distinct) - len(rows))]
    rows = rows.reset_index()

    values = rows[fields].to_numpy(float) / metric.per_store_unit
    if table.date_column == "time":
        rows = by_hour(rows["date"], values, "value", owner=rows["owner"], part=rows["part"])
        rows = rows.rename(columns={"time": "date"}).astype({"owner": "str", "part": "str"})
    else:
        parts = [rows.assign(value=column) for column in values.T]
        rows = pd.concat(parts)[["date", "owner", "part", "value"]]
    if table.date_column == "month":
        rows["date"] = rows["date"].dt.to_period("M").dt.to_timestamp()
    keys = ["date", "owner", "part"][: len(table.key)]
    grouped = rows.groupby(keys)["value"]
    unit = next(column.unit for column in table.columns if column.name == metric.column)
    sums_hours = metric.period == "hourly" and table.date_column != "time" and not metric.sparse
    needed = HOURS if sums_hours else 1
    series = grouped.sum(min_count=needed) if unit in SUMMED_UNITS else grouped.max()
    if table.blank_hour_is_zero:  # as with a day, but even if the reply has one plant
        series = series[series.notna().groupby(level=0).transform("any")]
    return series.rename_axis(list(table.key)).rename(metric.column), notes


def day_or_none(text: str) -> dt.date | None:
    try:
        day = dt.date.fromisoformat(text[:10])
    except ValueError:
        return None
    return day if FIRST_YEAR <= day.year <= LAST_YEAR else None


def _wide(items: list[Any], metric: Metric, table: Table) -> pd.DataFrame:
    """`date`, `owner` and `part`, then the values. One owner's parts, such as fuels, add up."""
    fields = HOUR_FIELDS if metric.period == "hourly" else ["value"]
    rows = []
    for written, row in _entities(items, metric.period):
        if (day := day_or_none(_text(written))) is None:
            raise Refused(f"the reply has {reprlib.repr(written)} for a date")
        owner, part = _owner(row, metric, table)
        if len(table.key) > 1 and owner.lower() in ("", "sistema"):
            raise Refused(f"a row of the reply for {day} names no {table.key[1]}")
        day = day.replace(day=1) if metric.period == "monthly" else day
        rows.append((day, owner, part, *(_number(row.get(field), day) for field in fields)))
    types = {"date": DATETIME, "owner": "str", "part": "str"} | dict.fromkeys(fields, "float64")
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _owner(row: dict[str, Any], metric: Metric, table: Table) -> tuple[str, str]:
    code, name = _text(row.get("code")), _text(row.get("name"))
    if metric.entity == "Sistema":
        return "", ""
    if metric.entity not in ("Recurso", "Agente"):
        return name or code, ""
    if table.name == "fuel_use":  # which field holds the fuel is not documented
        if name and names.in_english(code, names.FUELS):
            code, name = name, code
        return code or name, name if code and name else names.UNSTATED_FUEL
    return code or name, name


def _entities(items: list[Any], period: str) -> Iterator[tuple[object, dict[str, Any]]]:
    for item in map(_fields, items):
        key = f"{period}entities"
        if key not in item or not isinstance(rows := item[key] or [], list):
            raise Refused(f"an item of the reply has no list {period.title()}Entities")
        for row in map(_fields, rows):
            yield item.get("date"), row | _fields(row.get("values") or {})


def _fields(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Refused(f"the reply has {reprlib.repr(value)} where an object belongs")
    return {key.lower(): field for key, field in value.items()}


def _text(value: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    return text.encode(errors="replace").decode()  # JSON can hold half of a character


def _number(value: object, day: dt.date) -> float:
    if value is None or (isinstance(value, str) and not value.strip()):
        return math.nan
    try:
        if type(value) in (str, float, int) and math.isfinite(number := float(str(value))):
            return number
    except ValueError:
        pass
    raise Refused(f"the reply has {reprlib.repr(value)} for a number on {day}")
