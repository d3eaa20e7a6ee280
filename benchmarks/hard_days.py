"""Times `exact` against a plain MILP on each day file of a folder."""

import argparse
from pathlib import Path

from benchmarks.measure import Run, measure
from benchmarks.printing import figure, table
from colmem.dispatch import read_day

HEADER = ["Day", "Units", "Hours", "`exact`, s", "Plain, s", "Plain over `exact`", "Cost gap, %"]


def compared(exact: Run | None, plain: Run | None, limit_s: float) -> list[str]:
    over = f"over {limit_s:g}"
    if exact is None:
        return [over, figure(plain.cpu_s[0]) if plain else over, "", ""]
    if plain is None:
        return [figure(exact.cpu_s[0]), over, f"over {figure(limit_s / exact.cpu_s[0])}", ""]
    seconds = exact.cpu_s[0], plain.cpu_s[0], plain.cpu_s[0] / exact.cpu_s[0]
    return [*map(figure, seconds), f"{100 * (exact.cost_cop[0] / plain.cost_cop[0] - 1):.4f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hard_days", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=60, help="CPU seconds for each solve")
    options = parser.parse_args()
    if not (files := sorted(options.folder.glob("*.json"))):
        parser.error(f"{options.folder} has no .json file")

    def row(file: Path) -> list[str]:
        day = read_day(file)
        exact, plain = (measure(engine, [file], options.limit) for engine in ("exact", "plain"))
        size = len(day.units), len(day.demand_mw)
        return [file.stem, *map(str, size), *compared(exact, plain, options.limit)]

    table("Hard days, in CPU time", HEADER, map(row, files))


if __name__ == "__main__":
    main()
