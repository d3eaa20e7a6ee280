"""The tables behind the openings of the market's chapters."""

import pandas as pd

from colmem.market import Store
from colmem.studies import validation
from colmem_book.common import STUDY_PERIOD, VALIDATION_WINDOW
from colmem_book.market import generation_checks, summaries


def days_lacking(store: Store) -> int:
    """How many of Camelo et al.'s days are not in the store, or in their window have no price."""
    daily = validation.daily_prices(store)
    unpriced = set(VALIDATION_WINDOW) - set(daily["observed_spot"].dropna().index)
    return len(set(STUDY_PERIOD) - set(daily.index) | unpriced)


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """For `data/results/`."""
    return {
        "replay_by_year": validation.errors_by_year(store).reset_index(),
        "replay_by_part": validation.errors_by_part(store).reset_index(),
        "replay_by_step": validation.errors_by_step(store).reset_index(),
        **generation_checks.result_tables(store),
        **summary_tables(store),
    }


def summary_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables that need no replay of the whole store."""
    tables = {
        "market_coverage": summaries.study_coverage(store),
        "market_availability": summaries.availability_by_source(store),
        "market_prices": summaries.price_formation(store),
        "market_engines": summaries.engines_on(store, summaries.ENGINE_DAYS),
        "market_costs": summaries.costs_against_bids(store),
        "market_startups": summaries.startup_check(store),
    }
    return {name: table.reset_index() for name, table in tables.items()}
