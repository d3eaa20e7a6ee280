"""What the scorecard says beside each of the report's numbers.

Each function gives notes by a pattern of ids, and a later pattern overrides an earlier one.
"""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import pandas as pd

from colmem_book.decastro2013.plant_tests import TABLE
from colmem_book.decastro2013.tables import published

PROXIES = "Fuel prices, and generation by plant unless it was imported, are proxies."
AUTHORS_REGRESSIONS = "Output has Table A3's totals, and fuel is fitted to Table 5's actual costs."
AUTHORS_BOUND = "It is arithmetic on the report's own yearly totals."
AUTHORS_REPLAY = "It is the replay without our fitted steps. Start-up prices are still proxies."
AUTHORS_BENCHMARK = (
    "Costs are those fitted to Table 5, and the real side's start-up costs are the report's. The "
    "benchmark ignores start-up prices when it dispatches, a reading chosen after seeing results."
)


def by_id(patterns: Mapping[str, str], period: tuple[str, str]) -> dict[str, str]:
    """With a warning, if the run's days are not the report's."""
    warning = "This run's days are not the paper's. " * (period != ("2006-01-01", "2012-12-31"))
    return {
        key: f"{warning}{note}".strip()
        for pattern, note in patterns.items()
        for key in published.within()
        if fnmatchcase(key, pattern)
    }


def untested(period: tuple[str, str], days_with_tests: int) -> dict[str, str]:
    years = "-".join(dict.fromkeys(day[:4] for day in period))
    return {
        "s7": f"It needs the hours on test of {years}, in {TABLE}, with tests on both sides of the "
        f"reform. The store has rows for {days_with_tests} of those days."
    }


def on_regressions(
    statistics: pd.Series,
    first_stage: pd.DataFrame | None,
    losses: pd.DataFrame,
    bounds: pd.DataFrame,
    *,
    identified: bool,
    own_contracts: bool,
    as_published: bool,
) -> dict[str, str]:
    contracts = "Contracts are read as the owner's sales less purchases."
    if own_contracts:
        contracts = "Contracts are from net_contracts, and in its holes sales less purchases."
    notes = {
        "s5.*": PROXIES,
        **dict.fromkeys(("s5.price.*", "s5.demand.*"), "Demand is read as total ideal generation."),
        "s5.price.sd": "" if as_published else "It is that of the store's hourly spot price.",
        "s5.price.r2": f"Centred, it is {statistics['price.r2_centred']:.2f}.",
        "s5.price.rho": "The report prints one digit.",
        "s5.*.sum.*": f"The claim is the sign, and there is none for a fixed effect. {PROXIES}",
        "s5.*.mean.*": "In the text we worked from, the printed average has the size of a sum.",
        "s5.contracts.*": contracts,
        "s5.startups.bound": "Reconstructed output has no minimum run time, and start-up prices "
        f"are proxies. The report's own yearly totals give {bounds['most']['published']:.2f}.",
    }
    if first_stage is not None and "inflows" in first_stage.index:
        doubt = "" if identified else ", and our instruments do not identify the model"
        notes["s5.r2.e1"] = (
            f"Ours is of the IV residuals{doubt}. A second stage run as a regression of its own "
            f"would report {first_stage['mean_second_stage_r2']['inflows']:.2f}."
        )
    for case, low, high in losses[["low", "high"]].itertuples():
        sign = f"The claim is the sign. {PROXIES}"
        interval = f" It must hold across the 90% bootstrap interval, {low:.1f} to {high:.1f}."
        doubt = " Our instruments do not identify the model, so a match says little."
        doubt *= case == "iv" and not identified
        notes[f"s5.t5.{case}.loss_*"] = sign + doubt
        notes[f"s5.t5.{case}.loss_after"] = sign + interval + doubt
    return notes


def on_the_rest(
    errors: pd.DataFrame, shares: pd.DataFrame, hac_t: float, *, as_published: bool
) -> dict[str, str]:
    """§4, §6 and §7. Conclusions go only with the published run."""
    notes = {
        "s4.*": "Ours is a backcast of proxy prices, on proxy fuel prices. It follows fuel "
        "by construction, so it cannot confirm that fuel caused the rise.",
        "s6c.*_competitive": "The claim is that thermal plants produce less than in the benchmark."
        + " Our gap is smaller, even with cheap fuel." * as_published,
        "s6c.*_excess": "Ours compares the benchmark with the plants that bid. Its size depends on "
        "fuel prices and on the value of water.",
        "s6e.*": "The claim is a higher peak after the reform. We smooth by taking monthly means.",
        "s7.*": "The claim is a significant rise. The generators may not be the report's.",
    }
    for term in ("intercept", "day", "reform", "day_x_reform"):
        notes[f"s7.*.{term}"] = "The claim is the sign. The generators may not be the report's."
    for measure, row in errors.iterrows():
        claim = "a price that is too high" if measure == "mpe" else "a fit with no larger an error"
        notes[f"s6b.{measure}"] = (
            f"The claim is {claim}. Ours is hourly, from a replay fitted to other years and to "
            f"January 2013. By day it is {row['daily']:.2f}, and without the fitted steps "
            f"{row['unfitted']:.2f}."
        )
    for period, share in shares["real_of_bidders"].items():
        notes[f"s6c.{period}_real"] = (
            "Ours covers every plant, and the report's a panel of 50. Among those that bid, "
            f"our estimate is {share:.2f}."
        )
    energy = (
        "Our benchmark moves far less output to thermal plants. " * as_published
        + "Fuel prices and the plants that cap the value of water are proxies."
    )
    total = (
        "Starts counted in reconstructed generation are too many, and fuel and start-up prices "
        "are proxies."
    )
    for exhibit, claim, cause in (("energy", "fall", energy), ("total", "rise", total)):
        notes[f"s6f.{exhibit}.*"] = cause
        for side in ("before", "after"):
            notes[f"s6f.{exhibit}.{side}_ratio"] = f"The claim is a {claim}. {cause}"
    claims = {
        "mean_*": "a lower mean",
        "sd_*": "a lower standard deviation",
        "[tp]": "a fall that is significant at 5%",
    }
    for pattern, claim in claims.items():
        notes[f"s6f.test.{pattern}"] = (
            f"The claim is {claim}. Our fuel prices are proxies. Allowing for serial "
            f"correlation, our t is {hac_t:.2f}."
        )
    return notes
