"""The site, built from the pages that the package ships."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

from colmem.compute import Workers, worker_variables
from colmem.demo import demo_store
from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.paths import PROJECT, user_cache


def is_demo(store: Store | None) -> bool:
    return bool(store and is_simulated(store) and store.fingerprint() == demo_store().fingerprint())


def build_site(out: Path, store: Store | None, workers: Workers | None = None) -> None:
    """Write the site into `out`, from the published runs if there is no store.

    The build runs on a copy of the pages in the user's cache, one for each `out`, so nothing is
    written to the installed package and a second build reruns only what changed.
    """
    variables = {"COLMEM_STORE": str(store.path) if store else "", **worker_variables(workers)}
    out.mkdir(parents=True, exist_ok=True)
    work = user_cache() / "sites" / hashlib.sha256(bytes(out.resolve())).hexdigest()[:16]
    work.mkdir(parents=True, exist_ok=True)
    with FileLock(work / "lock"):
        _copy_pages(work)
        launch = "from jupyter_book.cli.main import main; main()"
        build = subprocess.run(
            [sys.executable, "-c", launch, "build", str(work), "--warningiserror", "--keep-going"],
            env=os.environ | variables,
            stdout=sys.stderr,
            check=False,
        )
        if build.returncode:
            raise InputError(f"{out}: the site was not built. The lines above name page and cause.")
        shutil.copytree(work / "_build" / "html", out, dirs_exist_ok=True)


def _copy_pages(work: Path) -> None:
    """Not their modes, which may be read-only, nor unchanged files, which Sphinx would reread."""
    book = PROJECT / "book"
    pages = (p for p in book.rglob("*") if p.is_file() and not p.is_relative_to(book / "support"))
    for source in (*pages, PROJECT / "_config.yml", PROJECT / "_toc.yml"):
        copy = work / source.relative_to(PROJECT)
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
