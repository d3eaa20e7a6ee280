"""What other papers' chapters share with Camelo et al.'s §3."""

import pandas as pd

from colmem.market import Store
from colmem.studies import overview
from colmem.studies.camelo2018.efficiency import STUDY_PERIOD

VALIDATION_WINDOW = pd.date_range("2010-06-01", "2012-10-31")


def generation_mix(store: Store) -> pd.DataFrame:
    """Fig. 1, over the paper's years."""
    return overview.generation_mix(store, "2001-01-01", STUDY_PERIOD[-1])
