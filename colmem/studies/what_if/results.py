"""A what-if's tables, and what its reader must be warned of."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs.storage import read_storage
from colmem.market import Store
from colmem.studies.accuracy import daily_mean
from colmem.studies.units import BILLION, MWH_PER_GWH
from colmem.studies.what_if.cases import CASES

MEAN_PRICE = "Mean spot price, COP/kWh"
BEFORE, AFTER = (f"Demand pays {when} options, billion COP" for when in ("before", "after"))
UNSERVED = "Unserved demand, GWh"
LARGE_WATER_PCT, LARGE_ERROR_PCT, LARGE_DAYS_ERROR_PCT = 10, 15, 30


@dataclass(frozen=True)
class WhatIf:
    """The result of :func:`replay_what_if`.

    The first three frames have the columns ``baseline`` and ``scenario``.

    :ivar summary: The mean price, and total payments, cost and energy, with their ``change``.
        Each row's name gives its unit.
    :ivar spot_price_cop_kwh: By hour.
    :ivar generation_mwh: By plant, over the whole period.
    :ivar accounts: A row for each ``case``, ``date`` and ``plant``, with its ``technology``,
        ``firm``, ``energy_mwh``, ``payment_cop``, ``cost_cop`` and, as part of that cost,
        ``startup_cop``. ``payment_after_options_cop`` is that payment less ``above_scarcity_cop``,
        plus ``option_refund_cop``, less ``option_payment_cop``.
    :ivar observed_price_cop_kwh: The spot price by hour, NaN where the store has none.
    :ivar scarcity_price_cop_kwh: By day and case. NaN with no options, or no known price.
    :ivar firms: By firm, the change in ``energy_mwh``, ``payment_cop``,
        ``payment_after_options_cop`` and ``cost_cop``.
    :ivar water: By firm, its hydro plants' ``baseline_use_mwh`` and ``extra_use_mwh``, what they
        really had stored on the last day (``stored_mwh``), and ``extra_of_stored_pct``.
    :ivar water_value_change_cop_kwh: By hydro plant, what ``hold_water`` added to its bids.
    :ivar ranges: For each row of the summary, ``baseline_low``, ``baseline_high`` and the same for
        ``scenario`` and ``change``. Empty unless asked for. ``firms`` and ``water`` then have
        ``low_`` and ``high_`` before the name of each change too.
    :ivar alternatives: The summary under each set of ``inputs`` behind those ranges.
    :ivar warnings: What was logged about these results, as sentences.
    """

    summary: pd.DataFrame
    spot_price_cop_kwh: pd.DataFrame
    generation_mwh: pd.DataFrame
    accounts: pd.DataFrame
    observed_price_cop_kwh: pd.Series = field(default_factory=pd.Series)
    scarcity_price_cop_kwh: pd.DataFrame = field(default_factory=pd.DataFrame)
    firms: pd.DataFrame = field(default_factory=pd.DataFrame)
    water: pd.DataFrame = field(default_factory=pd.DataFrame)
    water_value_change_cop_kwh: pd.Series = field(default_factory=pd.Series)
    ranges: pd.DataFrame = field(default_factory=pd.DataFrame)
    alternatives: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()


def tabulate(hourly: pd.DataFrame, accounts: pd.DataFrame, stored_mwh: pd.Series) -> WhatIf:
    """The tables of one set of inputs. `stored_mwh` is by plant."""
    price = hourly.pivot(index="time", columns="case", values="price")
    generation = accounts.pivot_table("energy_mwh", "plant", "case", aggfunc="sum", fill_value=0.0)
    items = ["energy_mwh", "payment_cop", "payment_after_options_cop", "cost_cop"]
    totals = accounts.groupby(["case", "firm"])[items].sum(skipna=False)
    after = pd.DataFrame(totals.loc["scenario"])
    return WhatIf(
        _summary(hourly, accounts),
        price.rename_axis(columns=None),
        generation.rename_axis(columns=None),
        accounts,
        firms=after - totals.loc["baseline"].reindex(after.index, fill_value=0.0),
        water=_water(accounts, stored_mwh),
    )


def _summary(hourly: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    def total(values: pd.Series, rows: pd.DataFrame = accounts) -> pd.Series:
        return values.groupby(rows["case"]).sum(skipna=False)

    def generation_gwh(technology: str) -> pd.Series:
        energy_mwh = accounts["energy_mwh"].where(accounts["technology"] == technology, 0)
        return total(energy_mwh) / MWH_PER_GWH

    served = KWH_PER_MWH * hourly["served"] / BILLION
    above = (hourly["excess"] > 0).astype(float).where(hourly["excess"].notna())
    rows = {
        MEAN_PRICE: hourly.groupby("case")["price"].mean(),
        "Paid to plants, billion COP": total(accounts["payment_cop"]) / BILLION,
        "Cost, billion COP": total(accounts["cost_cop"]) / BILLION,
        "Start-ups in that cost, billion COP": total(accounts["startup_cop"]) / BILLION,
        "Hydro generation, GWh": generation_gwh("hydro"),
        "Thermal generation, GWh": generation_gwh("thermal"),
        UNSERVED: total(hourly["unserved"], hourly) / MWH_PER_GWH,
    }
    for technology in sorted(set(accounts["technology"].unique()) - {"hydro", "thermal"}):
        rows[f"New {technology} generation, GWh"] = generation_gwh(technology)
    rows |= {
        BEFORE: total(served * hourly["price"], hourly),
        AFTER: total(served * (hourly["price"] - hourly["excess"]), hourly),
        "Hours above the scarcity price": total(above, hourly),
    }
    summary = pd.DataFrame(rows).T.rename_axis(index="measure", columns=None)
    return summary.assign(change=summary["scenario"] - summary["baseline"])


def stored_water_mwh(store: Store, last: pd.Timestamp, plants: pd.Index) -> pd.Series:
    """By plant with a reservoir, at the end of the last day. Empty if the store cannot say."""
    try:
        return read_storage(store, pd.DatetimeIndex([last]), plants).level_mwh.iloc[-1]
    except InputError:
        return pd.Series(dtype=float)


def _water(accounts: pd.DataFrame, stored_mwh: pd.Series) -> pd.DataFrame:
    existing = accounts.loc[accounts["case"] == "baseline", "plant"].unique()
    hydro = accounts[(accounts["technology"] == "hydro") & accounts["plant"].isin(existing)]
    use = hydro.groupby(["firm", "case"])["energy_mwh"].sum().unstack().reindex(columns=CASES)
    owners = hydro.groupby("plant")["firm"].last()
    stored = stored_mwh.reindex(owners.index).groupby(owners).sum(min_count=1)
    extra = use["scenario"] - use["baseline"]
    table = {"baseline_use_mwh": use["baseline"], "extra_use_mwh": extra, "stored_mwh": stored}
    return pd.DataFrame(table | {"extra_of_stored_pct": 100 * extra / stored.where(stored > 0)})


def with_ranges(result: WhatIf, under: Mapping[str, WhatIf]) -> WhatIf:
    """Each change is found under one set of inputs, and its range is then taken over the sets."""

    def stacked(name: str) -> pd.DataFrame:
        return pd.concat({key: getattr(one, name) for key, one in under.items()}, names=["inputs"])

    def ends(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
        rows = table.groupby(level=1, sort=False)
        found = {"low": rows.min(), "high": rows.max()}
        return pd.DataFrame(
            {pattern.format(name=n, end=end): found[end][n] for n in table for end in found}
        )

    extra = stacked("water")[["extra_use_mwh", "extra_of_stored_pct"]]
    return replace(
        result,
        alternatives=stacked("summary"),
        ranges=ends(stacked("summary"), "{name}_{end}"),
        firms=result.firms.join(ends(stacked("firms"), "{end}_{name}")),
        water=result.water.join(ends(extra, "{end}_{name}")),
    )


def daily_prices(result: WhatIf) -> pd.DataFrame:
    """Each day's mean in COP/kWh: `observed`, `baseline` and `scenario`."""
    hourly = result.spot_price_cop_kwh.assign(observed=result.observed_price_cop_kwh)
    return hourly[["observed", *CASES]].apply(daily_mean).rename_axis("date")


