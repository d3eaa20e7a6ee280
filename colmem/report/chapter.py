"""A chapter as it runs: its store, its period, the figures of its prose, and its scores."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from colmem.market.fetch import is_the_archive
from colmem.report import page
from colmem.report.prose import is_computed
from colmem.report.quiet import keep_quiet
from colmem.report.request import LackingDays, Request, building
from colmem.report.score_sheet import ScoreSheet
from colmem.report.settings import default_settings
from colmem.runs import published
from colmem.runs.decorator import new_journal
from colmem.runs.freshness import OWN_STORE, stale_items
from colmem.studies import overview
from colmem.studies.finding import Published, published_table

NOT_COMPUTED = "This run's period or settings do not give it."


class Chapter:
    """`variables` are the notebook's, among them the settings. `tables` are those that its
    estimates rest on, and `label` is the weakest of their labels, or proxy at best.

    `score`, `score_authors` and `pin` are its `ScoreSheet`'s. A chapter that replicates no paper
    scores nothing. `store` is the one that COLMEM_STORE names, or None, which stands for the
    published runs.
    """

    def __init__(self, key: str, variables: Mapping[str, Any], tables: Sequence[str]) -> None:
        self.key, self.published = key, Published(key)
        self.settings = {name: variables.get(name) for name in default_settings(key)}
        self.store = page.named_store()
        self._request = Request.from_environment()
        self._journal = new_journal(publishing=bool(self._request and self._request.runs))
        self._index = published.chapter_index(key) or {}
        self._tables: dict[str, pd.DataFrame] = {}
        keep_quiet(in_notebook=self._request is None)
        page.begin(changed=lambda: not self.as_published)
        self.label = self.label_of(*tables, assumed=True)
        numbers = published_table()
        self._sheet = sheet = ScoreSheet(numbers[numbers["paper"] == key], self.label)
        self.score, self.score_authors, self.pin = sheet.score, sheet.score_authors, sheet.pin
        self._say_which_data()

    @property
    def as_published(self) -> bool:
        """Whether the settings, and the data of every run so far, are the book's own."""
        if self._journal.publishing:
            return not self._has_own_data()
        same = self.settings == self._index.get("settings") and self._journal.as_published
        return same and not self._index["own_data"]

    def label_of(self, *tables: str, assumed: bool = False) -> str:
        return overview.weakest_label(self._store, *tables, assumed=assumed)

    def period(self, start: str, end: str) -> tuple[str, str]:
        """The first and last of these days that the store can clear."""
        held = overview.days_held(self._store, start, end)
        needs = "bids, capacity, availability or demand"
        self._lacks(held["lacking"], needs, everything=held["first"] is None)
        return held["first"], held["last"]

    def expect(self, days: pd.DatetimeIndex, start: str, end: str, needs: str) -> None:
        """Say so if some days from `start` to `end` are not among `days`, for lack of `needs`."""
        self._lacks(pd.date_range(start, end).difference(days), needs, everything=days.empty)

    def quote(self, **figures: Any) -> None:
        """Hand our figures to the prose. A NaN counts as not computed."""
        computed = {name: value for name, value in figures.items() if is_computed(value)}
        page.set_figures(computed, simulated=self.label == "simulated")

    def quote_paper(self, **figures: Any) -> None:
        """The same for figures that do not rest on the store."""
        page.set_figures(figures, simulated=False)

    def scorecard(self, notes: Mapping[str, str], untested: Mapping[str, str]) -> pd.DataFrame:
        """A row for each of the paper's numbers. `notes` go with those that were scored and
        `untested` with the rest, each under a number's id or its exhibit's.
        """
        otherwise = "" if self.as_published else NOT_COMPUTED
        self._tables["scorecard"] = self._sheet.scorecard(notes, untested, otherwise)
        return self._tables["scorecard"]

    def save(self, **tables: pd.DataFrame | None) -> None:
        """Keep tables for other pages, by their names in `data/results/`. None was not computed.

        An index that has a name becomes a column.
        """
        for name, table in tables.items():
            if table is not None:
                self._tables[name] = table.reset_index(drop=not any(table.index.names))

    def finish(self) -> None:
        """Hand the scores and the saved tables to the command that asked."""
        page.end()
        if self._request:
            self._request.answer(self._tables)
        if self._request and self._request.runs and self.store:
            published.publish(
                Path(self._request.runs),
                self.key,
                self._journal.runs,
                data_fingerprint=self.store.fingerprint(),
                own_data=self._has_own_data(),
                settings=self.settings,
            )

    def _has_own_data(self) -> bool:
        """Whether a table that the chapter reads is not the archive's."""
        if self.store is None or is_the_archive(self.store):
            return False
        tables = (run["read"].get(OWN_STORE, {}) for run in self._index.get("runs", {}).values())
        changed = any(stale_items({OWN_STORE: read}, self.store) for read in tables)
        return changed or self._index.get("own_data", True)

    @property
    def _store(self) -> Any:
        """A cached run takes None for a store, which its own signature cannot say."""
        return self.store

    def _say_which_data(self) -> None:
        if self._request and self._request.warning:
            page.notify(self._request.warning, warning=True)
        if self.label == "simulated":
            page.warn_of_simulation()
        elif self.store:
            page.notify(f"This page ran on the store {self.store.fingerprint()[:16]}.")
        else:
            version, data = self._index["version"], self._index["data_fingerprint"][:16]
            whose = "a reader's own" if self._index["own_data"] else "the operator's"
            page.notify(
                f"The long runs below are the published ones. colmem {version} computed them "
                f"from {whose} data, with the fingerprint {data}."
            )

    def _lacks(self, days: pd.Index, needs: str, *, everything: bool) -> None:
        if days.empty:
            return
        span = f"the first is {days[0]:%Y-%m-%d} and the last {days[-1]:%Y-%m-%d}"
        problem = f"lacks {len(days):,} days of this chapter, which have no {needs}: {span}."
        if everything or (self._request and not building()):
            where = self.store.path if self.store else "The store"
            raise LackingDays(f"{where} {problem} Import them, or set another start and end.")
        page.notify(f"The store {problem} They are left out.", warning=True)
