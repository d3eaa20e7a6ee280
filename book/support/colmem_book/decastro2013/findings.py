"""Our value for each of the report's published numbers, and whether its claim follows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.studies.finding import Finding
from colmem.studies.months import clearable
from colmem.studies.overview import simulation_label
from colmem.studies.validation import replay_label
from colmem_book.common import STUDY_PERIOD, eras
from colmem_book.decastro2013 import descriptives, efficiency, plant_tests, prices, robustness
from colmem_book.decastro2013.benchmarks import BASE, INPUTS, benchmark, variant_accounts
from colmem_book.decastro2013.published import PAPER, published
from colmem_book.decastro2013.reduced import findings as reduced

SIGNIFICANCE = 0.05  # the report's
LEAST_TEST_COVERAGE = 0.9  # of the days, for §7's numbers to be of the same period


def days_lacking(store: Store) -> int:
    """How many days that the findings need cannot be cleared, or have no spot price."""
    needed = STUDY_PERIOD.union(prices.VALIDATION_WINDOW)
    cleared = clearable(store, needed)
    priced = pd.DatetimeIndex(store.read("spot_price").dropna()["time"]).normalize().unique()
    return max(len(needed) - len(cleared.intersection(priced)), reduced.days_lacking(store))


def findings(store: Store) -> list[Finding]:
    parts = (_startups, _validation, _shares, _price_gaps, _losses, _fall, _plant_tests)
    own = [replace(one, id=f"{PAPER}.{one.id}") for part in parts for one in part(store)]
    return own + reduced.findings(store)


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """The tables behind the chapter's prose, for `data/results/`."""
    daily, accounts = benchmark(store).daily, variant_accounts(store)
    daily_prices = prices.daily_prices(store)
    by_era = daily_prices.groupby(eras(daily_prices.index, keep_drought=True), sort=False).mean()
    tables = {
        "measures": descriptives.by_era(descriptives.hourly_measures(store)),
        "validation": prices.validation_errors(prices.validation_prices(store)),
        "prices": prices.with_gaps(by_era),
        "price_gaps": prices.gaps_by_variant(store),
        "startups": efficiency.startups_billion_cop(daily),
        "fall_tests": efficiency.fall_tests(daily),
        "alternatives": robustness.alternatives(accounts),
        "bridge": robustness.bridge(accounts),
    }
    own = {f"{PAPER}_{name}": table.reset_index() for name, table in tables.items()}
    return own | reduced.result_tables(store)


def _startups(store: Store) -> Iterator[Finding]:
    price = descriptives.startup_million_cop(store)
    ratio = price.loc["2008":"2009"].max() / price.loc["2007-12":"2007-12"].mean()
    note = (
        "Ours is a backcast of stand-in prices, on stand-in fuel prices. It follows fuel by "
        "construction, so it cannot confirm that fuel caused the rise."
    )
    yield Finding("s4.startup_ratio", ratio, simulation_label(store), note=note)


def _validation(store: Store) -> Iterator[Finding]:
    for measure, errors in prices.validation_errors(prices.validation_prices(store)).iterrows():
        key, ours = f"s6b.{measure}", errors["ours"]
        if measure == "mpe":
            holds, claim = ours > 0, "The claim is a price that is too high."
        else:
            holds, claim = ours <= published(key), "The claim is a fit with no larger an error."
        note = (
            f"{claim} Ours is hourly, from a replay fitted to other years and to January 2013. By "
            f"day it is {errors['daily']:.2f}, and without the fitted steps "
            f"{errors['unfitted']:.2f}."
        )
        yield Finding(key, ours, replay_label(store), holds, note=note)


def _shares(store: Store) -> Iterator[Finding]:
    observed = input_label(store, "ideal_generation_by_technology")
    shares = efficiency.thermal_shares_pct(store, benchmark(store).daily)
    for period, share in shares.iterrows():
        note = (
            "Ours covers every plant, and the report's a panel of 50. Among the plants that bid, "
            f"our estimate is {share['real_of_bidders']:.2f}."
        )
        yield Finding(f"s6c.{period}_real", share["real"], observed, note=note)
        note = (
            "The claim is that thermal plants produce less than in the benchmark. Our gap is "
            "smaller, even with cheap fuel."
        )
        ours, label = share["competitive"], simulation_label(store)
        holds = ours > share["real_of_bidders"]
        yield Finding(f"s6c.{period}_competitive", ours, label, holds, note=note)


