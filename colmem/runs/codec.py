"""A result as one file: a zip of its outline, in JSON, and of its frames, in Parquet.

The zip's checksums reveal damage. Unlike a pickle, it cannot run code when it is someone else's.
"""

import dataclasses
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


def encode(result: Any, name: str) -> bytes:
    """The same result always gives the same bytes. `name` is the function's, for errors."""
    frames: list[bytes] = []
    try:
        outline = json.dumps(_outline(result, frames))
    except (TypeError, pa.ArrowException) as error:
        raise InputError(
            f"The result of {name} cannot be cached: {error}. Return frames, arrays, numbers or "
            "text, alone or in lists and dictionaries, with one type in each column."
        ) from None
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        file.writestr(zipfile.ZipInfo(OUTLINE), outline)
        for number, frame in enumerate(frames):
            file.writestr(zipfile.ZipInfo(f"{number}.parquet"), frame)
    return stream.getvalue()


def decode(content: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return _rebuild(json.loads(file.read(OUTLINE)), file)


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


def _outline(value: Any, frames: list[bytes]) -> Any:
    def inner(*values: Any) -> list[Any]:
        return [_outline(one, frames) for one in values]

    def kept(frame: pd.DataFrame) -> int:
        # Parquet takes only distinct texts as names, so the true ones go in the outline.
        plain = frame.set_axis([f"column {n}" for n in range(frame.shape[1])], axis=1)
        plain = plain.rename_axis([f"level {n}" for n in range(frame.index.nlevels)])
        frames.append(plain.to_parquet(compression="zstd"))
        return len(frames) - 1

    match value:
        case np.bool_() | np.integer() | np.floating():
            return value.item()
        case None | bool() | int() | float() | str():
            return value
        case pd.Timestamp():
            return ["time", value.isoformat(), value.unit, value.tz and str(value.tz)]
        case pd.DataFrame():
            return ["frame", kept(value), *inner(list(value.index.names), value.columns)]
        case pd.Series():
            return ["series", kept(value.to_frame()), *inner(list(value.index.names), value.name)]
        case pd.Index() if value.dtype in ("str", object) and value.nlevels == 1:
            return ["labels", *inner(list(value), value.name), str(value.dtype)]
        case pd.Index():
            return ["index", kept(pd.DataFrame({0: False}, value)), *inner(list(value.names))]
        case np.ndarray():
            return ["array", kept(pd.DataFrame(value.ravel())), value.shape, value.dtype.str]
        case dict():
            return ["dict", *(inner(*item) for item in value.items())]
        case list() | tuple() if not hasattr(value, "_fields"):
            return [type(value).__name__, *inner(*value)]
    kind = type(value)
    if dataclasses.is_dataclass(kind) and is_ours(kind.__module__):
        return ["result", kind.__module__, kind.__name__, *inner(_fields(value))]
    raise TypeError(f"it holds a {kind.__name__}")


def _rebuild(outline: Any, file: zipfile.ZipFile) -> Any:
    def inner(part: Any) -> Any:
        return _rebuild(part, file)

    def read(number: int, levels: Any = ("list", None)) -> pd.DataFrame:
        frame = pd.read_parquet(io.BytesIO(file.read(f"{number}.parquet")))
        return frame.rename_axis(inner(list(levels)))

    match outline:
        case ["time", text, unit, zone]:
            time = pd.Timestamp(text).as_unit(unit)
            return time.tz_convert(zone) if zone else time
        case ["frame", number, levels, columns]:
            return read(number, levels).set_axis(inner(columns), axis=1)
        case ["series", number, levels, name]:
            return read(number, levels).iloc[:, 0].rename(inner(name))
        case ["labels", labels, name, dtype]:
            return pd.Index(inner(labels), dtype, name=inner(name), tupleize_cols=False)
        case ["index", number, levels]:
            return read(number, levels).index
        case ["array", number, shape, dtype]:
            return np.array(read(number).iloc[:, 0], dtype).reshape(shape)
        case ["dict", *items]:
            return {inner(key): inner(value) for key, value in items}
        case ["list", *items]:
            return list(map(inner, items))
        case ["tuple", *items]:
            return tuple(map(inner, items))
        case ["result", module, name, fields]:
            return _result(module, name, inner(fields))
    return outline


def _result(module: str, name: str, fields: dict[str, Any]) -> Any:
    """One of the library's own dataclasses, filled in without calling any of its code."""
    ours = is_ours(module) and not module.endswith("__main__")
    kind: Any = getattr(import_module(module), name) if ours else None
    if {one.name for one in dataclasses.fields(kind)} != set(fields):
        raise ValueError(f"the fields of {name} have changed")
    result = object.__new__(kind)
    vars(result).update(fields)
    return result
