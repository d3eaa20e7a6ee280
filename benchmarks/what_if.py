"""Processor time of `colmem what-if` on each shipped example, from an empty cache of runs.

python -m benchmarks.what_if store
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.printing import figure, table
from colmem.studies.what_if.scenario_file import EXAMPLES


def cpu_s(scenario: Path, store: str) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with TemporaryDirectory() as folder:
        command = ["what-if", str(scenario), "--store", store, "--out", folder, "--jobs", "1"]
        environment = os.environ | {"COLMEM_CACHE": str(Path(folder) / "cache")}
        before = spent()
        subprocess.run([sys.executable, "-m", "colmem", *command], env=environment, check=True)
        return spent() - before


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rows = [[one.name, figure(cpu_s(one, sys.argv[1]))] for one in sorted(EXAMPLES.glob("*.toml"))]
    table("A what-if on a quarter, with its ranges and its page", ["Scenario", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
