"""How good the beliefs, the engine and the kernel derivatives are on a store's own days."""

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import similar_days
from colmem.bidding.moments import UPLIFT_TERMS
from colmem.inputs.bidding_state import MATCHED_ON
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.accuracy import daily_mean, price_errors
from colmem.studies.bidding.auctions import auctions
from colmem.studies.bidding.design import SIMILAR, Design
from colmem.studies.bidding.estimates import estimates, small_choice
from colmem.studies.bidding.evidence import Choice, evidence
from colmem.studies.remember import remember
from colmem_book.martin2017.checks import check_day

CHECK_EVERY_DAYS = 20
LEAST_CHANCE = 0.1  # of setting the price, for a unit's derivatives to be checked


def expected_prices(store: Store, design: Design) -> pd.DataFrame:
    """The daily price that firms expect under each kind of belief, and the one observed."""
    by_firm = _by_firm(store, design)
    means = by_firm.groupby(["date", "beliefs"])["spot_cop_kwh"].mean().unstack()
    return means[list(design.beliefs)].assign(observed=_observed(store, design))


def belief_errors(store: Store, design: Design) -> pd.DataFrame:
    """Each firm's expected daily price against the observed one, and where its pool's days lie."""
    rows, observed = _by_firm(store, design), _observed(store, design)
    rows = rows.assign(observed=rows["date"].map(observed.get)).dropna(subset="observed")
    rows["inside"] = rows["observed"].between(rows["spot_low_cop_kwh"], rows["spot_high_cop_kwh"])
    table = {
        beliefs: price_errors(days["observed"], days["spot_cop_kwh"])[["mape", "mpe"]].to_dict()
        | {"in_the_90%_band_pct": 100 * days["inside"].mean()}
        for beliefs, days in rows.groupby("beliefs", sort=False)
    }
    window, state = design.days("estimated"), evidence(store, design).state[MATCHED_ON]
    gaps = np.concatenate(
        [(similar_days(state, day, window, design.similar_days) - day).days for day in window]
    )
    table[SIMILAR] |= {
        "median_days_away": np.median(np.abs(gaps)),
        "in_the_future_pct": 100 * np.mean(gaps > 0),
    }
    return pd.DataFrame.from_dict(table, "index").rename_axis("beliefs")


def bootstrap_checks(store: Store, design: Design) -> Frames:
    """`engines` compares `fast` with `exact`, and `slopes` kernels with finite differences."""

    def compute() -> Frames:
        dates = design.days("estimated")[::CHECK_EVERY_DAYS]
        moments = evidence(store, design).moments(Choice()).reset_index()
        near = moments[moments["thermal"] & (moments["margin_chance"] >= LEAST_CHANCE)]
        tasks = (
            (auction, near["plant"][near["date"] == date].tolist(), design.bandwidth_multiples)
            for date, auction in zip(dates, auctions(store, design, dates), strict=True)
        )
        days = run_tasks(
            check_day,
            tasks,
            cache=Cache.of_store(store.path),
            workers=design.usual_workers(),
            title="Checking the bootstrap, days",
            total=len(dates),
        )
        engines, slopes = (pd.concat(day[name] for day in days) for name in ("engines", "slopes"))
        summary = engines.agg(["mean", "median", "min", "max"]).assign(draws=len(engines))
        return {"engines": summary.rename_axis("over_draws"), "slopes": _agreement(slopes)}

    return remember(store, "martin2017_checks", design, compute)


def markup_parts(store: Store, design: Design) -> pd.DataFrame:
    """Eq. 12 for each identified unit: what each term adds to its markup, COP/kWh."""
    choice = small_choice(store, design)
    samples, parts = evidence(store, design).samples(choice), {}
    for plant, name in estimates(store, design, choice).identified["name"].items():
        sample = samples[str(plant)]
        terms = sample.moments.assign(contracts=-sample.moments["contracts"])
        columns = ("output", "contracts", *UPLIFT_TERMS, "gain", "make_whole")
        parts[name] = {column: sample.at_the_margin(terms[column]) for column in columns}
    table = pd.DataFrame.from_dict(parts, "index").rename(columns={"gain": "total"})
    return table.rename_axis("unit")


def _agreement(slopes: pd.DataFrame) -> pd.DataFrame:
    """The kernel's total over the finite differences' total, and their correlation."""
    columns = ["commitment", "derivative", "multiple", "ratio", "correlation", "cases"]
    if slopes.empty:
        return pd.DataFrame(columns=columns).set_index(columns[:3])
    rows = []
    for key, cases in slopes.groupby(columns[:3]):
        kernel, difference = cases["kernel"].to_numpy(), cases["difference"].to_numpy()
        correlation = pd.Series(kernel).corr(pd.Series(difference), min_periods=3)
        rows.append((*key, kernel.sum() / difference.sum(), correlation, len(cases)))
    return pd.DataFrame(rows, columns=columns).set_index(columns[:3])


def _by_firm(store: Store, design: Design) -> pd.DataFrame:
    return evidence(store, design).terms.drop_duplicates(["date", "beliefs", "firm"])


def _observed(store: Store, design: Design) -> pd.Series:
    spot = store.read("spot_price", *design.estimated).set_index("time")["spot_price_cop_kwh"]
    return daily_mean(spot)
