"""The monitor as one HTML file that needs no network. All that comes from a store is escaped."""

from html import escape

from colmem import __version__
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.report.chart_spec import chart_spec
from colmem.report.exhibit import badge, chart_html, figure_html
from colmem.report.monitor_charts import measure_chart
from colmem.report.monitor_text import CAUTION, LABELS, TEXTS
from colmem.report.standalone import standalone_html
from colmem.report.tables import table_html
from colmem.studies.monitor.measures import Monitor


def monitor_html(found: Monitor, store: Store) -> str:
    first, last = (day.date() for day in found.calendar[[0, -1]])
    article = f"""<h1>Market-power monitor <small>{first} to {last}</small></h1>
{_opening(found, store)}
{"".join(_section(found, key) for key in TEXTS)}
<footer>Made by colmem {__version__}, from data with the fingerprint {store.fingerprint()[:16]}.
Money is in nominal Colombian pesos (COP). The CSV files are unrounded.</footer>"""
    return standalone_html(f"Market-power monitor, {first} to {last}", article)


def _opening(found: Monitor, store: Store) -> str:
    notices = [CAUTION]
    if is_simulated(store):
        notices.append("This store holds simulated data, which says nothing about Colombia.")
    if len(skipped := found.calendar.difference(found.days)):
        notices.append(
            f"{len(skipped):,} of the {len(found.calendar):,} days lack bids, capacity, "
            f"availability or demand, and are skipped. The first is {skipped[0].date()}."
        )
    links = (
        f'<li><a href="#{key}">{text.title}</a> '
        f"{badge(found.measures[key].label) if key in found.measures else '(left out)'}</li>"
        for key, text in TEXTS.items()
    )
    labels = " ".join(f"{badge(label)} {meaning}." for label, meaning in LABELS.items())
    return (
        "".join(f'<p class="notice">{notice}</p>' for notice in notices)
        + f"<nav><ul>{''.join(links)}</ul></nav>"
        + f'<p class="note">Each measure has the label of its weakest input. {labels}</p>'
    )


def _section(found: Monitor, key: str) -> str:
    text = TEXTS[key]
    if key in found.left_out:
        label, parts = "", [f'<p class="left-out">Left out. {escape(found.left_out[key])}</p>']
    else:
        measure = found.measures[key]
        label = badge(measure.label)
        parts = [
            *(f"<p>{escape(paragraph)}</p>" for paragraph in text.definition),
            *(f'<p class="note">{escape(note)}</p>' for note in measure.notes),
            *(_exhibit(found, key, name) for name in measure.tables),
        ]
    return f'<section id="{key}"><h2>{text.title} {label}</h2>\n{"".join(parts)}</section>\n'


def _exhibit(found: Monitor, key: str, name: str) -> str:
    table = found.measures[key].tables[name]
    if name in ("daily", "bands"):
        simulated = found.measures[key].label == "simulated"
        body = chart_html(chart_spec(measure_chart(found, key), simulated=simulated))
    elif table.empty:
        body = "<p>There are none.</p>"
    else:
        shown = table.rename(columns=lambda name: name.replace("_million_cop", ", million COP"))
        body = table_html(shown, {str(name): 1 for name in shown if "index" not in str(name)})
    return figure_html(body, table, f"{key}_{name}", TEXTS[key].captions[name], None) + "\n"
