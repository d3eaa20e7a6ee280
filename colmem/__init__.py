"""Colombia's wholesale electricity market: its data, its dispatch, and five papers rerun.

.. data:: __version__

   The release, as text: major, minor and patch numbers.

   >>> import colmem
   >>> major, minor, patch = colmem.__version__.split(".")
"""

from colmem import loaded, moved
from colmem.errors import InputError

moved.forward_old_names()
loaded.watch_imports()  # last, so that it sees every import first

__version__ = "0.5.0"
__all__ = ["InputError", "__version__"]