def baseline_error(result: WhatIf) -> tuple[str, bool]:
    """How far the baseline is from the observed price, in words, and whether that is far."""
    daily = daily_prices(result).dropna()
    if daily.empty or not daily["observed"].any():
        return "The store has no observed spot price to check the baseline against.", True
    miss = (daily["baseline"] - daily["observed"]).abs()
    error_pct, worst = 100 * miss.sum() / daily["observed"].sum(), daily.loc[[miss.idxmax()]]
    words = (
        f"The baseline's mean price is {daily['baseline'].mean():,.0f} COP/kWh, against "
        f"{daily['observed'].mean():,.0f} observed. Its mean daily error is {error_pct:.0f}% of "
        f"the observed price. The largest is on {worst.index[0].date()}: "
        f"{worst['baseline'].item():,.0f} against {worst['observed'].item():,.0f}."
    )
    worst_is_far = 100 * miss.max() > LARGE_DAYS_ERROR_PCT * worst["observed"].item()
    return words, bool(error_pct > LARGE_ERROR_PCT or worst_is_far)


def cautions(result: WhatIf, hourly: pd.DataFrame) -> Iterator[str]:
    for case, hours in (hourly["unserved"] > 0).groupby(hourly["case"]).sum().items():
        if hours:
            yield f"In {hours} hours of the {case} the plants could not meet demand."
    if len(unknown := hourly.loc[hourly["excess"].isna(), "time"]):
        yield (
            f"The store has no scarcity price for {unknown.min():%Y-%m}, so payments after "
            "options are left blank. Import it."
        )
    if large := list(_large_uses(result.water)):
        yield f"The scenario uses much more water than the baseline: {'; '.join(large)}."
    words, far = baseline_error(result)
    if far:
        yield words


def _large_uses(water: pd.DataFrame) -> Iterator[str]:
    for firm, row in water.sort_values("extra_use_mwh", ascending=False).iterrows():
        known = row["stored_mwh"] > 0
        against = row["stored_mwh"] if known else row["baseline_use_mwh"]
        if row["extra_use_mwh"] > max(LARGE_WATER_PCT / 100 * against, MWH_PER_GWH):
            basis = "stored at the end" if known else "used in the baseline, and no known storage"
            yield (
                f"{firm} {row['extra_use_mwh'] / MWH_PER_GWH:,.0f} GWh more, with "
                f"{against / MWH_PER_GWH:,.0f} {basis}"
            )
