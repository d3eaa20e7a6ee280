"""The names of the methods and of the curve's choices, and the reason for each option."""

from collections.abc import Iterable, Mapping

import pandas as pd

METHODS = {
    "Reduced form": "Regressions, scaled to demand",
    "Dispatch, before and after": "Before and after",
    "Dispatch, same bids": "Same bids",
    "GMM bids": "Best responses",
}
NAMES = {
    "fuel": "Fuel",
    "water": "Water",
    "startup_price": "Start-up price",
    "units": "Units",
    "real_side": "Real side",
    "startups": "Start-ups",
    "el_nino": "El Niño",
    "window": "Window",
}
REASONS = {
    "fuel": {
        "Base": "The proxies of cost_assumptions.csv. Each choice's first option is Camelo et "
        "al.'s definition, or our base input.",
        "Cheap": "Gas, its transport, coal and liquid fuels all at the low end of their ranges.",
        "Dear": "All at the high end.",
    },
    "water": {
        "Capped by thermal bids": "Camelo et al., eq. 8.",
        "Capped by thermal costs": "De Castro et al., §4c.",
        "At its bid": "No cap: hydro plants are taken to bid what their water is worth.",
    },
    "startup_price": {
        "Base": "The proxy of cost_assumptions.csv.",
        "Half": "The low end of its range.",
        "Double": "The high end.",
    },
    "units": {
        "Base": "Minimum output, times, ramps and blocks as in assumptions.csv.",
        "Flexible": "All at the loose end of their ranges. To save time, other units are run with "
        "base fuel prices only.",
        "Inflexible": "All at the tight end.",
    },
    "real_side": {
        "Simulated on bids": "Camelo et al., §4.",
        "Reconstructed": "De Castro et al., §6, use generation by plant. It is run with base units "
        "only, which do not change it.",
    },
    "startups": {
        "Counted": "Camelo et al., eqs. 9 and 10.",
        "Left out": "De Castro et al.'s headline, §6f. Starts still shape both dispatches.",
    },
    "el_nino": {
        "2009-10 drought out": "Camelo et al. leave out August 2009 to February 2010.",
        "All weeks kept": "As de Castro et al. do.",
        "Every El Niño out": "Each episode by NOAA's rule, on both sides of the reform.",
    },
    "window": {
        "To 2012": "The first day before, the first day after and the last day after. This is the "
        "papers' window.",
        "Two years each side": "Less time for anything else to change.",
        "To 2016": "All the archive.",
        "2013-2016 only": "The years that none of the papers on the reform reports, against the "
        "same years before.",
    },
}


def grid_table(grid: Mapping[str, Iterable[str]]) -> pd.DataFrame:
    """A row for each option. One that a reader added has no reason."""
    rows = [
        (NAMES[choice], option, REASONS[choice].get(option, ""))
        for choice, options in grid.items()
        for option in options
    ]
    table = pd.DataFrame(rows, columns=["choice", "option", "reason"])
    return table.set_index(["choice", "option"])