def _price_gaps(store: Store) -> Iterator[Finding]:
    monthly = prices.monthly_prices(store)
    note = "The claim is a higher peak after the reform. We smooth by taking monthly means."
    for name in ("ratio", "gap"):
        values = monthly[f"spot_{name}"]
        before, after = efficiency.by_side(values)
        holds = after.max() > before.max()
        found = Finding(f"s6e.peak_{name}", values.max(), simulation_label(store), holds, note=note)
        if name == "gap":
            ends = [found.ours, *prices.gaps_by_variant(store)["peak"][[BASE, *INPUTS]]]
            found = replace(found, low=min(ends), high=max(ends))
        yield found


def _losses(store: Store) -> Iterator[Finding]:
    daily, label = benchmark(store).daily, simulation_label(store)
    notes = {
        "energy": "Our benchmark moves far less output to thermal plants. Fuel prices and the "
        "plants that cap the value of water are stand-ins, but the cause was not isolated.",
        "total": "Starts counted in reconstructed generation are too many, and fuel and start-up "
        "prices are stand-ins.",
    }
    for exhibit, cause in notes.items():
        ours, *others = (
            efficiency.loss_table(accounts, startups=exhibit == "total")
            for accounts in (daily, *_plausible(store))
        )
        falls = ours["ratio"]["after"] < ours["ratio"]["before"]
        for cell in published.within(f"s6f.{exhibit}"):
            period, column = cell.split("_")
            holds, note = False, cause
            if column == "ratio" and period in robustness.SIDES:
                holds = falls == (exhibit == "energy")
                note = f"The claim is a {'fall' if exhibit == 'energy' else 'rise'}. {cause}"
            ends = [table[column][period] for table in (ours, *others)]
            key = f"s6f.{exhibit}.{cell}"
            yield Finding(key, ends[0], label, holds, min(ends), max(ends), note)


def _fall(store: Store) -> Iterator[Finding]:
    daily, label = benchmark(store).daily, simulation_label(store)
    ours, *others = map(efficiency.daily_ratio_summary, (daily, *_plausible(store)))
    claims = {
        "mean": (ours["mean_change"] < 0, "a lower mean"),
        "sd": (ours["sd_change"] < 0, "a lower standard deviation"),
        **dict.fromkeys("tp", (ours["p"] < SIGNIFICANCE, "a fall that is significant at 5%")),
    }
    hac_t = efficiency.fall_tests(daily)["t"].iloc[-1]
    for name in published.within("s6f.test"):
        holds, claim = claims[name.partition("_")[0]]
        note = (
            f"The claim is {claim}. Our fuel prices are stand-ins. Allowing for serial "
            f"correlation, our t is {hac_t:.2f}."
        )
        ends = [summary[name] for summary in (ours, *others)]
        yield Finding(f"s6f.test.{name}", ends[0], label, holds, min(ends), max(ends), note)


def _plausible(store: Store) -> list[pd.DataFrame]:
    accounts = variant_accounts(store)
    return [accounts[name] for name in (BASE, *INPUTS)]


def _plant_tests(store: Store) -> Iterator[Finding]:
    flags = plant_tests.read_flags(store)
    days = plant_tests.days_covered(flags)
    if days < LEAST_TEST_COVERAGE * len(STUDY_PERIOD) or not plant_tests.is_testable(flags):
        note = (
            f"It needs the hours on test of 2006-2012, in {plant_tests.TABLE}, with tests on both "
            f"sides of the reform. The store has rows for {days} of those days."
        )
        for key in published.within("s7"):
            yield Finding(f"s7.{key}", math.nan, "proxy", note=note)
        return
    label = input_label(store, plant_tests.TABLE)
    for name, event in plant_tests.events(flags).items():
        comparison = plant_tests.compare(event)
        note = "The claim is a significant rise. The generators may not be the report's."
        rises = comparison["least_increase_pct"] > 0
        for measure, ours in comparison.drop("hac_t").items():
            yield Finding(f"s7.{name}.{measure}", ours, label, rises, note=note)
        note = "The claim is the sign. The generators may not be the report's."
        for term, ours in plant_tests.trend(event)["estimate"].items():
            key = f"s7.{name}.{term}"
            yield Finding(key, ours, label, ours * published(key) > 0, note=note)
