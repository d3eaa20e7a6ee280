"""The command that compares a scenario with its baseline."""

import sys
from pathlib import Path

from colmem.cli.common import Arguments, output, store_folder
from colmem.errors import InputError


def run_what_if(arguments: Arguments) -> None:
    """Compare a scenario with its baseline, and write a page, its tables and its charts."""
    out: Path = arguments.out
    if not next(folder for folder in (out, *out.resolve().parents) if folder.exists()).is_dir():
        raise InputError(f"{out}: --out needs a folder, and a file is in the way.")
    if arguments.examples:
        _write_examples(out)
        return

    from colmem.compute import Workers
    from colmem.market import Store
    from colmem.report.what_if_page import what_if_files
    from colmem.studies.what_if.scenario_file import read_scenario

    scenario, store = read_scenario(arguments.scenario), Store(store_folder(arguments))
    result = scenario.run(store, Workers(arguments.jobs, arguments.scheduler))
    files = what_if_files(scenario, result, store)
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if content is None:  # an earlier scenario's must not pass for this one's
            (out / name).unlink(missing_ok=True)
        elif isinstance(content, bytes):
            (out / name).write_bytes(content)
        else:
            with output(out / name) as stream:
                stream.write(content)
    print(f"The page is at {out / 'index.html'}", file=sys.stderr)


def _write_examples(out: Path) -> None:
    from colmem.studies.what_if.scenario_file import EXAMPLES

    out.mkdir(parents=True, exist_ok=True)
    for example in sorted(EXAMPLES.glob("*.toml")):
        if (target := out / example.name).exists():
            print(f"Kept {target}, which is already there.", file=sys.stderr)
        else:
            target.write_bytes(example.read_bytes())
            print(f"Wrote {target}", file=sys.stderr)
