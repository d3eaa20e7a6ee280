"""Frames as HTML tables and as CSV. Every cell is escaped, since names come from users' files."""

import html
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

from colmem.market.export import guarded_text

UNITS = {"_cop_kwh": "COP/kWh", "_mwh": "MWh", "_mw": "MW", "_pct": "%"}
ACRONYMS = {"mape", "mpe", "mae", "rmse", "hac"}


def table_html(frame: pd.DataFrame, digits: int | Mapping[str, int] = 2) -> str:
    """The frame with its named index levels as first columns. `digits` may go by column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    head, columns = [], []
    for name, values in frame.items():
        places = digits if isinstance(digits, int) else digits.get(str(name), 2)
        kind = ' class="number"' if values.dtype.kind in "iuf" else ""
        head.append(f'<th scope="col"{kind}>{html.escape(_heading(str(name)))}</th>')
        columns.append([f"<td{kind}>{html.escape(_text(value, places))}</td>" for value in values])
    rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    return (
        f'<div class="colmem-table"><table><thead><tr>{"".join(head)}</tr></thead>'
        f"<tbody>{rows}</tbody></table></div>"
    )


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
    cells = pd.concat([guarded(values) for _, values in rows.items()], axis=1)
    header = guarded_text(pd.Series(map(str, rows.columns), dtype="str"))
    return cells.to_csv(index=False, header=list(header), lineterminator="\n")


def _heading(name: str) -> str:
    """`yesterday_mae_cop_kwh` as `Yesterday MAE, COP/kWh`."""
    for suffix, unit in UNITS.items():
        if name.endswith(suffix):
            return f"{_heading(name.removesuffix(suffix))}, {unit}"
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
