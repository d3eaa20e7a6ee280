"""The lists of agents and plants, and what they say about the codes in the other replies."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from colmem.market import names
from colmem.market.service.replies import day_or_none, list_rows

PLANT_FIELDS = {
    "code": "sic_code",
    "name": "name",
    "type": "technology",
    "enersource": "fuel",
    "disp": "centrally_dispatched",
    "companycode": "agent",
    "operstartdate": "commissioned",
    "state": "status",
    "rectype": "classification",
}
AGENT_FIELDS = {
    "code": "agent",
    "name": "name",
    "activity": "activity",
    "state": "status",
    "operstartdate": "registered",
}
CENTRAL = {"despachadocentralmente": True, "dc": True}
CENTRAL |= {"nodespachadocentralmente": False, "nd": False}
DESCRIPTION = ["agent", "technology", "fuel", "centrally_dispatched"]


def agent_rows(items: list[Any]) -> pd.DataFrame:
    return _rows(items, AGENT_FIELDS)


def plant_rows(items: list[Any], in_store: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """The plants with their agents, and the codes of those of an unknown type or dispatch."""
    rows = _rows(items, PLANT_FIELDS)
    rows["technology"] = [names.in_english(text, names.TECHNOLOGIES) for text in rows["technology"]]
    rows["centrally_dispatched"] = rows["centrally_dispatched"].map(names.squash).map(CENTRAL)
    known = rows["technology"].notna() & rows["centrally_dispatched"].notna()
    unknown = rows.loc[~known, "sic_code"].tolist()
    rows = rows[known].astype({"centrally_dispatched": bool})
    return rows.assign(plant=_plant_codes(rows, in_store)), unknown


def _rows(items: list[Any], fields: dict[str, str]) -> pd.DataFrame:
    """One row for each code. The lists repeat some, and the one in operation counts."""
    rows = list_rows(items, list(fields)).rename(columns=fields)
    code, day = fields["code"], fields["operstartdate"]
    rows = rows[rows[code] != ""]
    rows["name"] = rows["name"].where(rows["name"] != "", rows[code])
    rows[day] = pd.to_datetime(pd.Series([day_or_none(text) for text in rows[day]], rows.index))
    rows["idle"] = [names.squash(status) != "operacion" for status in rows["status"]]
    rows = rows.sort_values([code, "idle", "name"]).drop_duplicates(code)
    return rows.drop(columns="idle")


def _plant_codes(rows: pd.DataFrame, in_store: Collection[str]) -> list[str]:
    """XM's code, unless the aliases or the store know the plant only by its name."""
    own = [names.known_plant(code) or names.derived_code(code) for code in rows["sic_code"]]
    taken, codes = set(own), []
    namesakes = rows["name"].map(names.squash).duplicated(keep=False)
    for code, name, shared in zip(own, rows["name"], namesakes, strict=True):
        by_name = names.known_plant(name) or names.derived_code(name)
        is_new = not names.known_plant(code) and code not in in_store
        has_past = names.known_plant(name) or by_name in in_store
        codes.append(
            by_name if is_new and has_past and not shared and by_name not in taken else code
        )
        taken.add(codes[-1])
    return codes
