"""The scorecard as one table that a reader can filter, with a link from each row to its exhibit."""

import csv
import io
import re
from fnmatch import fnmatchcase
from html import escape
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from colmem.paths import DATA
from colmem.report.exhibit import badge, figure_html
from colmem.report.scorecard import AUTHORS, OURS, PAPERS, RANGE, for_reading, number_text
from colmem.report.tables import book_link, footnote_html, table_csv
from colmem.report.verdicts import ROLES, VERDICTS

MAKER = "colmem.report.chapter.Chapter.scorecard"
HEADINGS = ["Exhibit", "Number", "Published", AUTHORS, OURS]


def show_scorecard(scorecard: pd.DataFrame, anchor: str, caption: str, *, headline: bool) -> None:
    """With `headline`, it opens on the headline numbers alone."""
    header, *lines = _csv_lines(scorecard)
    reading = for_reading(scorecard)
    rows = scorecard.reset_index(drop=True).assign(
        note=lambda rows: rows["note"].fillna(""),
        csv=lines,
        description=reading["description"].map(str),
        published=reading["published"].map(str),
        range=reading["range"].map(str),
    )
    rows = rows.join(_places(rows))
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


def _places(rows: pd.DataFrame) -> pd.DataFrame:
    """The exhibit that shows each row's number, and the one for the authors' inputs.

    A row of `Table 7` has its chapter's `table-7` for both, unless `data/exhibits.csv` says
    otherwise. A line there picks rows by `exhibit`, or by a pattern of `ids` such as `t7.*`.
    A later line overrides an earlier one, and a blank anchor changes nothing.
    """
    own_anchor = rows["exhibit"].str.lower().str.replace(r"\W+", "-", regex=True).str.strip("-")
    places = pd.DataFrame({"place": "papers/" + rows["paper"] + "#" + own_anchor})
    places["authors_place"] = None
    for line in pd.read_csv(DATA / "exhibits.csv", dtype=str).fillna("").to_dict("records"):
        pattern = f"{line['paper']}.{line['ids'] or '*'}"
        meant = pd.Series([fnmatchcase(one, pattern) for one in rows["id"]], rows.index, bool)
        if line["exhibit"]:
            meant &= rows["exhibit"] == line["exhibit"]
        for column, name in (("place", "anchor"), ("authors_place", "authors_anchor")):
            if line[name]:
                places[column] = places[column].mask(meant, line[name])
    return places.assign(authors_place=places["authors_place"].fillna(places["place"]))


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
    exhibit = f"{PAPERS[row.paper]}<br>{book_link(row.exhibit, row.place)}"
    if row.first:
        # Camelo et al.'s anchors have no prefix, and stay so for those who link to them.
        name = row.exhibit if row.paper == "camelo2018" else f"{row.paper} {row.exhibit}"
        exhibit += '<span id="{}"></span>'.format(re.sub(r"\W", "-", name.lower()))
    authors = _linked(row.authors_inputs, row.authors_place)
    if pd.notna(row.authors_inputs_verdict):
        authors += _verdict(row.authors_inputs_verdict)
    ours = _linked(row.ours, row.place) + _verdict(row.verdict)
    ours += _small(row.range and f"range {row.range}")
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


def _linked(number: float, place: str) -> str:
    return book_link(number_text(number), place) if pd.notna(number) else ""


def _verdict(verdict: str) -> str:
    return f'<small class="colmem-verdict">{escape(verdict)}</small>'


def _small(text: str) -> str:
    return f"<small>{escape(text)}</small>" if text else ""
