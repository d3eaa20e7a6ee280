"""Prints the tables of the manual's benchmark page, as Markdown."""

import argparse
import platform
import sys
from collections.abc import Iterable
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.days import common_ground, enlarged
from benchmarks.measure import Run, measure
from benchmarks.printing import figure, table
from colmem import InputError
from colmem.dispatch import Day, clear_day, read_day, validate, write_day
from colmem.market import Store
from colmem.studies.replay import replayed_days

ENGINES = ["pypsa", "reference", "exact", "fast", "fast, batched"]
GROWTH = 10


def written(days: Iterable[Day], folder: Path) -> list[Path]:
    folder.mkdir()
    files = []
    for number, day in enumerate(days):
        files.append(folder / f"{number}.json")
        write_day(day, files[-1])
    return files


def run_all(engines: list[str], files: list[Path], limit_s: float | None = None) -> dict[str, Run]:
    runs = {}
    for engine in engines:
        print(f"{engine}: {len(files)} days", file=sys.stderr)
        if run := measure(engine, files, limit_s):
            runs[engine] = run
    return runs


def worst_gap(run: Run, runs: dict[str, Run]) -> str:
    cheapest = np.nanmin([other.cost_cop for other in runs.values()], axis=0)
    return f"{100 * np.nanmax(run.cost_cop / cheapest - 1):.4f}"


def compare(title: str, runs: dict[str, Run], dry: np.ndarray) -> None:
    def row(engine: str, run: Run) -> list[str]:
        ms = 1000 * run.cpu_s
        ratio = run.cpu_s.sum() / runs["exact"].cpu_s.sum()
        figures = (ms.mean(), np.median(ms), ms[~dry].mean(), ms[dry].mean(), ratio)
        return [engine, *map(figure, figures), worst_gap(run, runs), figure(run.peak_mb)]

    header = ["Engine", "Mean, ms", "Median, ms", "Wet, ms", "Dry, ms", "Time over `exact`"]
    table(title, [*header, "Worst cost gap, %", "Peak MB"], (row(*pair) for pair in runs.items()))


def growth(
    engines: list[str], files: list[Path], many: dict[str, Run], folder: Path, limit_s: float
) -> None:
    few = files[GROWTH // 2 :: GROWTH]
    large = (enlarged(read_day(file), GROWTH, seed) for seed, file in enumerate(few))
    base, big = run_all(engines, few), run_all(engines, written(large, folder), limit_s)

    def cells(run: Run | None) -> list[str]:
        return [figure(run.cpu_s.sum()), figure(run.peak_mb)] if run else [f"over {limit_s:g}", ""]

    def row(engine: str) -> list[str]:
        gap = worst_gap(big[engine], big) if engine in big else ""
        return [engine, *cells(base[engine]), *cells(many[engine]), *cells(big.get(engine)), gap]

    header = ["Engine", f"{len(few)} days, s", "MB", f"{len(files)} days, s", "MB"]
    table(
        f"{GROWTH} times the days, and {GROWTH} times the units",
        [*header, f"{GROWTH} times the units, s", "MB", "Worst cost gap, %"],
        map(row, engines),
    )


def whole_period(store: Store, start: str, end: str, folder: Path) -> tuple[list[Path], np.ndarray]:
    """Score `fast` on every day. Returns the days' files and their thermal shares of output."""
    scores = []

    def scored() -> Iterable[Day]:
        for _, day, exact in replayed_days(store, start, end):
            fast, energy = clear_day(day, "fast"), exact.settlement["energy_mwh"]
            faults = validate(day, fast.output_mw, fast.on, fast.unserved_mw)
            scores.append(
                (
                    100 * (fast.cost_cop / exact.cost_cop - 1),
                    100 * np.mean(fast.marginal_price_cop_kwh == exact.marginal_price_cop_kwh),
                    bool(faults) or fast.unserved_mw.sum() > exact.unserved_mw.sum() + 1e-5,
                    energy[list(exact.final_state)].sum() / energy.sum(),
                )
            )
            yield day

    files = written(scored(), folder)
    excess, matched, invalid, share = np.array(scores).T
    table(
        f"`fast` against `exact`, on {len(files):,} days",
        ["Measure", "Value"],
        [
            ["Median excess cost, %", f"{np.median(excess):.4f}"],
            ["99th percentile, %", f"{np.percentile(excess, 99):.4f}"],
            ["Largest, %", f"{excess.max():.4f}"],
            ["Hours with the same marginal price, %", f"{matched.mean():.1f}"],
            ["Days invalid or with more unserved", f"{invalid.sum():.0f}"],
        ],
    )
    return files, share


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--store", required=True, type=Path)
    parser.add_argument("--from", dest="start", default="2009-08-01")
    parser.add_argument("--to", dest="end", default="2012-12-31")
    parser.add_argument("--days", type=int, default=30, help="days that every engine clears")
    parser.add_argument("--limit", type=float, default=180, help="CPU seconds for the large days")
    options = parser.parse_args()
    engines = ENGINES if find_spec("pypsa") else ENGINES[1:]
    if engines is not ENGINES:
        print("PyPSA is left out: install the `bench` extra to include it.", file=sys.stderr)
    packages = ["highspy", "pyomo", "numba", *set(engines) & {"pypsa"}]
    print(
        f"Python {platform.python_version()}, " + ", ".join(f"{p} {version(p)}" for p in packages)
    )

    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        try:
            files, share = whole_period(
                Store(options.store), options.start, options.end, folder / "all"
            )
        except InputError as error:
            parser.error(str(error))
        if not GROWTH <= options.days <= len(files):
            parser.error(f"--days must be from {GROWTH} to the period's {len(files)} days")
        dry = share > np.median(share)
        compare(f"All {len(files):,} days", run_all(ENGINES[2:], files), dry)
        chosen = np.linspace(0, len(files) - 1, options.days).round().astype(int)
        sample = [files[i] for i in chosen]
        compare(f"{len(sample)} days, full model", run_all(ENGINES[1:], sample), dry[chosen])
        common = written((common_ground(read_day(file)) for file in sample), folder / "common")
        runs = run_all(engines, common)
        compare(f"{len(sample)} days, on what PyPSA can express", runs, dry[chosen])
        growth(engines, common, runs, folder / "large", options.limit)


if __name__ == "__main__":
    main()
