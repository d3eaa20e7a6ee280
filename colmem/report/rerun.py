"""`colmem run`: a chapter with other settings or data, beside the released numbers."""

import io
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd

from colmem import __version__
from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.paths import DATA
from colmem.report.execution import Kernel
from colmem.report.exhibit import figure_html
from colmem.report.notebook_html import take_html
from colmem.report.results import read_result
from colmem.report.scorecard import COLUMNS, claim_counts, number_text
from colmem.report.settings import default_settings, title_of
from colmem.report.standalone import standalone_html
from colmem.report.tables import table_html
from colmem.report.vega import mathjax_script
from colmem.report.verdicts import VERDICTS
from colmem.runs.rounding import TOLERANCE

ANSWERS = ["ours", "authors_inputs"]


def rerun(
    key: str, store: Store | None, changes: Mapping[str, Any], out: Path, workers: Workers | None
) -> None:
    """Write `index.html`, the notebook and `scorecard.csv` into `out`, once the chapter has run."""
    if out.resolve().is_relative_to(DATA):
        raise InputError(f"{out} is inside {DATA}, which holds the released results.")
    out.mkdir(parents=True, exist_ok=True)
    with Kernel(workers) as kernel:
        done = kernel.run_chapter(key, store, changes)
    scores = pd.read_csv(io.StringIO(done.tables.get("scorecard", ",".join(COLUMNS))), dtype=str)
    released = scores[["id"]].merge(read_result("scorecard", dtype=str), how="left", on="id")
    released = released.reindex(columns=COLUMNS)
    scores["released"] = released["ours"]
    title = f"{title_of(key)}, rerun"
    opening = _opening(key, store, changes, scores, released)
    chapter = take_html(done.notebook)
    page = standalone_html(title, f"<h1>{title}</h1>{opening}{chapter}", [mathjax_script()])
    scores.to_csv(out / "scorecard.csv", index=False, lineterminator="\n")
    nbformat.write(done.notebook, out / f"{key}.ipynb")
    (out / "index.html").write_text(page, encoding="utf-8")


def _opening(
    key: str,
    store: Store | None,
    changes: Mapping[str, Any],
    scores: pd.DataFrame,
    released: pd.DataFrame,
) -> str:
    defaults = default_settings(key)
    changed = [
        f"<code>{name}</code> is {escape(str(value))} (released: {escape(str(defaults[name]))})"
        for name, value in changes.items()
        if value != defaults[name]
    ]
    numbers = scores.astype(dict.fromkeys(("published", "released", *ANSWERS), float))
    before, after = released[ANSWERS].astype(float), numbers[ANSWERS]
    moved = ~np.isclose(before, after, rtol=TOLERANCE, atol=0, equal_nan=True).all(axis=1)
    label = "simulated" if store and is_simulated(store) else "proxy"
    data = f"the store {store.fingerprint()[:16]}" if store else "the published runs"
    told = [
        f"In this run, {'; '.join(changed)}." if changed else "This run has the released settings.",
        f"It was made by colmem {__version__} from {data}.",
    ]
    if len(scores):
        told.append(
            f"Of the chapter's {len(scores)} scored numbers, {moved.sum()} differ from the release."
        )
        told.append(_on_claims(scores, released))
    if label == "simulated":
        told.append("The store is simulated, so this run says nothing about Colombia.")
    notice = (
        f'<p class="notice">{" ".join(told)} Where the settings or data are not the released '
        "ones, the chapter's typed conclusions are left out.</p>"
    )
    if scores.empty:
        return notice
    caption = "The paper's number, ours as released, and ours in this run"
    headline = (scores["headline"] == "true").to_numpy()
    return (
        _comparison(numbers[headline], "before-and-after", f"{caption}: the headlines.", label)
        + notice
        + "<details><summary>Every scored number</summary>"
        + _comparison(numbers, "before-and-after-all", f"{caption}.", label)
        + "</details>"
    )


def _on_claims(scores: pd.DataFrame, released: pd.DataFrame) -> str:
    total, *now = claim_counts(scores).values()
    _, *before = claim_counts(scores.assign(verdict=released["verdict"])).values()
    counts = zip(VERDICTS, now, before, strict=True)
    listed = ", ".join(f"{new} “{verdict}” (released: {old})" for verdict, new, old in counts)
    return f"The {total} that carry a claim have these verdicts: {listed}."


def _comparison(rows: pd.DataFrame, anchor: str, caption: str, label: str) -> str:
    change = (rows["ours"] - rows["released"]).round(9)
    unit = (" (" + rows["unit"] + ")").fillna("")
    shown = pd.DataFrame(
        {
            "number": rows["exhibit"] + ": " + rows["description"] + unit,
            "paper": rows["published"].map(number_text),
            "released": rows["released"].map(number_text),
            "this_run": rows["ours"].map(number_text),
            "change": change.map(number_text),
            "role": rows["role"],
            "verdict": rows["verdict"],
        }
    )
    if rows["authors_inputs_verdict"].notna().any():
        answer = rows["authors_inputs"].map(number_text) + ", " + rows["authors_inputs_verdict"]
        shown["on_the_authors'_inputs"] = answer
    body = f'<div class="rerun">{table_html(shown)}</div>'
    return figure_html(body, rows, anchor, caption, label)
