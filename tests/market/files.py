"""Made-up files in the publishers' layouts."""

from pathlib import Path

import openpyxl

HOURS = [str(hour) for hour in range(24)]
PLANT_HEADER = ["Fecha", "Recurso", "Código Agente", *HOURS]
DECLARED = "Disponibilidad Declarada (kW) 2010"


def workbook(path: Path, rows: list[list], sheet: str = "Hoja1") -> Path:
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def plant_day(plant: str, kw: float | list, day: object = "2010-01-02") -> list:
    return [day, plant, "EPMG", *(kw if isinstance(kw, list) else [kw] * 24)]


def plant_hours(path: Path, *rows: list, title: str = DECLARED) -> Path:
    return workbook(path, [[None, title], [], PLANT_HEADER, *rows])


def text(path: Path, *lines: str) -> Path:
    path.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    return path


def prices(path: Path, *cop_kwh: float, day: str = "2010-01-02") -> Path:
    rows = [f"{day} {hour:02}:00,{price}" for hour, price in enumerate(cop_kwh)]
    return text(path, "time,spot_price_cop_kwh", *rows)


def snapshot(folder: Path) -> dict[str, bytes]:
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def counts(store) -> dict[str, int]:
    return store.notes().groupby("rule")["count"].sum().to_dict()
