"""Marginal costs and markups, by unit and by fuel (§5)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.bidding import gmm
from colmem.bidding.cost_tables import tabulate_fits
from colmem.inputs.bidding_state import assumed
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.bidding.design import Design
from colmem.studies.bidding.evidence import Choice, Evidence, evidence, fit_unit
from colmem.studies.remember import remember

FUELS = pd.Index(["diesel", "coal", "fuel_oil", "gas"], name="fuel")


@dataclass(frozen=True)
class Estimates:
    """Every thermal unit under one `Choice`. What is not identified is NaN."""

    # By plant. Bid, cost and markup are means at the margin, weighted as in eq. 13.
    units: pd.DataFrame
    coefficients: pd.DataFrame  # by plant, term and price
    daily: pd.DataFrame  # by plant and date: bid, cost, engineering cost and expected energy

    @property
    def identified(self) -> pd.DataFrame:
        return self.units.dropna(subset="cost_cop_kwh")

    def coefficients_by_fuel(self) -> pd.DataFrame:
        """Table 2: each term over the units where it is identified, weighted by expected output."""
        columns = {}
        for term in gmm.WEIGHTS:
            columns[term] = self._by_fuel(self.units, term)
            columns[f"{term}_units"] = self._count(self.units, term)
        return pd.DataFrame(columns).assign(all_units=self._count(self.units, "name"))

    def coefficient_table(self) -> pd.DataFrame:
        """Tables 8 to 11, as one row for each coefficient that is identified."""
        rows = self.coefficients.query("identified").join(self.units["name"]).reset_index()
        rows["price"] = rows["price"].str.replace("_", " ")
        return rows.set_index(["name", "term", "price"])[["estimate", "error"]]

    def markups_by_fuel(self) -> pd.DataFrame:
        """Table 4, over identified units' days. Mean and deviation weight by expected output."""
        days = self.daily.join(self.units["fuel"]).dropna(subset="cost_cop_kwh")
        days["markup"] = days["bid_cop_kwh"] - days["cost_cop_kwh"]
        mean = self._by_fuel(days, "markup")
        days["square"] = (days["markup"] - days["fuel"].map(mean)) ** 2
        table = pd.DataFrame({"mean": mean, "sd": self._by_fuel(days, "square") ** 0.5})
        return table.join(days.groupby("fuel")["markup"].agg(["min", "max"])).assign(
            at_the_margin=self._by_fuel(self.units, "markup_cop_kwh"),
            units=self._count(self.units, "cost_cop_kwh"),
        )

    def costs_by_fuel(self) -> pd.DataFrame:
        """Table 3. `engineering` is the plain mean over all units, some of which never run."""
        days = self.daily.join(self.units["fuel"])
        known = days.dropna(subset="cost_cop_kwh")
        table = {
            "model": self._by_fuel(known, "cost_cop_kwh"),
            "engineering": days.groupby("fuel")["engineering_cop_kwh"].mean(),
            "bid_of_the_same": self._by_fuel(known, "bid_cop_kwh"),
            "engineering_of_the_same": self._by_fuel(known, "engineering_cop_kwh"),
            "units": self._count(self.units, "cost_cop_kwh"),
        }
        return pd.DataFrame(table, FUELS)

    @staticmethod
    def _by_fuel(rows: pd.DataFrame, column: str) -> pd.Series:
        rows = rows.dropna(subset=column)
        total = (rows[column] * rows["energy_mwh"]).groupby(rows["fuel"]).sum()
        return (total / rows.groupby("fuel")["energy_mwh"].sum()).reindex(FUELS)

    @staticmethod
    def _count(rows: pd.DataFrame, column: str) -> pd.Series:
        return rows.groupby("fuel")[column].count().reindex(FUELS, fill_value=0)


def estimates(store: Store, design: Design, choice: Choice | None = None) -> Estimates:
    chosen = choice or Choice()
    frames = remember(
        store, "bidding_estimates", (design, chosen), lambda: _fit(evidence(store, design), chosen)
    )
    return Estimates(**frames)


def held_out_errors(store: Store, design: Design) -> pd.DataFrame:
    """COP/kWh, plants by models, for the units that the simplest model identifies."""

    def compute() -> pd.DataFrame:
        simplest, folds = Choice(next(iter(gmm.MODELS))), int(assumed("held_out_folds"))
        errors = {
            plant: [gmm.held_out_error(sample, model, folds) for model in gmm.MODELS.values()]
            for plant, sample in evidence(store, design).samples(simplest).items()
            if not fit_unit(sample, simplest).failure
        }
        table = pd.DataFrame.from_dict(errors, "index", float, pd.Index(gmm.MODELS))
        return table.dropna().rename_axis("plant")

    return remember(store, "bidding_held_out", design, compute)


def small_choice(store: Store, design: Design) -> Choice:
    """The small model with the lowest median error on held-out months, or else the simplest."""
    errors = held_out_errors(store, design).drop(columns=gmm.PAPER_MODEL).median()
    return replace(Choice(), model=str(errors.fillna(np.inf).idxmin()))


def unidentified_note(units: pd.DataFrame, fuel: str) -> str:
    """Why a fuel's average of some number is missing."""
    failures = units["failure"][units["fuel"] == fuel]
    counts = failures.replace("", "this term's interval too wide").value_counts()
    causes = "; ".join(f"{count} {cause}" for cause, count in counts.items())
    return f"The data identify it for none of the {len(failures)} units ({causes})."


def _fit(found: Evidence, choice: Choice) -> Frames:
    samples, engineering = found.samples(choice), found.engineering_cop_kwh
    fits = {plant: fit_unit(sample, choice) for plant, sample in samples.items()}
    tables = tabulate_fits(samples, fits, gmm.MODELS[choice.model])
    units, daily = tables["units"], tables["daily"]
    known = {plant: engineering[plant][one.moments.index] for plant, one in samples.items()}
    means = [one.at_the_margin(one.moments["lost"] * known[name]) for name, one in samples.items()]
    units.insert(list(units).index("constant"), "engineering_cop_kwh", means)
    daily["engineering_cop_kwh"] = pd.concat(known).to_numpy()
    return tables | {"units": found.units.join(units)}
