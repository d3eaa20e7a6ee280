"""Colombia's wholesale electricity market: its data, its dispatch, and five papers rerun."""

from colmem.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]
