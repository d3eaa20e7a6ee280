"""A chart as its Vega-Lite specification, and what follows from that: its alt text and its data."""

import json
import re
import sys
from collections.abc import Iterator
from typing import Any

import altair as alt
import pandas as pd
from altair.vegalite.v6.display import html_renderer

from colmem.report.tables import heading
from colmem.report.theme import PINK

Spec = dict[str, Any]

KINDS = {"line": "Line chart", "area": "Area chart", "bar": "Bar chart", "circle": "Dot chart"}
MOST_SERIES_DESCRIBED = 6
NOTEBOOK_WIDTH = 620
NOTICE = "Simulated data"
OWN_ROWS = "rows"
QUOTED = re.compile(r'"([^"]*)"')


def chart_spec(chart: alt.TopLevelMixin, *, simulated: bool = False) -> Spec:
    # Validation is slow on inline data, and the browser tests draw every chart.
    spec = chart.to_dict(validate=False)
    _name_tooltips(spec)
    spec["description"] = "Simulated. " * simulated + _alt_text(spec)
    if simulated:  # inside the picture, so that a saved or copied chart still says so
        own = spec.get("title")
        spec["title"] = (
            own | {"subtitle": NOTICE, "subtitleColor": PINK}
            if own
            else {"text": NOTICE, "color": PINK, "anchor": "start", "fontSize": 12}
        )
    return spec


def _name_tooltips(spec: Spec) -> None:
    """Words in place of a column's name, and the hour with a date that has one."""
    for layer in layers(spec):
        tips = layer.get("encoding", {}).get("tooltip", [])
        for tip in tips if isinstance(tips, list) else [tips]:
            if "field" not in tip:
                continue
            tip.setdefault("title", heading(tip["field"]))
            if tip.get("type") == "temporal":
                times = (row.get(tip["field"]) for row in spec["datasets"][layer["data"]["name"]])
                hourly = any(time and not str(time).endswith("T00:00:00") for time in times)
                tip.setdefault("format", "%-d %b %Y" + ", %H:%M" * hourly)


def chart_rows(spec: Spec) -> pd.DataFrame:
    """The unrounded data that the chart draws, less its drawing aids, or what `with_data` gave."""
    if (own := spec.get("usermeta", {}).get(OWN_ROWS)) is not None:
        return pd.DataFrame(own)
    parts = list(layers(spec))
    drawn = [part for part in parts if not _is_aid(part, spec)] or parts
    sources = {(part["data"]["name"], _series_name(part)): part for part in drawn}
    tables = []
    for (name, series), part in sources.items():
        rows = pd.DataFrame(spec["datasets"][name])
        if part["encoding"].get("order", {}).get("field") == "order":
            rows = rows.drop(columns="order", errors="ignore")
        tables.append(rows.assign(series=series) if series else rows)
    return pd.concat(tables, ignore_index=True)


def _is_aid(layer: Spec, spec: Spec) -> bool:
    """A line of reference, a band across the whole chart, a label, or an empty layer."""
    kind, axes = layer["mark"]["type"], {"x", "y"} & layer["encoding"].keys()
    if kind == "text" or (kind in ("rule", "rect") and len(axes) < 2):
        return True
    return not spec["datasets"][layer["data"]["name"]]


def _series_name(layer: Spec) -> str:
    """The name of a layer that is one series, and has it as a constant and not as a column."""
    for step in layer.get("transform", []):
        if step.get("as") == "series" and (name := QUOTED.fullmatch(step.get("calculate", ""))):
            return name[1]
    return ""


def for_drawing(spec: Spec) -> Spec:
    """Without the digits that only the CSV needs, which would double a page's size."""
    datasets = {
        name: [{field: _short(value) for field, value in row.items()} for row in rows]
        for name, rows in spec["datasets"].items()
    }
    return {key: value for key, value in spec.items() if key != "usermeta"} | {"datasets": datasets}


def _short(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return round(value, 3) if abs(value) >= 0.1 else float(f"{value:.3g}")


def for_jupyter(spec: Spec) -> dict[str, Any]:
    """An output that JupyterLab draws with no network. It has no column for a chart to follow."""
    sized = json.dumps(for_drawing(spec)).replace(
        '"width": "container"', f'"width": {NOTEBOOK_WIDTH}'
    )
    drawn = {key: value for key, value in json.loads(sized).items() if key != "$schema"}
    if "google.colab" in sys.modules:  # which draws only HTML
        return html_renderer(json.loads(sized))
    return {"application/vnd.vegalite.v5+json": drawn, "text/plain": spec["description"]}


def layers(spec: Spec, data: Spec | None = None) -> Iterator[Spec]:
    """Each mark's own specification, with the data that it inherits."""
    data = spec.get("data", data)
    if "mark" in spec:
        yield spec | {"data": data}
    for part in spec.get("layer", []) + spec.get("vconcat", []):
        yield from layers(part, data)


def _alt_text(spec: Spec) -> str:
    """What the largest layer plots against what, and the range of each series."""
    parts = list(layers(spec))
    main = max(parts, key=lambda layer: len(spec["datasets"][layer["data"]["name"]]))
    rows = pd.DataFrame(spec["datasets"][main["data"]["name"]])
    axes = []
    for channel in ("y", "x", "color"):
        if "field" in (axis := main["encoding"].get(channel, {})):
            # Layers share an axis, and only one of them need give its title.
            titles = (part["encoding"].get(channel, {}).get("title") for part in (main, *parts))
            axes.append(axis | {"title": next(filter(None, titles), None)})
    measure = next((axis for axis in axes if axis["type"] == "quantitative"), axes[-1])
    others = " and ".join(_axis_text(axis, rows) for axis in axes[:2] if axis is not measure)
    kind = KINDS.get(main["mark"]["type"], "Chart")
    opening = f"{kind} of {measure['title'] or 'the values in its caption'}, by {others}."
    if any(one.get("bind", "scales") != "scales" for one in spec.get("params", [])):
        return f"{opening} Controls below it choose what it shows."
    if measure["field"] not in rows:  # the chart is empty, or computes its own values
        return opening
    if measure["type"] != "quantitative":
        return f"{opening} Its colours show: {', '.join(rows[measure['field']].unique())}."
    values = rows[measure["field"]].astype(float).dropna()
    series = {"Values": values}
    if axes[-1]["field"] == "series" and rows["series"].nunique() <= MOST_SERIES_DESCRIBED:
        series = {str(name): one for name, one in values.groupby(rows["series"], sort=False)}
    ranges = (f"{name}: {one.min():z,.2f} to {one.max():z,.2f}." for name, one in series.items())
    return " ".join([opening, *ranges])


def _axis_text(axis: Spec, rows: pd.DataFrame) -> str:
    name = str(axis["title"] or axis["field"])
    if axis["type"] == "temporal" and axis["field"] in rows:
        dates = rows[axis["field"]].str[:10]
        return f"{name} from {dates.min()} to {dates.max()}"
    return name
