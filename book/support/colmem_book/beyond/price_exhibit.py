"""The verdicts by price as an exhibit. It holds every pair of prices, and `colmem.js` shows one."""

from html import escape
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from colmem.inputs.assumptions import assumption_table
from colmem.report.exhibit import figure_html
from colmem.report.scorecard import PAPERS
from colmem.report.tables import footnote_html
from colmem_book.beyond.price_runs import ENDS, HIGH, LOW, OUR_PRICES, OURS, PRICED, Prices
from colmem_book.beyond.price_verdicts import GRID, NOT_COMPUTED

MAKER = "colmem_book.beyond.price_verdicts.verdicts_by_price"
HEADINGS = ["Claim", "Estimate", "If those prices are true"]
UNUSED = {"fuel": "fuel prices do not move it", "startup": "start-up prices do not move it"}
PROVISIONAL = (
    "A verdict is provisional if one of its checks was not rerun at those prices. It goes without "
    "that check, except that a placebo keeps its value at our prices. A placebo runs the method "
    "where the true effect is zero. Nothing is interpolated."
)


def show_by_price(by_price: pd.DataFrame, judged: pd.DataFrame, anchor: str, caption: str) -> None:
    """`judged` is the verdict table, in which the prices are not known."""
    ours = _at(by_price, OUR_PRICES).set_index("claim")["verdict"]
    rows = by_price.assign(
        at_ours=by_price["claim"].map(ours),
        overall=by_price["claim"].map(judged.set_index("claim")["verdict"]).fillna("none"),
    )
    computed = rows["verdict"] != NOT_COMPUTED
    rows["changed"] = computed & (rows["verdict"] != rows["at_ours"])
    controls = [
        _choice("fuel", "Fuel prices"),
        _choice("startup", "Start-up prices"),
        '<label><input type="checkbox" name="reasons"> Show reasons</label>',
        "<output></output>",
    ]
    head = "".join(f'<th scope="col">{heading}</th>' for heading in HEADINGS)
    bodies = "".join(_body(_at(rows, prices), prices) for prices in GRID)
    others = len(judged) - judged["claim"].isin(PRICED).sum()
    rest = (
        f"The other {others} claims are left out. They do not use these prices, have no estimate, "
        "or were not judged at other prices."
    )
    # The script reveals the form, which could do nothing in a notebook.
    body = (
        f'<div class="colmem-prices"><form hidden>{"".join(controls)}</form>'
        f"<table><thead><tr>{head}</tr></thead>{bodies}</table></div>"
        + "".join(map(footnote_html, (_ranges(), PROVISIONAL, rest)))
    )
    display(HTML(figure_html(body, by_price, anchor, caption, "proxy", [MAKER])))


def _at(rows: pd.DataFrame, prices: Prices) -> pd.DataFrame:
    return rows[(rows["fuel_price"] == prices.fuel) & (rows["startup_price"] == prices.startup)]


def _ranges() -> str:
    ends = assumption_table("cost").T
    gas, coal, start = (
        f"{ends[name][LOW]:g} and {ends[name][HIGH]:g} times"
        for name in ("gas.price_multiplier", "coal.price_multiplier", "startup_multiplier")
    )
    return (
        f"Cheap and dear are the ends of the plausible ranges: {gas} our price for gas, {coal} for "
        f"coal, and {start} for a start. Gas's transport moves too, unless a row's reason "
        "says otherwise. Liquid fuels move in only some of the runs."
    )


def _choice(name: str, title: str) -> str:
    options = "".join(
        f'<label><input type="radio" name="{name}" value="{end}"{" checked" * (end == OURS)}>'
        f"{label}</label>"
        for end, label in zip(ENDS, ("Cheap", "Ours", "Dear"), strict=True)
    )
    return f"<fieldset><legend>{title}</legend>{options}</fieldset>"


def _body(rows: pd.DataFrame, prices: Prices) -> str:
    return (
        f'<tbody data-fuel="{prices.fuel}" data-startup="{prices.startup}" '
        f'data-summary="{escape(_summary(rows, prices))}"{" hidden" * (prices != OUR_PRICES)}>'
        f"{''.join(map(_row, rows.itertuples()))}</tbody>"
    )


def _summary(rows: pd.DataFrame, prices: Prices) -> str:
    changed, missing = rows["changed"].sum(), (rows["verdict"] == NOT_COMPUTED).sum()
    text = f"Verdicts that differ from those at our prices: {changed} of {len(rows) - missing}."
    if prices == OUR_PRICES:
        text = "These are our prices. Choose others to see which verdicts change."
    return text + f" Not computed: {missing}." * bool(missing)


def _row(row: Any) -> str:
    about = [PAPERS[row.paper], f"our verdict: {row.overall}", UNUSED.get(row.unused_price, "")]
    estimate = ""
    if row.verdict != NOT_COMPUTED:
        number = f"{row.estimate:z.{PRICED[row.claim].digits}f}".replace("-", "\N{MINUS SIGN}")
        estimate = f"<b>{number}</b>{_small(row.measure)}"
    kind = row.verdict.split()[0]
    flags = ["provisional" * bool(row.not_rerun), f"at our prices: {row.at_ours}" * row.changed]
    reason = [row.reason, row.note, row.not_rerun and f"Not rerun: {row.not_rerun}."]
    verdict = (
        f'<span class="colmem-chip {kind}">{escape(row.verdict)}</span>'
        + _small(" · ".join(filter(None, flags)))
        + _small(" ".join(filter(None, reason)), "reason")
    )
    marked = ' class="changed"' * row.changed
    return (
        f'<tr{marked}><th scope="row">{escape(row.claim)}{_small(" · ".join(filter(None, about)))}'
        f"</th><td>{estimate}</td><td>{verdict}</td></tr>"
    )


def _small(text: str, kind: str = "") -> str:
    return f'<small class="{kind}">{escape(text)}</small>' if text else ""
