"""Where the project's own files are, in a checkout and in an installed wheel."""

from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent
_SHIPPED = PACKAGE / "_project"
PROJECT = _SHIPPED if _SHIPPED.is_dir() else PACKAGE.parent
DATA = PROJECT / "data"


def user_cache() -> Path:
    """The folder for downloads, the demo store and compiled code."""
    return platformdirs.user_cache_path("colmem")
