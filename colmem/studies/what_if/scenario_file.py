"""A scenario as a TOML file, whose keys are the arguments of `replay_what_if`."""

import inspect
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.market import Store
from colmem.market.readers.sheet import decode
from colmem.studies.months import Period
from colmem.studies.what_if import levers
from colmem.studies.what_if.profile_file import read_profile
from colmem.studies.what_if.results import WhatIf
from colmem.studies.what_if.study import replay_what_if

EXAMPLES = Path(__file__).with_name("examples")
# TOML reads 1.000 as one, where a Colombian means a thousand.
THOUSANDS = re.compile(
    r"^[^#\n]*?\b(\w+_(?:mw|cop_kwh))\s*=\s*((?:1[0-9]|[1-9])\.[0-9]{3})\b", re.MULTILINE
)


@dataclass(frozen=True)
class ScenarioFile:
    path: Path
    source: str
    title: str
    arguments: dict[str, Any]

    def run(self, store: Store, workers: Workers | None = None) -> WhatIf:
        Period.of(store, None, None)  # a store that lacks a table is no fault of the file
        try:
            Period.of(store, self.arguments["start"], self.arguments["end"])
        except InputError as error:
            raise InputError(f"{self.path}: start and end: {error}") from None
        try:
            return replay_what_if(store, workers=workers, **self.arguments)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def read_scenario(path: Path) -> ScenarioFile:
    source = re.sub(r"\r\n?", "\n", decode(path, path.read_bytes()))
    try:
        arguments = _arguments(source, path.parent)
        title = levers.text(arguments.pop("title", path.stem), "title")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return ScenarioFile(path, source, title, arguments)


def _arguments(source: str, folder: Path) -> dict[str, Any]:
    given = _parsed(source)
    parameters = inspect.signature(replay_what_if).parameters
    optional = ["title", *(k for k in parameters if k not in ("store", "start", "end", "workers"))]
    for table, value in given.items():
        inner = [key for one in levers.listed(value) if isinstance(one, dict) for key in one]
        for key in inner:
            if key in optional:
                raise InputError(f"{key} is inside the table {table}: move it above every table.")
    levers.require_keys(given, "", ["start", "end"], optional)
    for key in ("start", "end"):
        given[key] = levers.day(given[key], key).date()
    for at, plant in levers.entries(given.get("new_plants"), "new_plants"):
        if isinstance(plant, dict) and isinstance(name := plant.get("profile"), str):
            try:
                plant["profile"] = read_profile(folder / name)
            except InputError as error:
                raise InputError(f"{at}profile: {error}") from None
    return {"ranges": True} | given


def _parsed(source: str) -> dict[str, Any]:
    try:
        given = tomllib.loads(source)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        written = source.rstrip().split("\n")[: int(line[1]) if line else None][-1].strip()
        raise InputError(
            f"{written[:80]!r} is not valid TOML: {error}. Text goes in straight quotes, a date is "
            "YYYY-MM-DD, and a number has a decimal point and no thousands mark."
        ) from None
    if doubt := THOUSANDS.search(source):
        key, written = doubt.groups()
        raise InputError(
            f"{key} is {written}, which could have a thousands mark: write "
            f"{written.replace('.', '')} or, if it is a decimal, {written}0."
        )
    return given
