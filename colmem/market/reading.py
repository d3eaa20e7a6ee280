"""What a reader hands to the import."""

from dataclasses import dataclass, field
from enum import IntEnum

import pandas as pd

from colmem.market.notes import Note


class Origin(IntEnum):
    """Who made a file. Within one import, the lower number wins an overlap."""

    USER = 0
    PUBLISHER = 1
    COMPILATION = 2


@dataclass
class Reading:
    """One table's rows, in the store's units but not yet checked.

    The frame's index is the row number in the file, and `place` names the file and sheet.
    """

    table: str
    frame: pd.DataFrame
    place: str
    origin: Origin = Origin.PUBLISHER
    notes: list[Note] = field(default_factory=list)
