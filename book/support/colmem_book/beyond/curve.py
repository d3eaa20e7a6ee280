"""How the fall is spread over the specifications, and which choices move it."""

from collections.abc import Iterable, Mapping

import pandas as pd

from colmem.bidding.gmm import Z_95

Grid = Mapping[str, Iterable[str]]  # each choice's options, with the base first


def base_options(grid: Grid) -> dict[str, str]:
    return {choice: next(iter(options)) for choice, options in grid.items()}


def tally(curve: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """How the falls are spread in each group. A clear one is beyond its 95% interval."""
    fall, margin = curve["fall"], Z_95 * curve["error"]
    shares = {
        "fall_pct": fall > 0,
        "clear_fall_pct": fall > margin,
        "clear_rise_pct": fall < -margin,
    }
    spread = fall.groupby(by, sort=False).agg(
        specifications="size", least="min", median="median", most="max"
    )
    return spread.join(100 * pd.DataFrame(shares).groupby(by, sort=False).mean())


def effects(fall: pd.Series, grid: Grid) -> pd.DataFrame:
    """What taking each option instead of the base does, over the pairs of specifications that
    differ in nothing else. `alone` is the fall when every other choice is at its base.
    """
    base, rows = base_options(grid), {}
    for choice in map(str, fall.index.names):
        by_option = fall.unstack(choice).reindex(columns=list(grid[choice]))
        others = tuple(base[str(name)] for name in by_option.index.names)
        for option in by_option.columns[1:]:
            old, new = (side for _, side in by_option[[base[choice], option]].dropna().items())
            if len(new):
                rows[choice, option] = {
                    "alone": new.get(others, float("nan")),
                    "mean_change": (new - old).mean(),
                    "sign_changes_pct": 100 * ((new > 0) != (old > 0)).mean(),
                }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["choice", "option"])


def by_simulation(curve: pd.DataFrame, regrouping: list[str]) -> pd.DataFrame:
    """The curve with the `regrouping` choices in its columns, which takes a fifth of the space."""
    wide = pd.DataFrame(curve.unstack(regrouping)).dropna(axis=1, how="all")
    return wide.set_axis(["|".join(names) for names in wide.columns], axis=1)
