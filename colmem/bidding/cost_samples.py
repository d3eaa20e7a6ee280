"""From a caller's moments, columns and model to each plant's sample for the GMM."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.bidding import gmm
from colmem.bidding.bid_terms import BidMoments
from colmem.errors import InputError
from colmem.frames import (
    frame_numbers,
    names_as_text,
    one_number,
    read_dates,
    read_series,
    require_columns,
    require_known,
    require_labels,
    require_once,
    some,
    with_index_as_columns,
)

_KEYS = ["plant", "date"]
_NUMBERS = [
    *("bid_cop_kwh", "max_mw", "energy_mwh", "margin_chance", "output", "contracts"),
    *("uplift_contracts", *gmm.WEIGHTS.values(), *gmm.UPLIFTS["paper"], "make_whole"),
]


def listed(names: Any) -> list[Any]:
    """One name stands for a list of one."""
    given = list(names) if pd.api.types.is_list_like(names) else [names]
    if isinstance(names, pd.DataFrame) or not all(map(pd.api.types.is_scalar, given)):
        raise InputError("Give model, instruments and plants as names, and the columns in data.")
    return list(dict.fromkeys(given))


def cost_model(given: Any) -> gmm.Model:
    if not isinstance(given, Mapping):
        raise InputError(f"model must be a dict such as {{'constant': ['fuel']}}, not {given!r}.")
    require_known(map(str, given), "model", gmm.WEIGHTS, "its terms")
    terms = {"constant": (), **given}
    model = {term: tuple(listed(terms[term])) for term in gmm.WEIGHTS if term in terms}
    if any(gmm.MEAN in prices for prices in model.values()):
        raise InputError(
            f"model names {gmm.MEAN!r}, which labels an intercept. Rename that column."
        )
    return model


def plant_days(moments: Any, multiple: float | None, plants: Any) -> pd.DataFrame:
    """The terms of the plants chosen, at one bandwidth, by plant and date."""
    terms = moments.terms if isinstance(moments, BidMoments) else moments
    rows = with_index_as_columns(
        terms, "moments", [*_KEYS, "multiple", "firm", "thermal", *_NUMBERS]
    )
    held = sorted(rows["multiple"].unique())
    if multiple is None:
        multiple = held[0] if len(held) == 1 else 1
    if one_number(multiple, "bandwidth_multiple") not in held:
        raise InputError(f"bandwidth_multiple is {multiple!r}, but moments has {some(held)}.")
    rows = _keyed(rows[rows["multiple"] == multiple], "moments", _KEYS)
    names = rows.index.get_level_values("plant")
    if plants is None:
        chosen = names[rows["thermal"].to_numpy(bool)]
    else:
        chosen = names_as_text(listed(plants), "plants")
        require_known(chosen, "plants", names, "the plants of moments")
    if chosen.empty:
        raise InputError("There is no plant to fit. Name some in plants; the default is thermal.")
    rows = rows[names.isin(chosen)]
    if "block" in rows and rows["block"].hasnans:
        raise InputError(f"moments has no block for {some(rows.index[rows['block'].isna()])}.")
    return rows.assign(**frame_numbers(rows[_NUMBERS], "moments"))


def named_columns(rows: pd.DataFrame, data: Any, names: list[Any]) -> pd.DataFrame:
    """Each column from `data`, or else from the moments, on the days of `rows`."""
    columns = rows[[name for name in names if name in rows]]
    if data is not None:
        require_columns(data, "data")
        if "date" not in (*data.columns, *data.index.names) and data.index.nlevels == 1:
            data = data.set_axis(data.index.rename("date"))
        table = with_index_as_columns(data, "data", ["date"])
        keys = [key for key in _KEYS if key in table]
        table, wanted = _keyed(table, "data", keys), rows.index.to_frame()[keys]
        index = wanted.set_index(keys).index
        if (lacking := index[~index.isin(table.index)].unique()).size:
            raise InputError(f"data has nothing for {some(lacking)}.")
        own = table[[name for name in names if name in table]].reindex(index).set_axis(rows.index)
        columns = own.join(columns.drop(columns=own.columns, errors="ignore"))
    if unknown := [name for name in names if name not in columns]:
        raise InputError(f"model or instruments names {some(unknown)}, not in data or moments.")
    return columns[names]


def price_columns(columns: pd.DataFrame) -> pd.DataFrame:
    prices = frame_numbers(columns, "data")
    for name, values in prices.items():
        if (bad := values.index[values <= 0]).size:
            raise InputError(
                f"data: {name} enters in logarithms, but is not positive at {some(bad)}."
            )
    return prices


def instrument_columns(columns: pd.DataFrame) -> pd.DataFrame:
    """A categorical column becomes its dummies, in its place."""
    parts = [pd.DataFrame(index=columns.index)]
    for name, values in columns.items():
        if not isinstance(values.dtype, pd.CategoricalDtype):
            parts.append(frame_numbers(values.to_frame(), "data"))
        elif values.hasnans:
            raise InputError(f"data: {name} is blank at {some(values.index[values.isna()])}.")
        else:
            parts.append(pd.get_dummies(values, prefix=str(name), dtype=float))
    return pd.concat(parts, axis=1)


def capacities_mw(rows: pd.DataFrame, given: Any) -> dict[Any, float]:
    largest_mw = rows["max_mw"].groupby("plant").max()
    if given is None:
        return largest_mw.to_dict()
    table = read_series(given, "capacity_mw", "plant").to_frame("capacity")
    table = table.set_axis(names_as_text(table.index, "capacity_mw"))
    require_labels(table.index, "capacity_mw", largest_mw.index)
    sizes_mw = frame_numbers(table.loc[largest_mw.index], "capacity_mw")["capacity"].to_dict()
    for plant, size_mw in sizes_mw.items():
        one_number(size_mw, f"capacity_mw of {plant}", 0)
    return sizes_mw


def _keyed(table: pd.DataFrame, argument: str, keys: list[str]) -> pd.DataFrame:
    table = table.assign(date=read_dates(table["date"], argument))
    if "plant" in keys:
        table["plant"] = names_as_text(table["plant"], f"{argument}: plant")
    require_once(table[keys], argument)
    return table.set_index(keys).sort_index()
