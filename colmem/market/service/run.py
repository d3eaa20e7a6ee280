"""One fetch: turns replies into checked rows, and keeps account of what is missing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.import_report import ImportReport
from colmem.market.importer import commit
from colmem.market.names import derived_code, known_plant, squash
from colmem.market.notes import Note, day_spans
from colmem.market.reading import Reading
from colmem.market.service import held, lists, uplift
from colmem.market.service.client import Client, Refused, Unreachable
from colmem.market.service.metrics import LISTS, METRICS, Metric
from colmem.market.service.replies import series_rows
from colmem.market.service.report import ServiceReport
from colmem.market.tables import TABLES
from colmem.market.transaction import stored_rows
from colmem.market.update import Part, make_part

DAYS_IN_A_REQUEST = 30
# Capacity rows take each plant's agent, fuel and dispatch from today's list, not the day's.
TABLE_LABELS = defaultdict(lambda: "observed", capacity="proxy")


class _EmptyList(Refused):
    """Reported, but no more an error than a day with no data."""


class Run:
    def __init__(self, store: Path, client: Client, refresh: bool) -> None:
        self.store, self.client, self.refresh = store, client, refresh
        self.saved: list[ImportReport] = []
        self.incomplete = False  # a request that the fetch cannot do without has failed
        self.has_values = False  # from this fetch or an earlier one
        self._parts: dict[str, list[Part]] = defaultdict(list)
        self._missing: dict[str, list[pd.Timestamp]] = defaultdict(list)
        self._failures: dict[str, list[str]] = defaultdict(list)
        self._done: set[tuple[str, pd.Timestamp]] = set()
        self._latest_prices: dict[str, pd.Series] = {}

        listed = stored_rows(store, "plants", ["plant", "sic_code"]).dropna()
        self._codes = dict(zip(listed["sic_code"].map(squash), listed["plant"], strict=True))
        past = stored_rows(store, "capacity", ["plant", *lists.DESCRIPTION])
        self._described = past.drop_duplicates("plant", keep="last").set_index("plant")

    def fetch_lists(self) -> None:
        companies = {}
        with self._attempt(LISTS["agents"], ["lists"]):
            agents = lists.agent_rows(self._list("agents"))
            self._add("agents", agents, [], LISTS["agents"])
            companies = dict(zip(agents["agent"], agents["name"], strict=True))
        with self._attempt(LISTS["plants"], ["lists"]):
            bidders = stored_rows(self.store, "bids", ["plant"])["plant"].unique()
            in_store = {*self._described.index, *bidders}
            plants, unknown = lists.plant_rows(self._list("plants"), in_store)
            self._codes |= dict(zip(plants["sic_code"].map(squash), plants["plant"], strict=True))
            company = plants["agent"].map(lambda code: companies.get(code, code))
            rows = plants.drop(columns="agent").assign(company=company)
            self._add(
                "plants", rows, [Note("row_not_read", len(unknown), unknown)], LISTS["plants"]
            )
            today = plants[plants["agent"] != ""].set_index("plant")
            described = pd.concat([self._described, today])
            self._described = described[~described.index.duplicated(keep="last")]

    def fetch_table(self, table: str, month: pd.DatetimeIndex) -> None:
        days = self._days_to_ask(table, month)
        columns: dict[str, pd.Series] = {}
        notes: list[Note] = []
        failed = set()
        for metric in METRICS[table] if len(days) else []:
            failed.add(metric)
            with self._attempt(
                f"{metric.id} for {days[0]:%Y-%m}", [metric.period], metric.optional
            ):
                values, found = series_rows(self._series(metric, days), metric, TABLES[table], days)
                earlier = columns.get(metric.column)
                columns[metric.column] = (
                    values if earlier is None else earlier.add(values, fill_value=0)
                )
                notes += found
                failed.remove(metric)

        if table == "uplift" and columns:
            columns, note = self._with_zero_uplift(columns, days)
            notes.append(note)

        # A blank there would be read as none, which a failed request does not show.
        zero_if_blank = {c.name for c in TABLES[table].columns if c.blank == "zero"}
        kept = {}
        if columns and not any(metric.column in zero_if_blank for metric in failed):
            optional = all(metric.optional for metric in METRICS[table])
            endpoints = sorted({metric.period for metric in METRICS[table]})
            with self._attempt(f"{table} for {days[0]:%Y-%m}", endpoints, optional):
                self._add_series(table, columns, notes, days)
                kept = columns
        if table in uplift.PRICE_TABLES:
            self._latest_prices |= kept
        self._note_missing(table, days, kept)
        self._done.add((table, month[0]))

    def note_unasked(self, table: str, month: pd.DatetimeIndex) -> None:
        if (table, month[0]) not in self._done:
            self._note_missing(table, self._days_to_ask(table, month), {})

    def save(self) -> None:
        parts, self._parts = self._parts, defaultdict(list)
        if parts:
            self.saved.append(commit(self.store, parts, sum(map(len, parts.values()))))

    def report(self, joined: ImportReport) -> ServiceReport:
        missing = {name: pd.DatetimeIndex(days) for name, days in self._missing.items() if days}
        return ServiceReport(**vars(joined), missing=missing, failures=dict(self._failures))

    @contextmanager
    def _attempt(
        self, what: str, endpoints: Iterable[str], optional: bool = False
    ) -> Iterator[None]:
        where = " and ".join(map(self.client.address, endpoints))
        try:
            yield
        except Unreachable as error:
            raise Unreachable(f"{what}: {where}: {error}") from None
        except InputError as error:
            self._failures[f"{where}: {error}".rstrip(".")].append(what)
            self.incomplete |= not (optional or isinstance(error, _EmptyList))

    def _list(self, table: str) -> list[object]:
        items = self.client.items("lists", {"MetricId": LISTS[table], "Entity": "Sistema"})
        if not items:
            raise _EmptyList("the list is empty")
        return items

    def _series(self, metric: Metric, days: pd.DatetimeIndex) -> list[object]:
        if metric.period == "monthly":  # part of a month gives nothing
            spans = [(days[0].replace(day=1), days[0] + pd.offsets.MonthEnd(0))]
        else:
            span = pd.date_range(days[0], days[-1])
            chunks = np.array_split(np.arange(len(span)), -(-len(span) // DAYS_IN_A_REQUEST))
            spans = [(span[chunk[0]], span[chunk[-1]]) for chunk in chunks]
        items = []
        for first, last in spans:
            request: dict[str, object] = {"MetricId": metric.id, "Entity": metric.entity}
            request |= {"StartDate": f"{first.date()}", "EndDate": f"{last.date()}", "Filter": []}
            items += self.client.items(metric.period, request)
        return items

    def _days_to_ask(self, table: str, month: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if self.refresh:
            return month
        columns = list(dict.fromkeys(metric.column for metric in METRICS[table]))
        days = held.days_to_ask(self.store, table, columns, month, TABLE_LABELS[table])
        self.has_values |= len(days) < len(month)
        return days

    def _with_zero_uplift(
        self, columns: dict[str, pd.Series], days: pd.DatetimeIndex
    ) -> tuple[dict[str, pd.Series], Note]:
        ((column, values),) = columns.items()
        omitted = held.days_without(values, days)
        zeros = uplift.days_of_no_uplift(self.store, omitted, self._latest_prices)
        if len(zeros):
            values = values.combine_first(pd.Series(0.0, zeros.rename("date")))
        return {column: values}, Note("omitted_is_zero", len(zeros))

    def _add_series(
        self, table: str, columns: dict[str, pd.Series], notes: list[Note], days: pd.DatetimeIndex
    ) -> None:
        rows = pd.DataFrame(columns).reset_index()
        if table == "daily_demand":  # exports alone would make a day look published
            rows = rows.dropna(subset="demand_mwh") if "demand_mwh" in rows else rows[:0]
            if (generation := columns.get("generation_mwh")) is not None:
                # Blank hours there show that the day's other sums are unfinished too.
                rows = rows[~rows["date"].isin(generation.index[generation.isna()])]
        if rows.empty:
            return
        if "plant" in rows:
            codes = {code: self._plant(code) for code in rows["plant"].unique()}
            rows["plant"] = rows["plant"].map(codes)
        if table == "capacity":
            is_listed = rows["plant"].isin(self._described.index)
            if not is_listed.any():
                raise Refused("the list of plants describes none of these plants")
            unlisted = rows.loc[~is_listed, "plant"].unique().tolist()
            notes = [*notes, Note("plant_not_listed", len(unlisted), unlisted)]
            rows = rows[is_listed].join(self._described[lists.DESCRIPTION], on="plant")
        self._add(table, rows, notes, day_spans(pd.date_range(days[0], days[-1]))[0])
        self.has_values = True

    def _plant(self, code: str) -> str:
        return known_plant(code) or self._codes.get(squash(code)) or derived_code(code)

    def _add(self, table: str, rows: pd.DataFrame, notes: list[Note], what: str) -> None:
        source = f"{held.SOURCE_NAME} {what}"
        reading = Reading(table, rows.set_axis(range(1, len(rows) + 1)), source, notes=notes)
        known = {squash(code): code for code in self._codes.values()}
        part = make_part([reading], source, None, TABLE_LABELS[table], known)
        # The same reply again must not displace what was imported since.
        if self.refresh or not held.has_source(self.store, table, part.source.sha256):
            self._parts[table].append(part)

    def _note_missing(self, table: str, days: pd.DatetimeIndex, kept: dict[str, pd.Series]) -> None:
        for metric in METRICS[table]:
            if metric.sparse:
                continue
            values = kept.get(metric.column)
            lacking = days if values is None else held.days_without(values, days)
            self._missing[f"{table} ({metric.id})"] += list(lacking)
