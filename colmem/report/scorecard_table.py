"""The scorecard as one table that a reader can filter, with a link from each row to its exhibit."""

import re
from html import escape
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from colmem.paths import DATA
from colmem.report.exhibit import badge, figure_html
from colmem.report.scorecard import PAPERS, for_reading
from colmem.report.verdicts import ROLES, VERDICTS

MAKER = "colmem.report.chapter.Chapter.scorecard"
HEADINGS = ["Exhibit", "Number", "Published", "Ours", "Verdict"]


def show_scorecard(scorecard: pd.DataFrame, anchor: str, caption: str, *, headline: bool) -> None:
    """For a page at the book's top. With `headline`, it opens on the headline numbers alone.

    A row of `Table 7` links to its chapter's `table-7`, unless `data/exhibits.csv` says otherwise.
    """
    places = pd.read_csv(DATA / "exhibits.csv").rename(columns={"anchor": "place"})
    rows = for_reading(scorecard).assign(
        **{
            name: scorecard[name].fillna("").to_numpy()
            for name in ("id", "paper", "headline", "note", "authors_inputs_verdict")
        }
    )
    rows = rows.merge(places, how="left", on=["paper", "exhibit"], validate="many_to_one")
    own_anchor = rows["exhibit"].str.lower().str.replace(r"\W+", "-", regex=True).str.strip("-")
    rows["place"] = rows["place"].fillna("papers/" + rows["paper"] + "#" + own_anchor)
    rows["first"] = ~rows.duplicated(["paper", "exhibit"])
    controls = [
        _menu("paper", "Paper", PAPERS),
        _menu("role", "Role", dict(zip(ROLES, ROLES, strict=True))),
        _menu("verdict", "Verdict", dict(zip(VERDICTS, VERDICTS, strict=True))),
        _menu("inputs", "Inputs", {"observed": "observed", "proxy": "proxy"}),
        '<label>Words <input type="search" name="words"></label>',
        f'<label><input type="checkbox" name="headline"{" checked" * headline}> Headlines</label>',
        '<output aria-live="polite"></output>',
    ]
    head = "".join(f'<th scope="col">{heading}</th>' for heading in HEADINGS)
    body = (
        f'<div class="colmem-scorecard"><form>{"".join(controls)}</form>'
        f'<div class="colmem-table"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(map(_row, rows.itertuples()))}</tbody></table></div></div>"
    )
    display(HTML(figure_html(body, scorecard, anchor, caption, None, [MAKER])))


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
    unit = "" if pd.isna(row.unit) else f" ({escape(row.unit)})"
    authors = ""
    if row.authors_inputs_verdict:
        authors = f"On the authors' inputs: {row.authors_inputs}, {row.authors_inputs_verdict}"
    cells = [
        f"<td>{exhibit}</td>",
        f"<td>{escape(row.description)}{unit}{_small(row.note)}</td>",
        f'<td class="number">{row.published}</td>',
        f'<td class="number">{row.ours}{_small(row.range)}</td>',
        f"<td>{row.verdict} {badge(row.inputs)}{_small(row.role)}{_small(authors)}</td>",
    ]
    fields = "".join(
        f' data-{name}="{getattr(row, name)}"'
        for name in ("paper", "role", "verdict", "inputs", "headline")
    )
    return f'<tr id="{escape(row.id)}"{fields}>{"".join(cells)}</tr>'


def _small(text: str) -> str:
    return f"<small>{escape(text)}</small>" if text else ""
