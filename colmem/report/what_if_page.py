"""A what-if as one page that needs no network, with its tables and charts as files beside it."""

from collections.abc import Mapping
from html import escape

import altair as alt
import pandas as pd

from colmem import __version__
from colmem.market import Store
from colmem.report.chart_spec import chart_spec
from colmem.report.exhibit import badge, chart_html, figure_html
from colmem.report.monitor_text import LABELS
from colmem.report.standalone import standalone_html
from colmem.report.tables import table_csv, table_html
from colmem.report.what_if_charts import firm_chart, pictures, price_chart, price_table
from colmem.studies.overview import simulation_label
from colmem.studies.units import BILLION, MWH_PER_GWH
from colmem.studies.what_if.results import AFTER, BEFORE, MEAN_PRICE, WhatIf, baseline_error
from colmem.studies.what_if.scenario_file import ScenarioFile

Files = dict[str, str | bytes | None]

MOST_FIRMS = 12
CAUTION = (
    "Both cases are simulations. The baseline clears the bids as they were made, and the scenario "
    "clears them again with the changes. No firm bids strategically in response."
)
OPTIONS = (
    "Under the reliability options, demand pays no more than the scarcity price. A firm that "
    "generates more than its obligation is refunded the rest of the spot price on its surplus. "
    "The firms that fall short pay for those refunds."
)
RANGES = (
    "The range under a number runs from its lowest to its highest value as the assumed inputs move "
    "to the ends of their plausible ranges, one group at a time. It is not a confidence interval, "
    "and it does not cover the baseline's error."
)
LIMITS = (
    "Payments are for the demand that bidding plants meet, before contracts and the reliability "
    "charge. The options are taken to cover all of that demand.",
    "Each firm's obligation is a proxy, unless the store has the table firm_energy. It moves what "
    "firms are paid after options, and not what demand pays.",
    "Costs rest on proxies for fuel prices, and value water as in the baseline. Unserved demand "
    "has no cost and sets no price.",
    "The network is left out, and so are a new plant's building costs.",
)


def what_if_files(scenario: ScenarioFile, result: WhatIf, store: Store) -> Files:
    """Each file's content by name, or None for one that this scenario does not have."""
    label, tables = simulation_label(store), _tables(result)
    period = f"{scenario.arguments['start']} to {scenario.arguments['end']}"
    files: Files = {
        f"{name}.csv": None if table.empty else table_csv(table) for name, table in tables.items()
    }

    def exhibit(name: str, body: str, caption: str) -> str:
        return figure_html(body, tables[name], name, caption, label)

    def chart(name: str, drawn: alt.Chart, caption: str) -> str:
        spec = chart_spec(drawn, simulated=label == "simulated")
        svg, png = pictures(spec, f"{scenario.title}, {period}")
        files.update({f"{name}.svg": svg, f"{name}.png": png})
        return exhibit(name, chart_html(spec), caption)

    sections = {
        "What demand pays": [
            _paragraph(OPTIONS),
            exhibit("summary", _summary_html(result), "The two cases over the whole period."),
            _paragraph(RANGES, "note") * (not result.ranges.empty),
        ],
        "The price, and the baseline's error": [
            _paragraph(baseline_error(result)[0]),
            chart("daily_prices", price_chart(result), "The two cases beside the observed price."),
        ],
        "Firms": [
            _paragraph(_balance(result)),
            chart("payments", firm_chart(result), "The scenario less the baseline."),
            exhibit(
                "firms",
                _firms_html(result),
                "The scenario less the baseline. The CSV has every firm.",
            ),
        ],
        "Water": [
            _paragraph(
                "Extra use is the scenario's hydro output less the baseline's. It is set against "
                "what the firm's reservoirs really held on the last day."
            ),
            exhibit("water", _water_html(result), "Hydro output by firm."),
        ],
    }
    if not tables["water_values"].empty:
        caption = "What was added to each hydro plant's bids to hold its use to the baseline's."
        sections["Water"] += [exhibit("water_values", table_html(tables["water_values"]), caption)]
    if not result.alternatives.empty:
        caption = "The change from baseline to scenario, under each set of inputs."
        sections["The inputs behind the ranges"] = [
            exhibit("alternatives", _alternatives_html(result), caption)
        ]
    sections["What it leaves out"] = ["<ul>", *(f"<li>{one}</li>" for one in LIMITS), "</ul>"]
    sections["The scenario's file"] = [f"<pre>{escape(scenario.source)}</pre>"]
    body = "\n".join(
        f"<section><h2>{title}</h2>{''.join(parts)}</section>" for title, parts in sections.items()
    )
    article = f"""<div class="what-if"><h1>{escape(scenario.title)} <small>{period}</small></h1>
{_paragraph(_finding(result))}
{"".join(_paragraph(notice, "notice") for notice in (CAUTION, *result.warnings))}
<p class="note">A result labelled {badge(label)} {LABELS[label]}.</p>
{body}
<footer>Made by colmem {__version__}, from data with the fingerprint {store.fingerprint()[:16]}.
Money is in nominal Colombian pesos (COP), and a billion is a thousand million. The CSV files are
unrounded. Each chart saves as PNG or SVG from its menu.</footer></div>"""
    return files | {"index.html": standalone_html(f"{scenario.title}, {period}", article)}


