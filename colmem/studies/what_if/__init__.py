"""A period replayed twice: as it was bid, and with something changed."""

from colmem.studies.what_if.results import WhatIf as WhatIf
from colmem.studies.what_if.study import replay_what_if as replay_what_if
