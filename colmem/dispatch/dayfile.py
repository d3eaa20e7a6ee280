"""A day as a JSON file."""

import json
import reprlib
from collections import Counter
from dataclasses import MISSING, asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

from colmem.dispatch.day import MAX_UNITS, Day, State, Unit, require_day
from colmem.errors import InputError

MAX_FILE_BYTES = 32 * 2**20


def read_day(path: str | Path) -> Day:
    """Read a :class:`Day` from the JSON file at ``path``. Its keys are the fields' names.

    :raises InputError: For anything wrong, naming the file, the unit and the field.

    >>> from colmem.dispatch import Day, Unit, read_day, write_day
    >>> day = Day([80, 90], [Unit("RIO", "hydro", 60, max_mw=100)])
    >>> write_day(day, "example.json")
    >>> read_day("example.json") == day
    True
    """
    file = _file(path)
    try:
        return _day(_load(file))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_day(day: Day, path: str | Path) -> None:
    """Write a ``day`` to ``path`` as JSON, so that :func:`read_day` returns an equal one.

    It puts a unit on each line, leaves out defaults, and replaces any file that is there.

    :raises InputError: If the file cannot be written.
    """
    require_day(day)
    defaults = {field.name: field.default for field in fields(Unit)}
    units = ",\n  ".join(
        json.dumps({key: value for key, value in asdict(unit).items() if value != defaults[key]})
        for unit in day.units
    )
    text = f'{{"demand_mw": {json.dumps(day.demand_mw)},\n "units": [\n  {units}]}}\n'
    try:
        _file(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _file(path: Any) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"path must be a file's name, not {type(path).__name__}.")
    return Path(path)


class _Object(dict[str, Any]):
    """A JSON object that remembers repeated keys, which `json` would drop in silence."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = []
        if len(self) < len(pairs):
            self.repeated = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]


def _load(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    if content.count(b"{") > 20 * MAX_UNITS:
        raise InputError(f"has too many objects; the limit is {MAX_UNITS} units")
    try:
        # Whole numbers are read as floats, since Python refuses integers of many digits.
        return json.loads(content, object_pairs_hook=_Object, parse_int=float)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not UTF-8 or UTF-16 text; save as UTF-8") from None
    except RecursionError:
        raise InputError("lists or objects are nested too deeply") from None


def _arguments(value: Any, target: type, place: str) -> dict[str, Any]:
    """The object's keys, checked against the fields of the class that it describes."""
    if not isinstance(value, _Object):
        raise InputError(f"{place} must be a JSON object, not {reprlib.repr(value)}")
    if value.repeated:
        raise InputError(f"{place}: key {reprlib.repr(value.repeated[0])} is repeated")
    known = {field.name: field.default for field in fields(target)}
    for key in value:
        if key not in known:
            raise InputError(
                f"{place}: unknown key {reprlib.repr(key)}; the keys are {', '.join(known)}"
            )
    for key, default in known.items():
        if default is MISSING and key not in value:
            raise InputError(f"{place}: {key} is missing")
    return dict(value)


def _unit(value: Any, position: int) -> Unit:
    name = value.get("name") if isinstance(value, dict) else None
    place = f"unit {name!r}" if isinstance(name, str) else f"units[{position}]"
    arguments = _arguments(value, Unit, place)
    if not isinstance(name, str):
        raise InputError(f"{place}: name must be text, not {reprlib.repr(name)}")
    if (initial := arguments.get("initial")) is not None:
        if isinstance(initial, dict) and initial.get("on") is False:
            initial.setdefault("output_mw", 0.0)
        state = _arguments(initial, State, f"{place}: initial")
        try:
            arguments["initial"] = State(**state)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return Unit(**arguments)


def _day(value: Any) -> Day:
    arguments = _arguments(value, Day, "the day")
    units = arguments["units"]
    if not isinstance(units, list):
        raise InputError(f"units must be a list, not {reprlib.repr(units)}")
    return Day(arguments["demand_mw"], [_unit(unit, i) for i, unit in enumerate(units)])
