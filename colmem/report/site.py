"""The site, built from the pages that the package ships."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

from colmem.errors import InputError
from colmem.market import Store
from colmem.paths import PROJECT, user_cache


def build_site(out: Path, store_folder: Path | None) -> None:
    """Write the site into `out`, from the demo market if there is no store.

    The build runs on a copy of the pages in the user's cache, one for each `out`, so nothing is
    written to the installed package and a second build reruns only what changed.
    """
    store = str(Store(store_folder).path.resolve()) if store_folder else ""
    out.mkdir(parents=True, exist_ok=True)
    work = user_cache() / "sites" / hashlib.sha256(bytes(out.resolve())).hexdigest()[:16]
    work.mkdir(parents=True, exist_ok=True)
    with FileLock(work / "lock"):
        shutil.rmtree(work / "book", ignore_errors=True)
        shutil.copytree(PROJECT / "book", work / "book")
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy2(PROJECT / name, work / name)
        launch = "from jupyter_book.cli.main import main; main()"
        build = subprocess.run(
            [sys.executable, "-c", launch, "build", str(work), "--warningiserror", "--keep-going"],
            env=os.environ | {"COLMEM_STORE": store},
            stdout=sys.stderr,
            check=False,
        )
        if build.returncode:
            raise InputError(f"{out}: the site was not built. The lines above name page and cause.")
        shutil.copytree(work / "_build" / "html", out, dirs_exist_ok=True)
