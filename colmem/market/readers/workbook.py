"""The sheets of a workbook, and what their cells' values do not show."""

import io
import logging
import re
import zipfile
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from colmem.errors import InputError
from colmem.market import limits
from colmem.market.notes import first_few
from colmem.market.readers.sheet import Sheet
from colmem.market.spelling import Spelling

log = logging.getLogger(__name__)

STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
FORMULA = re.compile(rb'<c r="(\w+)"([^>]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v>([^<]*))?')
# Calamine applies the epoch to cells formatted as dates, but does not tell it for the others.
XLSX_1904 = re.compile(rb"""date1904=["'](1|true)""")
XLS_1904 = re.compile(b"\x22\0\2\0\1\0\x0e\0\2\0")  # the record Date1904, then CalcPrecision


def workbook_sheets(path: Path, content: bytes, spelling: Spelling) -> list[Sheet]:
    grids = {}
    try:
        if content.startswith(b"PK"):
            for xml in limits.zipped_sheets(path, content):
                _warn_of_lost_values(path, xml)
        from_1904 = _counts_from_1904(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids[name] = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{path}: not a workbook that can be read ({error}).") from error
    return [Sheet(path, name, grid, spelling, from_1904=from_1904) for name, grid in grids.items()]


def _counts_from_1904(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return XLS_1904.search(content) is not None
    settings = zipfile.Path(zipfile.ZipFile(io.BytesIO(content)), "xl/workbook.xml")
    return settings.exists() and XLSX_1904.search(settings.read_bytes()) is not None


def _warn_of_lost_values(path: Path, xml: bytes) -> None:
    if errors := xml.count(b' t="e"'):
        log.warning("%s: %d cells with errors such as #DIV/0! count as blank.", path, errors)
    formulas = FORMULA.findall(xml) if re.search(b"f>", xml) else []
    numeric = [(cell.decode(), value) for cell, kind, value in formulas if b't="str"' not in kind]
    # A program that writes a formula cannot compute it, and saves nothing or 0 for every one.
    unsaved = (b"", b"0") if all(value == b"0" for _, value in numeric) else (b"",)
    if cells := [cell for cell, value in numeric if value in unsaved]:
        log.warning(
            "%s: the formulas in %s were saved with no result or with 0, and are read so. Open the "
            "workbook in a spreadsheet, recalculate it, save it and import it again.",
            path,
            first_few(cells, 5),
        )
