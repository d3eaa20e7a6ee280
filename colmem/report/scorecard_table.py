"""The scorecard as one table that a reader can filter, with a link from each row to its exhibit."""

import csv
import io
import re
from html import escape
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from colmem.paths import DATA
from colmem.report.exhibit import badge, figure_html
from colmem.report.scorecard import AUTHORS, OURS, PAPERS, RANGE, for_reading, number_text
from colmem.report.tables import footnote_html, table_csv
from colmem.report.verdicts import ROLES, VERDICTS

MAKER = "colmem.report.chapter.Chapter.scorecard"
HEADINGS = ["Exhibit", "Number", "Published", AUTHORS, OURS]


def show_scorecard(scorecard: pd.DataFrame, anchor: str, caption: str, *, headline: bool) -> None:
    """For a page at the book's top. With `headline`, it opens on the headline numbers alone.

    A row of `Table 7` links to its chapter's `table-7`, unless `data/exhibits.csv` says otherwise.
    """
    places = pd.read_csv(DATA / "exhibits.csv").rename(columns={"anchor": "place"})
    header, *lines = _csv_lines(scorecard)
    reading = for_reading(scorecard)
    rows = scorecard.reset_index(drop=True).assign(
        note=lambda rows: rows["note"].fillna(""),
        csv=lines,
        description=reading["description"].map(str),
        published=reading["published"].map(str),
        range=reading["range"].map(str),
    )
    rows = rows.merge(places, how="left", on=["paper", "exhibit"], validate="many_to_one")
    own_anchor = rows["exhibit"].str.lower().str.replace(r"\W+", "-", regex=True).str.strip("-")
    rows["place"] = rows["place"].fillna("papers/" + rows["paper"] + "#" + own_anchor)
    rows["first"] = ~rows.duplicated(["paper", "exhibit"])
    controls = [
        _menu("paper", "Paper", PAPERS),
        _menu("role", "Role", dict(zip(ROLES, ROLES, strict=True))),
        _menu("verdict", "Our verdict", dict(zip(VERDICTS, VERDICTS, strict=True))),
        _menu("inputs", "Inputs", {"observed": "observed", "proxy": "proxy"}),
        '<label>Words <input type="search" name="words"></label>',
        f'<label><input type="checkbox" name="headline"{" checked" * headline}> Headlines</label>',
        '<output aria-live="polite"></output>',
    ]
    head = "".join(f'<th scope="col">{heading}</th>' for heading in HEADINGS)
    body = (
        f'<div class="colmem-scorecard" data-csv="{escape(header)}">'
        f"<form>{''.join(controls)}</form>"
        f'<div class="colmem-table"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(map(_row, rows.itertuples()))}</tbody></table></div>"
        f"{footnote_html(RANGE)}</div>"
    )
    display(HTML(figure_html(body, scorecard, anchor, caption, None, [MAKER])))


def _csv_lines(scorecard: pd.DataFrame) -> list[str]:
    """The CSV by row, for the page to save those that it shows. A note may span lines."""
    lines = []
    for cells in csv.reader(io.StringIO(table_csv(scorecard))):
        csv.writer(line := io.StringIO(), lineterminator="\n").writerow(cells)
        lines.append(line.getvalue())
    return lines


def _menu(name: str, title: str, options: dict[str, str]) -> str:
    choices = "".join(f'<option value="{key}">{text}</option>' for key, text in options.items())
    menu = f'<select name="{name}"><option value="">all</option>{choices}</select>'
    return f"<label>{title} {menu}</label>"


def _row(row: Any) -> str:
    page, _, anchor = row.place.partition("#")
    exhibit = f'{PAPERS[row.paper]}<br><a href="{page}.html#{anchor}">{escape(row.exhibit)}</a>'
    if row.first:
        # Camelo et al.'s anchors have no prefix, and stay so for those who link to them.
        name = row.exhibit if row.paper == "camelo2018" else f"{row.paper} {row.exhibit}"
        exhibit += '<span id="{}"></span>'.format(re.sub(r"\W", "-", name.lower()))
    authors = ""
    if pd.notna(row.authors_inputs_verdict):
        authors = number_text(row.authors_inputs) + _verdict(row.authors_inputs_verdict)
    ours = (
        number_text(row.ours) + _verdict(row.verdict) + _small(row.range and f"range {row.range}")
    )
    cells = [
        f"<td>{exhibit}{_small(row.role)}</td>",
        f"<td>{escape(row.description)}{_small(row.note)}</td>",
        f'<td class="number">{row.published}</td>',
        f'<td class="number">{authors}</td>',
        f'<td class="number">{ours}{badge(row.inputs)}</td>',
    ]
    fields = "".join(
        f' data-{name}="{escape(str(getattr(row, name)))}"'
        for name in ("paper", "exhibit", "role", "verdict", "inputs", "headline", "csv")
    )
    return f'<tr id="{escape(row.id)}"{fields}>{"".join(cells)}</tr>'


def _verdict(verdict: str) -> str:
    return f'<small class="colmem-verdict">{escape(verdict)}</small>'


def _small(text: str) -> str:
    return f"<small>{escape(text)}</small>" if text else ""
