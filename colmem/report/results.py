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

from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.paths import DATA
from colmem.report.scorecard import score
from colmem.studies import generation_checks, validation
from colmem.studies.finding import published_table

log = logging.getLogger(__name__)

RESULTS = DATA / "results"
MARKET, MONITOR, BEYOND = "market", "monitor", "beyond"


def write_results(store: Store, folder: Path = RESULTS, parts: Sequence[str] = ()) -> None:
    """Rewrite the results of `parts`: papers' keys, `market`, `monitor` or `beyond`, or all.

    Each part is computed whole before it is written, so a failure leaves its old results.
    """
    if is_simulated(store):
        raise InputError(f"{store.path} holds simulated data, which is never scored.")
    known = [MARKET, *published_table()["paper"].unique(), MONITOR, BEYOND]
    if unknown := sorted(set(parts) - set(known)):
        raise InputError(f"There are no results for {unknown}: choose from {known}.")
    # The verdicts read the papers' results, so `beyond` runs last whatever the order asked for.
    for part in sorted(parts or known, key=lambda part: part == BEYOND):
        began = time.monotonic()
        # The market's pages rest on the same days as Camelo et al.
        study = import_module(f"colmem.studies.{'camelo2018' if part == MARKET else part}.findings")
        if lacking := study.days_lacking(store):
            log.warning("%s lacks %d days, so the results of %s stay.", store.path, lacking, part)
            continue
        if part == MARKET:
            tables = _market_tables(store)
        elif part == MONITOR:
            tables = study.result_tables(store)
        elif part == BEYOND:
            tables = _with_verdicts(study.result_tables(store), folder)
        else:
            tables = study.result_tables(store)
            tables["scorecard"] = _scorecard_with(score(study.findings(store), part), folder)
        tables["provenance"] = _provenance(folder, [part, *tables], store.fingerprint())
        _write(tables, folder)
        print(f"{part}: {time.monotonic() - began:.0f} s", file=sys.stderr)


def _market_tables(store: Store) -> dict[str, pd.DataFrame]:
    return {
        "replay_by_year": validation.errors_by_year(store).reset_index(),
        "replay_by_part": validation.errors_by_part(store).reset_index(),
        "replay_by_step": validation.errors_by_step(store).reset_index(),
        **generation_checks.result_tables(store),
    }


def _with_verdicts(tables: dict[str, pd.DataFrame], folder: Path) -> dict[str, pd.DataFrame]:
    # Imported here, or every page that reads a result would load every study.
    from colmem.studies.beyond.verdicts import verdicts

    def read(name: str) -> pd.DataFrame:
        if name in tables:
            return tables[name]
        if not (path := folder / f"{name}.csv").exists():
            raise InputError(f"The verdicts need {path}: write the papers' results first.")
        return pd.read_csv(path)

    return tables | {f"{BEYOND}_verdicts": verdicts(read)}


def _scorecard_with(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """One paper's new rows among the others', which keep their digits by staying text."""
    path = folder / "scorecard.csv"
    texts = [path.read_text(encoding="utf-8")] if path.exists() else []
    texts.append(rows.to_csv(index=False))
    both = pd.concat(pd.read_csv(io.StringIO(text), dtype=str, index_col="id") for text in texts)
    latest = both[~both.index.duplicated(keep="last")]
    return latest.loc[published_table().index.intersection(latest.index)].reset_index()


def _write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        partial = folder / f"{name}.partial"
        table.to_csv(partial, index=False, lineterminator="\n")
        partial.replace(folder / f"{name}.csv")


def _provenance(folder: Path, written: list[str], fingerprint: str) -> pd.DataFrame:
    """The data behind each part and table. One that was not rewritten keeps its fingerprint."""
    path = folder / "provenance.csv"
    known = dict(pd.read_csv(path, dtype=str).to_numpy()) if path.exists() else {}
    rows = sorted((known | dict.fromkeys(written, fingerprint)).items())
    return pd.DataFrame(rows, columns=["table", "data_fingerprint"])


def read_result(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv")


if __name__ == "__main__":
    try:
        write_results(Store(Path(sys.argv[1])), parts=sys.argv[2:])
    except InputError as error:
        print(f"colmem: {error}", file=sys.stderr)
        sys.exit(2)