def _tables(result: WhatIf) -> dict[str, pd.DataFrame]:
    hourly = result.spot_price_cop_kwh.assign(observed=result.observed_price_cop_kwh)
    return {
        "summary": pd.concat([result.summary, result.ranges], axis=1).rename_axis("measure"),
        "daily_prices": price_table(result),
        "hourly_prices": hourly.add_suffix("_cop_kwh"),
        "payments": result.firms[["payment_cop", "payment_after_options_cop"]].add_prefix(
            "change_in_"
        ),
        "firms": result.firms,
        "water": result.water,
        "water_values": result.water_value_change_cop_kwh.to_frame(),
        "generation": result.generation_mwh.add_suffix("_mwh"),
        "accounts": result.accounts,
        "alternatives": result.alternatives,
    }


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>"


def _finding(result: WhatIf) -> str:
    def change(measure: str, unit: str) -> str:
        words = f"changes by {result.summary['change'][measure]:+z,.1f} {unit}"
        if result.ranges.empty:
            return words
        ends = result.ranges["change_low"][measure], result.ranges["change_high"][measure]
        return f"{words} (range {_span(*ends)})"

    words = (
        f"The mean spot price {change(MEAN_PRICE, 'COP/kWh')}. Before the reliability options, "
        f"what demand pays {change(BEFORE, 'billion COP')}."
    )
    if pd.notna(result.summary["change"][AFTER]):
        words += f" After them, it {change(AFTER, 'billion COP')}."
    return words


def _balance(result: WhatIf) -> str:
    columns = ["option_refund_cop", "option_payment_cop"]
    totals = result.accounts.groupby("case")[columns].sum(skipna=False).dropna() / BILLION
    return " ".join(
        f"In the {case}, firms with a surplus are refunded {refunds:,.1f} billion COP, and the "
        f"others pay {payments:,.1f}."
        for case, refunds, payments in totals.itertuples()
    )


def _span(low: float, high: float) -> str:
    return f"{low:z,.1f} to {high:z,.1f}"


def _summary_html(result: WhatIf) -> str:
    ends = {
        f"{end}_{name}": result.ranges[f"{name}_{end}"]
        for name in result.summary
        for end in ("low", "high")
        if not result.ranges.empty
    }
    first = [BEFORE, AFTER, MEAN_PRICE]
    rows = result.summary.assign(**ends).loc[[*first, *result.summary.index.drop(first)]]
    return _ranged_html(
        rows, "Measure", {name: (name.title(), 1) for name in result.summary.columns}
    )


def _firms_html(result: WhatIf) -> str:
    size = result.firms[["payment_cop", "payment_after_options_cop"]].abs().max(axis=1)
    columns = {
        "energy_mwh": ("Energy, GWh", MWH_PER_GWH),
        "payment_cop": ("Paid before options, billion COP", BILLION),
        "payment_after_options_cop": ("Paid after options, billion COP", BILLION),
        "cost_cop": ("Cost, billion COP", BILLION),
    }
    return _ranged_html(result.firms.loc[size.nlargest(MOST_FIRMS).index], "Firm", columns)


def _water_html(result: WhatIf) -> str:
    columns = {
        "baseline_use_mwh": ("Baseline use, GWh", MWH_PER_GWH),
        "extra_use_mwh": ("Extra use, GWh", MWH_PER_GWH),
        "stored_mwh": ("Stored, GWh", MWH_PER_GWH),
        "extra_of_stored_pct": ("Extra use over stored, %", 1),
    }
    rows = result.water.sort_values("baseline_use_mwh", ascending=False)
    return _ranged_html(rows, "Firm", columns)


def _alternatives_html(result: WhatIf) -> str:
    change = result.alternatives["change"].unstack(sort=False)
    headings = {name: (name, 1.0) for name in (MEAN_PRICE, BEFORE, AFTER, "Cost, billion COP")}
    return _ranged_html(change, "Inputs", headings)


def _ranged_html(rows: pd.DataFrame, first: str, columns: Mapping[str, tuple[str, float]]) -> str:
    """Each column under its heading and over its unit, with its `low_` and `high_` beneath."""

    def cell(row: pd.Series, name: str, unit: float) -> str:
        text = "" if pd.isna(row[name]) else f"{row[name] / unit:z,.1f}"
        if text and f"low_{name}" in row:
            text += f"<small>{_span(row[f'low_{name}'] / unit, row[f'high_{name}'] / unit)}</small>"
        return f'<td class="number">{text}</td>'

    head = "".join(f'<th scope="col" class="number">{title}</th>' for title, _ in columns.values())
    body = "".join(
        f"<tr><td>{escape(str(label))}</td>"
        + "".join(cell(row, name, unit) for name, (_, unit) in columns.items())
        + "</tr>"
        for label, row in rows.iterrows()
    )
    return (
        f'<div class="colmem-table"><table><thead><tr><th scope="col">{first}</th>{head}</tr>'
        f"</thead><tbody>{body}</tbody></table></div>"
    )
