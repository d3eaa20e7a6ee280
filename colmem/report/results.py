"""`data/results/`: the tables that the chapters saved, for the pages that sum them up."""

import io
import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from colmem.paths import DATA
from colmem.report.request import RESULTS_VARIABLE
from colmem.runs import published
from colmem.runs.rounding import same_but_for_rounding
from colmem.studies.finding import published_table

RESULTS = DATA / "results"


def read_result(name: str, dtype: type | None = None) -> pd.DataFrame:
    """As a chapter saved it in this build or replication, or else as released."""
    return pd.read_csv(_latest(name, _in_front()), dtype=dtype)


def results_are_released() -> bool:
    """Whether `read_result` gives the book's own numbers, to which its conclusions belong."""
    folder = _in_front()
    newer = [path for path in folder.glob("*.csv") if path.stem != "provenance"] if folder else []
    same = all(_holds(RESULTS / path.name, path.read_text(encoding="utf-8")) for path in newer)
    return same and not any(index["own_data"] for index in published.chapter_indexes().values())


def write_results(tables: Mapping[str, str], folder: Path, fingerprint: str | None) -> None:
    """Save one chapter's tables, given as CSV, with the fingerprint of their data.

    A file stays as it is unless a number in it really changed.
    """
    texts = dict(tables)
    if "scorecard" in texts:
        texts["scorecard"] = _among_other_papers(texts["scorecard"], folder)
    if fingerprint:
        texts["provenance"] = _provenance(folder, list(texts), fingerprint)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        if not _holds(path := folder / f"{name}.csv", text):
            published.replace_file(path, text.encode())


def _in_front() -> Path | None:
    folder = os.environ.get(RESULTS_VARIABLE)
    return Path(folder) if folder else None


def _latest(name: str, folder: Path | None) -> Path:
    if folder and (path := folder / f"{name}.csv").exists():
        return path
    return RESULTS / f"{name}.csv"


def _among_other_papers(rows: str, folder: Path) -> str:
    """The scorecard with one paper's new rows. The others keep their digits by staying text."""
    earlier = _latest("scorecard", folder)
    texts = [earlier.read_text(encoding="utf-8"), rows] if earlier.exists() else [rows]
    both = pd.concat(pd.read_csv(io.StringIO(text), dtype=str, index_col="id") for text in texts)
    latest = both[~both.index.duplicated(keep="last")]
    ordered = latest.loc[published_table().index.intersection(latest.index)]
    return ordered.to_csv(lineterminator="\n")


def _provenance(folder: Path, written: list[str], fingerprint: str) -> str:
    """The data behind each table, and each family of tables whose names start alike."""
    earlier = _latest("provenance", folder)
    known = dict(pd.read_csv(earlier, dtype=str).to_numpy()) if earlier.exists() else {}
    families = {name.partition("_")[0] for name in written} & set(known)
    rows = sorted((known | dict.fromkeys([*written, *families], fingerprint)).items())
    table = pd.DataFrame(rows, columns=["table", "data_fingerprint"])
    return table.to_csv(index=False, lineterminator="\n")


def _holds(path: Path, text: str) -> bool:
    if not path.exists():
        return False
    # A published number's digits set its verdict, so it is compared as text.
    tables = (pd.read_csv(file, dtype={"published": str}) for file in (path, io.StringIO(text)))
    return same_but_for_rounding(*tables)
