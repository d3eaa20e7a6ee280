"""The market's data: table schemas, the store, and the readers that fill it."""

from colmem.market.export import export_csv
from colmem.market.fetch import fetch_archive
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
    "import_files",
    "import_frames",
    "owner_groups",
    "plant_names",
]
