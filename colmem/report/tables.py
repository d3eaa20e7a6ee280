"""Frames as HTML tables and as CSV. Every cell is escaped, since names come from users' files."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd

from colmem.market.export import guarded_text

UNITS = {"_cop_kwh": "COP/kWh", "_mwh": "MWh", "_mw": "MW", "_pct": "%"}
ACRONYMS = {"mape", "mpe", "mae", "rmse", "hac", "hhi"}
HHI = (
    "HHI is the Herfindahl-Hirschman index, the sum of the firms' squared percentage shares. "
    "It is 10,000 for a monopoly and 1,000 for ten equal firms."
)


@dataclass(frozen=True)
class TableCell:
    """`text` over `small` for a reader, and `data` for the CSV: a value, or several by column.

    A `footnote` goes under the table, once. With a `place`, the text is a `book_link`.
    """

    text: str
    data: Any
    small: str = ""
    footnote: str = ""
    is_number: bool = True
    place: str = ""

    def __str__(self) -> str:
        return self.text


def formatted(numbers: pd.DataFrame, text: Callable[[Any], str]) -> pd.DataFrame:
    """For `show`: each number as `text` writes it, and unrounded in the CSV."""
    return numbers.map(lambda value: TableCell(text(value), value), na_action="ignore")


def table_html(frame: pd.DataFrame, digits: int | Mapping[str, int] = 2) -> str:
    """The frame with its named index levels as first columns. `digits` may go by column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    head, columns = [], []
    footnotes: list[str] = []
    for name, values in frame.items():
        places = digits if isinstance(digits, int) else digits.get(str(name), 2)
        cells = [value for value in values if isinstance(value, TableCell)]
        footnotes += [cell.footnote for cell in cells if cell.footnote]
        numbers = values.dtype.kind in "iuf" or any(cell.is_number for cell in cells)
        kind = ' class="number"' if numbers else ""
        head.append(f'<th scope="col"{kind}>{html.escape(heading(str(name)))}</th>')
        columns.append([f"<td{kind}>{_cell_html(value, places)}</td>" for value in values])
    rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    return (
        f'<div class="colmem-table"><table><thead><tr>{"".join(head)}</tr></thead>'
        f"<tbody>{rows}</tbody></table></div>"
    ) + "".join(map(footnote_html, dict.fromkeys(footnotes)))


def footnote_html(text: str) -> str:
    return f'<p class="colmem-hint">{html.escape(text)}</p>'


def book_link(text: str, place: str) -> str:
    """A link to a place such as `papers/balat#table-6`. Outside the site it is plain text."""
    return f'<a data-place="{html.escape(place)}">{html.escape(text)}</a>'


def _cell_html(value: Any, places: int) -> str:
    if not isinstance(value, TableCell):
        return html.escape(_text(value, places))
    text = book_link(value.text, value.place) if value.place else html.escape(value.text)
    return text + f"<small>{html.escape(value.small)}</small>" * bool(value.small)


def table_csv(frame: pd.DataFrame) -> str:
    """The frame, unrounded, with its text guarded against spreadsheets as `colmem export` does."""

    def guarded(values: pd.Series) -> pd.Series:
        text = values.map(lambda value: isinstance(value, str)).astype(bool)
        return (
            values.astype(object).mask(text, guarded_text(values.astype("str")))
            if text.any()
            else values
        )

    rows = frame.reset_index() if any(frame.index.names) else frame.reset_index(drop=True)
    if rows.columns.empty:
        return ""
    rows = pd.concat([_data(values) for _, values in rows.items()], axis=1)
    cells = pd.concat([guarded(values) for _, values in rows.items()], axis=1)
    header = guarded_text(pd.Series(map(str, rows.columns), dtype="str"))
    return cells.to_csv(index=False, header=list(header), lineterminator="\n")


def _data(values: pd.Series) -> pd.DataFrame:
    """The column, or the columns that its cells stand for."""
    if not any(isinstance(value, TableCell) for value in values):
        return values.to_frame(values.name)
    data = [value.data if isinstance(value, TableCell) else value for value in values]
    return pd.DataFrame([one if isinstance(one, dict) else {values.name: one} for one in data])


def heading(name: str) -> str:
    """`yesterday_mae_cop_kwh` as `Yesterday MAE, COP/kWh`."""
    for suffix, unit in UNITS.items():
        if name.endswith(suffix):
            return f"{heading(name.removesuffix(suffix))}, {unit}"
    text = " ".join(word.upper() if word in ACRONYMS else word for word in name.split("_"))
    return text if len(text) == 1 else text[:1].upper() + text[1:]


def _text(value: Any, places: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return f"{value:z,.{places}f}"
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return value.upper() if value in ACRONYMS else str(value)
