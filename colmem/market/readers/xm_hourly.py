"""XM's hourly sheets: a title, then a row a day (or a day and plant) with 24 columns.

Dozens of series share this layout, so the title, or else the sheet's name, must be exactly one
that is known here.
"""

import logging
import re
from itertools import pairwise

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.names import squash, words
from colmem.market.notes import Note
from colmem.market.readers.body import Body
from colmem.market.readers.hours import HOURS, KILO, by_hour
from colmem.market.readers.sheet import Sheet
from colmem.market.readers.typed import measure_of
from colmem.market.readers.units import check_units, without_units
from colmem.market.readers.unused import titled_kind
from colmem.market.reading import Reading
from colmem.market.tables import TABLES

log = logging.getLogger(__name__)


SERIES = {
    "spot_price": ("precio bolsa nacional",),
    "declared_availability": ("disponibilidad declarada",),
    "real_availability": ("disponibilidad real",),
    "commercial_availability": ("disponibilidad comercial",),
    "agc": ("servicio agc",),
    "ideal_generation": ("generacion ideal",),
    "real_generation": ("generacion", "generacion real"),
    "contract_sales": ("ventas contrato",),
    "contract_purchases": ("compras contrato",),
}
# Words that tell one of XM's series from another, wherever in the titles they stand.
QUALIFIER = re.compile(
    r"ideal|real|declarada|comercial|programad[ao]|seguridad|merito|(re|pre)despacho|internacional"
    r"|tie|reconciliacion|desviacion(es)?|regulado|scheduled|commercial|international"
)
OWNERS = {"plant": "Recurso", "agent": "Código Agente"}
# XM's own client saves the service's replies with these, and with no name of the series.
SERVICE_OWNER = "Values_code"
ENTITIES = {"plant": "recurso", "agent": "agente", "": "sistema"}
DESCRIPTIVE = (
    SERVICE_OWNER,
    "Código Agente",
    "Versión",
    "Tipo Generación",
    "Tipo Despacho",
    "Es Menor",
    "Es Autogenerador",
)
# Words of a title that say nothing of the series; a sheet's name may be cut inside the last.
FILLER = re.compile(
    r"de|en|por|valor(es)?|cifras|historico|\d{4}|(\d{4})?(se|sem|seme|semestre)\d?|[12]|r|rd|rdl"
)
SHEET_NAME_LENGTH = 31
HOUR_HEADING = re.compile(r"(?:h|hora|hour|valueshour)?(\d\d?)")


def read(sheet: Sheet, table: str | None) -> Reading | None:
    if not (found := _find_header(sheet)):
        return None
    header, hours = found
    name = _series(sheet, header, table)
    schema = TABLES[name]
    saved = _is_from_service(sheet, header)
    owners = {column: SERVICE_OWNER if saved else OWNERS[column] for column in schema.key[1:]}
    for column, heading in ({} if saved else OWNERS).items():
        present = squash(heading) in sheet.headings[header]
        if present != (column in owners) and not (column == "agent" and "plant" in owners):
            raise InputError(
                f"{sheet.place}, row {header + 1}: a sheet of {name} "
                f"{'has no' if present else 'needs a'} column {heading}."
            )

    labels = {"day": "Date", "entity": "Id"} if saved else {"day": "Fecha", "fuel": "Combustible"}
    body = Body.under(sheet, header, labels | owners | hours)
    if saved:
        entity = ENTITIES[next(iter(owners), "")]
        if (other := (body.text("entity").map(squash) != entity).to_numpy()).any():
            body.fail(int(other.argmax()), "entity", f"is not {entity.title()}, as {name} needs")
    body.note_unread_columns(*DESCRIPTIVE)
    days = body.days("day")
    kilo = name != "spot_price"
    measure = measure_of(schema.columns[-1], kilo=kilo)
    unit_columns = {"unidad", "unidades", "unit", "units"} & set(sheet.headings[header])
    stated = [row[sheet.headings[header].index(h)] for h in unit_columns for row in sheet.head]
    untitled = [] if sheet.titles(header) else [sheet.name]
    check_units(sheet.place, [*body.captions, *untitled, *stated], [measure.unit])
    values = body.numbers(dict.fromkeys(hours, measure)).to_numpy() / (KILO if kilo else 1)
    names = {column: body.text(column) for column in owners}
    if name.endswith("_generation") and "fuel" in body.columns:
        days, names["plant"], values = _sum_fuels(body, days, names["plant"], values)
    frame = by_hour(days, values, schema.names[-1], **names)
    return Reading(name, frame, sheet.place, notes=body.notes)


