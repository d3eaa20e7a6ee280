"""XM's hourly sheets: a title, then a row a day (or a day and plant) with 24 columns.

Dozens of series share this layout, so the title, or else the sheet's name, must be exactly one
that is known here.
"""

import re
from dataclasses import dataclass

from colmem.errors import InputError
from colmem.market.names import squash, words
from colmem.market.readers.body import Body
from colmem.market.readers.hours import HOURS, KILO, by_hour
from colmem.market.readers.sheet import Sheet
from colmem.market.reading import Reading
from colmem.market.tables import TABLES


@dataclass(frozen=True)
class Series:
    titles: tuple[str, ...]
    units: tuple[str, ...]
    per_store_unit: int = KILO


ENERGY = ("kwh", "kw")  # the same number, over an hour
SERIES = {
    "spot_price": Series(("precio bolsa nacional",), ("$/kwh", "valorkwh", "cop/kwh"), 1),
    "declared_availability": Series(("disponibilidad declarada",), ENERGY),
    "real_availability": Series(("disponibilidad real",), ENERGY),
    "agc": Series(("servicio agc",), ENERGY),
    "ideal_generation": Series(("generacion ideal",), ENERGY),
    "real_generation": Series(("generacion", "generacion real"), ENERGY),
    "contract_sales": Series(("ventas contrato",), ENERGY),
    "contract_purchases": Series(("compras contrato",), ENERGY),
}
OWNERS = {"plant": "Recurso", "agent": "Código Agente"}
DESCRIPTIVE = (
    "Código Agente",
    "Versión",
    "Tipo Generación",
    "Combustible",
    "Tipo Despacho",
    "Es Menor",
    "Es Autogenerador",
)
# Words of a title that say nothing of the series; a sheet's name may be cut inside the last.
FILLER = re.compile(r"de|en|historico|\d{4}|(\d{4})?(se|sem|seme|semestre)\d?|[12]|r|rd|rdl")
SHEET_NAME_LENGTH = 31


def read(sheet: Sheet, table: str | None) -> Reading | None:
    if not (found := _find_header(sheet)):
        return None
    header, hours = found
    name = _series(sheet, header, table)
    schema = TABLES[name]
    owners = {column: OWNERS[column] for column in schema.key[1:]}
    for column, heading in OWNERS.items():
        present = squash(heading) in sheet.headings[header]
        if present != (column in owners) and not (column == "agent" and "plant" in owners):
            raise InputError(
                f"{sheet.place}, row {header + 1}: a sheet of {name} "
                f"{'has no' if present else 'needs a'} column {heading}."
            )

    body = Body.under(sheet, header, {"day": "Fecha", **owners, **hours})
    body.note_unread_columns(*DESCRIPTIVE)
    days = body.dates("day")
    if (timed := days.notna() & (days != days.dt.normalize())).any():
        body.fail(int(timed.to_numpy().argmax()), "day", "is not a day with no time")
    values = body.numbers(list(hours)).to_numpy() / SERIES[name].per_store_unit
    frame = by_hour(days, values, schema.names[-1], **{key: body.text(key) for key in owners})
    return Reading(name, frame, sheet.place, notes=body.notes)


def _find_header(sheet: Sheet) -> tuple[int, dict[str, str]] | None:
    """The header's position, and the heading of each hour in order."""
    for at, row in enumerate(sheet.headings):
        if "fecha" not in row:
            continue
        matches = [re.fullmatch(r"(?:h|hora)?(\d\d?)", heading) for heading in row]
        hours = sorted((int(match[1]), match[0]) for match in matches if match)
        if [hour for hour, _ in hours] in (list(range(HOURS)), list(range(1, HOURS + 1))):
            return at, {f"hour {hour}": heading for hour, heading in hours}
        if len(hours) > HOURS // 2:
            raise InputError(
                f"{sheet.place}, row {at + 1}: the hours must be 0 to 23 or 1 to 24, each once."
            )
    return None


def _series(sheet: Sheet, header: int, table: str | None) -> str:
    above = [cell for row in sheet.head[:header] for cell in row if cell]
    titles = [cell for cell in above if _named(cell) or re.search(r"(?i)[km]wh?\b", cell)]
    # A sheet's name outlives a change of content, so it counts only when there is no title.
    captions = titles or [sheet.name]
    named = {name: caption for caption in captions if (name := _named(caption))}
    if len(named) == 1:
        [(name, caption)] = named.items()
        _check_unit(sheet, name, caption)
        return name
    if table in SERIES and not named:
        for caption in titles:
            _check_unit(sheet, table, caption)
        return table
    if titles:
        raise InputError(
            f"{sheet.place}: the title {' / '.join(titles)!r} is not that of a series that "
            f"colmem uses. Its hourly series are {', '.join(SERIES)}."
        )
    raise InputError(
        f"{sheet.place}: no title says which of XM's hourly series this is, and many look alike. "
        f"If it is one of {', '.join(SERIES)}, name it with --table."
    )


def _named(caption: str) -> str | None:
    without_unit = re.sub(r"\([^)]*(\)|$)", " ", caption, count=1)
    title = " ".join(word for word in words(without_unit) if not FILLER.fullmatch(word))
    return next((name for name, series in SERIES.items() if title in series.titles), None)


def _check_unit(sheet: Sheet, name: str, caption: str) -> None:
    if not (match := re.search(r"\(([^)]*)(\)?)", caption)):
        return
    written = squash(match[1])
    cut_short = not match[2] and len(caption) == SHEET_NAME_LENGTH
    units = [squash(unit) for unit in SERIES[name].units]
    if not any(unit.startswith(written) if cut_short else unit == written for unit in units):
        raise InputError(
            f"{sheet.place}: {caption!r} is in {match[1]}, and XM's sheets of {name} are in "
            f"{SERIES[name].units[0]}."
        )
