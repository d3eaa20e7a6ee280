"""A result as one file: a zip of its outline, in JSON, and of its frames, in Parquet.

The zip's checksums reveal damage. Unlike a pickle, it cannot run code when it is someone else's.
"""

import dataclasses
import datetime as dt
import io
import json
import zipfile
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from colmem.errors import InputError
from colmem.loaded import is_ours

FORMAT = 1
OUTLINE = "outline.json"
CONTAINERS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
CALENDAR: dict[str, Any] = {kind.__name__: kind for kind in (dt.date, dt.datetime, dt.time)}
MISSING = {"NaT": pd.NaT, "NA": pd.NA}


def encode(result: Any, name: str) -> bytes:
    """The same result always gives the same bytes. `name` is the function's, for errors."""
    writer = _Writer()
    try:
        outline = json.dumps(writer.outline(result))
    except (TypeError, pa.ArrowException) as error:
        raise InputError(
            f"The result of {name} cannot be cached: {error}. Return frames, arrays, dates, "
            "numbers or text, alone or in lists and dictionaries."
        ) from None
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        file.writestr(zipfile.ZipInfo(OUTLINE), outline)
        for number, frame in enumerate(writer.frames):
            file.writestr(zipfile.ZipInfo(f"{number}.parquet"), frame)
    return stream.getvalue()


