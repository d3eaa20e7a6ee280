"""`data/results/`: the real findings, kept so that every build can open on them.

`make replicate` runs this module on the real store. Nothing else writes the folder.
"""

import logging
import sys
from pathlib import Path

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.paths import DATA
from colmem.report.scorecard import score
from colmem.studies import generation_checks, validation
from colmem.studies.camelo2018.findings import days_lacking, findings, result_tables

log = logging.getLogger(__name__)

RESULTS = DATA / "results"


def write_results(store: Store, folder: Path = RESULTS) -> None:
    """Compute every table first, so that a failure leaves the old results whole."""
    if input_label(store) == "simulated":
        raise InputError(f"{store.path} holds simulated data, which is never scored.")
    if lacking := days_lacking(store):
        log.warning(
            "%s lacks %d days of 2006-2012, so %s is left as it was.", store.path, lacking, folder
        )
        return
    tables = {
        "scorecard": score(findings(store)),
        "replay_by_year": validation.errors_by_year(store).reset_index(),
        "replay_by_part": validation.errors_by_part(store).reset_index(),
        "replay_by_step": validation.errors_by_step(store).reset_index(),
        **generation_checks.result_tables(store),
        **result_tables(store),
    }
    tables["provenance"] = _provenance(folder, list(tables), store.fingerprint())
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        partial = folder / f"{name}.partial"
        table.to_csv(partial, index=False, lineterminator="\n")
        partial.replace(folder / f"{name}.csv")


def _provenance(folder: Path, written: list[str], fingerprint: str) -> pd.DataFrame:
    """The data behind each table. One that this store cannot give keeps its own fingerprint."""
    path = folder / "provenance.csv"
    known = dict(pd.read_csv(path, dtype=str).to_numpy()) if path.exists() else {}
    rows = sorted((known | dict.fromkeys(written, fingerprint)).items())
    return pd.DataFrame(rows, columns=["table", "data_fingerprint"])


def read_result(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv")


if __name__ == "__main__":
    try:
        write_results(Store(Path(sys.argv[1])))
    except InputError as error:
        print(f"colmem: {error}", file=sys.stderr)
        sys.exit(2)
