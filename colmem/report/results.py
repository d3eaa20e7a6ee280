"""`data/results/`: the real findings, kept so that every build can open on them.

`make replicate` runs this module on the real store. Nothing else writes the folder.
"""

import io
import logging
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import pandas as pd

from colmem.digests import files_digest, source_digest
from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.paths import DATA
from colmem.report.request import LackingDays
from colmem.report.scorecard import PAPERS, score
from colmem.report.settings import chapter_pages
from colmem.runs.rounding import same_but_for_rounding
from colmem.runs.tasks import Frames
from colmem.studies.finding import published_table
from colmem.studies.remember import remember

log = logging.getLogger(__name__)

RESULTS = DATA / "results"
# Each is a chapter with settings, or else a package of `studies`. The verdicts of `beyond` read
# the papers' results, so it is last.
PARTS = ["market", *PAPERS, "monitor", "beyond"]

Texts = dict[str, str]


def write_results(store: Store, folder: Path = RESULTS, parts: Sequence[str] = ()) -> None:
    """Rewrite the results of some `PARTS`, or of all.

    Each part is computed whole before it is written, so a failure leaves its old results.
    """
    if is_simulated(store):
        raise InputError(f"{store.path} holds simulated data, which is never scored.")
    if unknown := sorted(set(parts) - set(PARTS)):
        raise InputError(f"There are no results for {unknown}: choose from {PARTS}.")
    chosen = [part for part in PARTS if part in parts or not parts]
    inputs = store_state(store), source_digest("colmem"), files_digest(DATA, DATA.glob("*.csv"))
    for number, part in enumerate(chosen, 1):
        began = time.monotonic()
        print(f"Part {number} of {len(chosen)}: {part}", file=sys.stderr)
        is_program = part in chapter_pages()
        texts = _executed(store, part, folder) if is_program else _computed(store, part, inputs)
        if texts is None:
            continue
        if part in PAPERS:
            texts["scorecard"] = _among_other_papers(texts["scorecard"], folder)
        if part == "beyond":
            texts["beyond_verdicts"] = _verdicts(texts, folder)
        texts["provenance"] = _provenance(folder, [part, *texts], store.fingerprint())
        _write(texts, folder)
        print(f"{part} took {time.monotonic() - began:.0f} s.", file=sys.stderr)


def read_result(name: str, dtype: type | None = None) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv", dtype=dtype)


def writer_of(table: str) -> str:
    """The function behind a table of `data/results/`, whose name starts with its part's."""
    if table == "scorecard":
        return "colmem.report.scorecard.score"
    if table == "beyond_verdicts":
        return "colmem_book.beyond.verdicts.verdicts"
    part = next((part for part in PARTS if table.startswith(part)), "market")
    if part in chapter_pages():
        return "colmem.report.chapter.Chapter.finish"
    return f"colmem_book.{part}.findings.result_tables"


def store_state(store: Store) -> str:
    """All that a page or a result can read from a store: its rows, notes and sources."""
    sources = [str(store.sources(table)) for table in store.tables]
    return " ".join([store.fingerprint(), store.notes().to_csv(), *sources])


def _executed(store: Store, key: str, folder: Path) -> Texts | None:
    """The tables of a chapter that computes its own. Its runs are published beside `folder`."""
    from colmem.report.execution import execute  # which imports this module, through `page`

    try:
        return execute(key, store, {}, publish_to=folder.with_name("runs")).tables
    except LackingDays as error:
        log.warning("%s The results of %s stay.", error, key)
        return None


def _computed(store: Store, part: str, inputs: object) -> Texts | None:
    """The part's tables as CSV, if the store has its days. Cached whole, for a quick rerun."""

    def compute() -> Frames:
        study = import_module(
            f"{'colmem.studies' if part == 'monitor' else 'colmem_book'}.{part}.findings"
        )
        if lacking := study.days_lacking(store):
            return {"lacking": pd.DataFrame({"days": [lacking]})}
        tables = study.result_tables(store)
        if part in PAPERS:
            tables["scorecard"] = score(study.findings(store), part)
        return {"texts": pd.DataFrame({name: [_csv(table)] for name, table in tables.items()})}

    entry = remember(store, f"results-{part}", inputs, compute)
    if "lacking" in entry:
        days = entry["lacking"]["days"].item()
        log.warning("%s lacks %d days, so the results of %s stay.", store.path, days, part)
        return None
    return {str(name): text.item() for name, text in entry["texts"].items()}


def _verdicts(texts: Texts, folder: Path) -> str:
    # Imported here, or every page that reads a result would load every study.
    verdicts = import_module("colmem_book.beyond.verdicts").verdicts

    def read(name: str) -> pd.DataFrame:
        if name in texts:
            return pd.read_csv(io.StringIO(texts[name]))
        if not (path := folder / f"{name}.csv").exists():
            raise InputError(f"The verdicts need {path}: write the papers' results first.")
        return pd.read_csv(path)

    return _csv(verdicts(read))


def _among_other_papers(rows: str, folder: Path) -> str:
    """The scorecard with one paper's new rows. The others keep their digits by staying text."""
    path = folder / "scorecard.csv"
    texts = [path.read_text(encoding="utf-8"), rows] if path.exists() else [rows]
    both = pd.concat(pd.read_csv(io.StringIO(text), dtype=str, index_col="id") for text in texts)
    latest = both[~both.index.duplicated(keep="last")]
    return _csv(latest.loc[published_table().index.intersection(latest.index)].reset_index())


def _provenance(folder: Path, written: list[str], fingerprint: str) -> str:
    """The data behind each part and table. One that was not rewritten keeps its fingerprint."""
    path = folder / "provenance.csv"
    known = dict(pd.read_csv(path, dtype=str).to_numpy()) if path.exists() else {}
    rows = sorted((known | dict.fromkeys(written, fingerprint)).items())
    return _csv(pd.DataFrame(rows, columns=["table", "data_fingerprint"]))


def _csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def _same_numbers(old: str, new: str) -> bool:
    # A published number's digits set its verdict, so it is compared as text.
    tables = (pd.read_csv(io.StringIO(text), dtype={"published": str}) for text in (old, new))
    return same_but_for_rounding(*tables)


def _write(texts: Texts, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        path = folder / f"{name}.csv"
        if path.exists() and _same_numbers(path.read_text(encoding="utf-8"), text):
            continue
        partial = folder / f"{name}.partial"
        partial.write_text(text, encoding="utf-8", newline="")
        partial.replace(path)


if __name__ == "__main__":
    try:
        write_results(Store(Path(sys.argv[1])), parts=sys.argv[2:])
    except InputError as error:
        print(f"colmem: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("colmem: interrupted. Run the command again to resume.", file=sys.stderr)
        sys.exit(130)
