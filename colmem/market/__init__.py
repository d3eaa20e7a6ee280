"""The market's data: table schemas, the store, and the readers that fill it.

.. data:: TABLES

   Every table that a store can hold, as a read-only mapping from its name to its schema.
   A schema has a ``description``, its columns' ``names``, the ``key`` that identifies a row, and
   ``columns``, each with a ``name``, ``dtype``, ``unit`` and ``description``.

   >>> from colmem.market import TABLES
   >>> TABLES["bids"].key
   ('date', 'plant')
   >>> TABLES["spot_price"].names
   ['time', 'spot_price_cop_kwh']
"""

from colmem.market.export import export_csv
from colmem.market.fetch import fetch_archive
from colmem.market.forget import forget_files
from colmem.market.importer import import_files, import_frames
from colmem.market.names import owner_groups, plant_names
from colmem.market.service.fetch import fetch_service
from colmem.market.store import Store
from colmem.market.tables import TABLES

__all__ = [
    "TABLES",
    "Store",
    "export_csv",
    "fetch_archive",
    "fetch_service",
    "forget_files",
    "import_files",
    "import_frames",
    "owner_groups",
    "plant_names",
]
