"""The two R files of the archive, which researchers compiled from XM's workbooks."""

import gc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.limits import UNPACKERS, unpacked
from colmem.market.names import squash
from colmem.market.readers.cells.dates import parse_dates
from colmem.market.readers.cells.error import CellError
from colmem.market.readers.hours import HOURS, KILO, by_hour
from colmem.market.reading import Origin, Reading

STARTS = (*UNPACKERS, b"RDX2\n", b"RDX3\n", b"X\n\0\0")
TECHNOLOGIES = ("CoGenerador", "Hidraulica", "Termica", "Eolica", "Solar")
HOUR_COLUMNS = [str(hour) for hour in range(HOURS)]


def read(path: Path, content: bytes, table: str | None) -> list[Reading]:
    readings = []
    by_technology = {f"Gen_{t}{hour}" for t in TECHNOLOGIES for hour in HOUR_COLUMNS}
    for name, found in _objects(path, content).items():
        place = f"{path}, object {name}" if name else str(path)
        frame = _numbered(found if isinstance(found, pd.DataFrame) else pd.DataFrame())
        declared = squash(name) == "disponibilidaddeclarada" or table == "declared_availability"
        if set(frame) == {"Fecha", *by_technology}:
            readings.append(_generation(place, frame))
        elif declared and set(frame) >= {"Fecha", "Recurso", *HOUR_COLUMNS}:
            readings.append(_availability(place, frame))
        else:
            raise InputError(
                f"{place}: not one of the two R tables that colmem reads, declared availability "
                "and ideal generation by technology."
            )
    if not readings:
        raise InputError(f"{path}: the R file is empty.")
    return readings


def _objects(path: Path, content: bytes) -> dict[str, object]:
    import rdata

    # The parser makes millions of objects, and the collector would rescan them all many times.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with warnings.catch_warnings(action="ignore"):  # about tibble classes that it need not know
            objects = rdata.conversion.convert(rdata.parser.parse_data(unpacked(path, content)))
    except InputError:
        raise
    except Exception as error:  # the parser has no error class of its own
        raise InputError(
            f"{path}: not an R file that can be read ({type(error).__name__}). "
            "If it is a compressed file of another kind, unpack it first."
        ) from error
    finally:
        if collecting:
            gc.enable()
    return {str(k): v for k, v in objects.items()} if isinstance(objects, dict) else {"": objects}


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=str).set_axis(range(1, len(frame) + 1))


def _generation(place: str, frame: pd.DataFrame) -> Reading:
    days = _days(place, frame)
    parts = [
        by_hour(
            days,
            _mega(place, frame[[f"Gen_{technology}{hour}" for hour in HOUR_COLUMNS]]),
            "ideal_generation_mwh",
        ).assign(technology=technology)
        for technology in TECHNOLOGIES
    ]
    return Reading("ideal_generation_by_technology", pd.concat(parts), place, Origin.COMPILATION)


def _availability(place: str, frame: pd.DataFrame) -> Reading:
    values = _mega(place, frame[HOUR_COLUMNS])
    rows = by_hour(_days(place, frame), values, "declared_availability_mw", plant=frame["Recurso"])
    return Reading("declared_availability", rows, place, Origin.COMPILATION)


def _days(place: str, frame: pd.DataFrame) -> pd.Series:
    if pd.api.types.is_numeric_dtype(frame["Fecha"]):
        raise InputError(f"{place}: Fecha holds numbers. Save it as text, YYYY-MM-DD.")
    codes, texts = pd.factorize(frame["Fecha"].astype("str").fillna(""))
    try:
        return pd.Series(parse_dates(list(texts))[codes], frame.index)
    except CellError as error:
        row = np.argmax(codes == error.position) + 1
        raise InputError(f"{place}, row {row}: {texts[error.position]!r} {error.cause}.") from None


def _mega(place: str, kilo: pd.DataFrame) -> np.ndarray:
    for name in kilo:
        if not pd.api.types.is_numeric_dtype(kilo[name]):
            raise InputError(f"{place}: the column {name} does not hold numbers.")
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        return kilo.to_numpy("float64", na_value=np.nan) / KILO