def decode(content: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return _Reader(file).rebuild(json.loads(file.read(OUTLINE)))


def parts(result: Any) -> Iterator[Any]:
    """The frames and plain values of a result, with the keys of its dictionaries, in order."""
    if dataclasses.is_dataclass(result):
        result = _fields(result)
    if isinstance(result, dict):
        result = list(result.items())
    if isinstance(result, list | tuple):
        yield from (part for item in result for part in parts(item))
    else:
        yield result


def _fields(result: Any) -> dict[str, Any]:
    return {one.name: getattr(result, one.name) for one in dataclasses.fields(result)}


def _suits_parquet(dtype: Any) -> bool:
    return dtype.kind in "biufmM" or isinstance(dtype, pd.StringDtype | pd.PeriodDtype)


def _levels(index: pd.Index) -> list[pd.Index]:
    return [index.get_level_values(level) for level in range(index.nlevels)]


class _Writer:
    def __init__(self) -> None:
        self.frames: list[bytes] = []

    def outline(self, value: Any) -> Any:
        kind = type(value)
        match value:
            case np.datetime64() | np.timedelta64():
                return ["scalar", value.astype(np.int64).item(), value.dtype.name]
            case np.bool_() | np.integer() | np.floating():
                return ["scalar", value.item(), value.dtype.name]
            case None | bool() | int() | float() | str():
                return value
            case pd.api.typing.NaTType() | pd.api.typing.NAType():
                return ["missing", kind.__name__.removesuffix("Type")]
            case pd.Timestamp():
                return ["time", value.isoformat(), value.unit, value.tz and str(value.tz)]
            case dt.timedelta():
                return ["duration", pd.Timedelta(value).isoformat()]
            case dt.date() | dt.time() if kind in CALENDAR.values():
                return ["calendar", kind.__name__, value.isoformat()]
            case pd.Period():
                return ["period", str(value), value.freqstr]
            case pd.Interval():
                return ["interval", *self._each(value.left, value.right, value.closed)]
            case pd.Categorical():
                return ["categorical", *self._each(value.codes, value.categories, value.ordered)]
            case pd.DataFrame() | pd.Series() | pd.Index():
                index = value if isinstance(value, pd.Index) else value.index
                frequency = isinstance(index, pd.DatetimeIndex) and index.freqstr
                labelled = self._labelled(value)
                return ["regular", labelled, frequency] if frequency else labelled
            case np.ndarray() if kind is np.ndarray and value.dtype == object:
                return ["objects", value.shape, *self._each(*value.ravel())]
            case np.ndarray() if kind is np.ndarray:
                values = pd.DataFrame(value.ravel())
                return ["array", self._keep(values), value.shape, value.dtype.str]
            case dict():
                return ["dict", *(self._each(*item) for item in value.items())]
        if kind in CONTAINERS.values():
            items = sorted(value, key=repr) if isinstance(value, set | frozenset) else value
            return [kind.__name__, *self._each(*items)]
        if is_ours(kind.__module__) and (
            isinstance(value, tuple) or dataclasses.is_dataclass(kind)
        ):
            fields = value._asdict() if hasattr(value, "_asdict") else _fields(value)
            return ["result", kind.__module__, kind.__name__, self.outline(fields)]
        raise TypeError(f"it holds a {kind.__name__}")

    def _labelled(self, value: pd.DataFrame | pd.Series | pd.Index) -> Any:
        """In Parquet if that gives it back unchanged, and otherwise column by column."""
        if isinstance(value, pd.Index):
            return self._index(value)
        frame = pd.DataFrame({0: value}) if isinstance(value, pd.Series) else value
        kind, names = ("frame", frame.columns) if frame is value else ("series", value.name)
        dtypes = [*frame.dtypes, *(level.dtype for level in _levels(frame.index))]
        if frame.shape[1] and all(map(_suits_parquet, dtypes)):
            return [kind, self._keep(frame), *self._each(list(frame.index.names), names)]
        columns = [self._values(column) for _, column in frame.items()]
        return ["columns", kind, *self._each(frame.index, names), *columns]

    def _index(self, index: pd.Index) -> Any:
        if index.nlevels == 1 and index.dtype in ("str", object):
            return ["labels", *self._each(list(index), index.name), str(index.dtype)]
        names = self.outline(list(index.names))
        if all(_suits_parquet(level.dtype) for level in _levels(index)):
            return ["index", self._keep(pd.DataFrame({0: False}, index)), names]
        return ["levels", names, *map(self._values, _levels(index))]

    def _values(self, values: pd.Series | pd.Index) -> Any:
        if _suits_parquet(values.dtype):
            return self.outline(pd.Series(values.array))
        if isinstance(values.dtype, pd.CategoricalDtype):
            return self.outline(values.array)
        if isinstance(values.dtype, pd.IntervalDtype):
            return self.outline(list(values))
        if values.dtype != object:
            raise TypeError(f"it holds a column of {values.dtype}")
        return self.outline(values.to_numpy())

    def _each(self, *values: Any) -> list[Any]:
        return [self.outline(value) for value in values]

    def _keep(self, frame: pd.DataFrame) -> int:
        # Parquet takes only distinct texts as names, so the true ones go in the outline.
        plain = frame.set_axis([f"column {n}" for n in range(frame.shape[1])], axis=1)
        plain = plain.rename_axis([f"level {n}" for n in range(frame.index.nlevels)])
        self.frames.append(plain.to_parquet(compression="zstd"))
        return len(self.frames) - 1


@dataclasses.dataclass
class _Reader:
    file: zipfile.ZipFile

    def rebuild(self, outline: Any) -> Any:
        inner = self.rebuild
        match outline:
            case ["scalar", value, dtype]:
                return np.array(value).astype(dtype)[()]
            case ["missing", name]:
                return MISSING[name]
            case ["time", text, unit, zone]:
                time = pd.Timestamp(text).as_unit(unit)
                return time.tz_convert(zone) if zone else time
            case ["duration", text]:
                return pd.Timedelta(text)
            case ["calendar", name, text]:
                return CALENDAR[name].fromisoformat(text)
            case ["period", text, frequency]:
                return pd.Period(text, frequency)
            case ["interval", *ends]:
                return pd.Interval(*map(inner, ends))
            case ["categorical", *arguments]:
                return pd.Categorical.from_codes(*map(inner, arguments))
            case ["regular", labelled, frequency]:
                value = inner(labelled)
                index = pd.DatetimeIndex(getattr(value, "index", value), freq=frequency)
                return index if isinstance(value, pd.Index) else value.set_axis(index)
            case ["frame", number, levels, columns]:
                return self._read(number, inner(levels)).set_axis(inner(columns), axis=1)
            case ["series", number, levels, name]:
                return self._read(number, inner(levels)).iloc[:, 0].rename(inner(name))
            case ["columns", kind, index, names, *columns]:
                values = dict(enumerate(map(self._column, columns)))
                labels = inner(index)
                frame = pd.DataFrame(values, pd.RangeIndex(len(labels))).set_axis(labels)
                if kind == "series":
                    return frame[0].rename(inner(names))
                return frame.set_axis(inner(names), axis=1)
            case ["labels", labels, name, dtype]:
                return pd.Index(inner(labels), dtype, name=inner(name), tupleize_cols=False)
            case ["index", number, names]:
                return self._read(number, inner(names)).index
            case ["levels", names, *levels]:
                multi = pd.MultiIndex.from_arrays([*map(self._column, levels)], names=inner(names))
                return multi if len(levels) > 1 else multi.get_level_values(0)
            case ["objects", shape, *items]:
                return np.fromiter(map(inner, items), object, len(items)).reshape(shape)
            case ["array", number, shape, dtype]:
                return np.array(self._read(number, [None]).iloc[:, 0], dtype).reshape(shape)
            case ["dict", *items]:
                return {inner(key): inner(value) for key, value in items}
            case ["result", module, name, fields]:
                return _result(module, name, inner(fields))
            case [name, *items]:
                return CONTAINERS[name](map(inner, items))
        return outline

    def _column(self, outline: Any) -> pd.Series:
        values = self.rebuild(outline)
        return pd.Series(values, dtype=getattr(values, "dtype", None))

    def _read(self, number: int, names: list[Any]) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(self.file.read(f"{number}.parquet"))).rename_axis(names)


def _result(module: str, name: str, fields: dict[str, Any]) -> Any:
    """One of the library's own records, filled in without calling any of its code."""
    ours = is_ours(module) and not module.endswith("__main__")
    kind: Any = getattr(import_module(module), name) if ours else None
    if issubclass(kind, tuple):
        return tuple.__new__(kind, fields.values())
    if {one.name for one in dataclasses.fields(kind)} != set(fields):
        raise ValueError(f"the fields of {name} have changed")
    result = object.__new__(kind)
    vars(result).update(fields)
    return result