def _is_from_service(sheet: Sheet, header: int) -> bool:
    return {"id", "date", squash(SERVICE_OWNER)} <= set(sheet.headings[header])


def _find_header(sheet: Sheet) -> tuple[int, dict[str, str]] | None:
    """The header's position, and the heading of each hour in order."""
    for at, row in enumerate(sheet.headings):
        if "fecha" not in row and not _is_from_service(sheet, at):
            continue
        plain = [squash(re.sub(r"(?<=\d)([.,]0+|(:00)+)$", "", text)) for text in sheet.head[at]]
        matches = zip(map(HOUR_HEADING.fullmatch, plain), row, strict=True)
        hours = sorted((int(match[1]), heading) for match, heading in matches if match)
        if [hour for hour, _ in hours] in (list(range(HOURS)), list(range(1, HOURS + 1))):
            return at, {f"hour {hour}": heading for hour, heading in hours}
        if len(hours) > HOURS // 2:
            raise InputError(
                f"{sheet.place}, row {at + 1}: the hours must be 0 to 23 or 1 to 24, each once."
            )
    return None


def _sum_fuels(
    body: Body, days: pd.Series, plants: pd.Series, values: np.ndarray
) -> tuple[pd.Series, pd.Series, np.ndarray]:
    """A plant that burns two fuels in a day has a row for each, and generates their sum."""
    keys = pd.DataFrame({"day": days, "plant": plants, "fuel": body.text("fuel")})
    # Rows that repeat a fuel stay apart, for the rule on duplicates to settle.
    keys["repeat"] = keys.groupby(list(keys), dropna=False).cumcount()
    group = keys.groupby(["day", "plant", "repeat"], dropna=False, sort=False).ngroup()
    first = ~group.duplicated()
    body.notes.append(Note("fuels_summed", int((~first).sum())))
    totals = pd.DataFrame(values).groupby(group.to_numpy(), sort=False).sum(min_count=1)
    return days[first], plants[first], totals.to_numpy()


def _series(sheet: Sheet, header: int, table: str | None) -> str:
    titles = sheet.titles(header)
    # A sheet's name outlives a change of content, so it counts only when there is no title.
    cut_short = len(sheet.name) == SHEET_NAME_LENGTH
    captions = titles or [re.sub(r"\([^)]*$", "", sheet.name) if cut_short else sheet.name]
    if name := _named(captions):
        return name
    other = titled_kind([*captions, " ".join(captions)])
    if table in SERIES and len({_named([caption]) for caption in captions} - {None}) < 2:
        if other:
            log.warning("%s: this is %s, read as %s on your word.", sheet.place, other, table)
        return table
    if other:
        shown = " / ".join(titles or [sheet.name])[:100]
        raise InputError(f"{sheet.place}: {shown!r} is {other}, a kind that colmem does not use.")
    cause = "no title says which of XM's hourly series this is"
    if _is_from_service(sheet, header):
        cause = "this is an hourly series saved from XM's service (Sinergox), which names no metric"
    if titles:
        cause = f"the title {' / '.join(titles)[:100]!r} does not name one series that colmem uses"
    raise InputError(
        f"{sheet.place}: {cause}, and many share this layout. "
        f"If it is one of {', '.join(SERIES)}, name it with --table. "
        "colmem does not use the others, such as demand."
    )


def _named(captions: list[str]) -> str | None:
    """The series that one caption names, or a run of them, if no other caption qualifies it."""
    said = [[w for w in words(without_units(c)) if not FILLER.fullmatch(w)] for c in captions]
    said = [caption for caption in said if caption]
    phrases = {" ".join(caption) for caption in said}
    phrases |= {" ".join(one + other) for one, other in pairwise(said)}
    qualifiers = {word for caption in said for word in caption if QUALIFIER.fullmatch(word)}
    named = {
        name
        for name, titles in SERIES.items()
        if phrases & set(titles) and qualifiers <= set(" ".join(titles).split())
    }
    return named.pop() if len(named) == 1 else None
