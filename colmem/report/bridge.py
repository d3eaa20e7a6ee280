"""The bridge: a walk from a paper's inputs to ours, with its headline after each change."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.errors import InputError

Headline = float | Mapping[str, float] | pd.Series

AUTHORS, PUBLISHED = "The authors' inputs", "Published"
UNEXPLAINED = "Unexplained: the first run less the published"


def one_at_a_time(
    authors: Mapping[str, Any], ours: Mapping[str, Any], names: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """The inputs of each row: the authors', and then ours in their place, one by one.

    `authors` and `ours` have the same keys, and hold only what differs. `names` gives each key its
    row's name, in the order of the walk. So the last row's inputs are `ours`.
    """
    every = {*authors, *ours, *names}
    if odd := sorted(every - (authors.keys() & ours.keys() & names.keys())):
        raise InputError(f"The bridge needs the authors' value, ours and a name for each of {odd}.")
    if len({AUTHORS, *names.values()}) <= len(names):
        raise InputError("Each row of the bridge needs a name of its own.")
    inputs = dict(authors)
    rows = {AUTHORS: inputs}
    for key, name in names.items():
        rows[name] = inputs = inputs | {key: ours[key]}
    return rows


def bridge_table(steps: Mapping[str, Headline], published: Headline) -> pd.DataFrame:
    """The published figure, each step's with its change, and what remains unexplained.

    `steps` has the headline on the authors' inputs first, and on ours last. A headline is one
    number, or several by name, of which those in `published` are shown. Each one's changes, with
    the unexplained one, add up to ours less the published.
    """
    if len(steps) < 2 or {PUBLISHED, UNEXPLAINED} & steps.keys():
        raise InputError(
            f"A bridge needs two steps or more, and adds the row {PUBLISHED!r} itself."
        )
    theirs = _by_name(published)
    rows = {name: _by_name(headline) for name, headline in steps.items()}
    for name, row in rows.items():
        if lacking := [one for one in theirs.index if one not in row]:
            raise InputError(f"The bridge's step {name!r} lacks the published {lacking}.")
    walk = pd.DataFrame({name: row[theirs.index] for name, row in rows.items()}).T
    values = pd.concat([theirs.to_frame(PUBLISHED).T, walk])
    changes = pd.concat([walk.diff(), (walk.iloc[0] - theirs).to_frame(UNEXPLAINED).T])
    columns = {}
    for name in theirs.index:
        columns[name] = values[name]
        columns[f"change_in_{name}" if len(theirs) > 1 else "change"] = changes[name]
    return pd.DataFrame(columns, pd.Index([PUBLISHED, *steps, UNEXPLAINED], name="step"))


def _by_name(headline: Headline) -> pd.Series:
    several = isinstance(headline, Mapping | pd.Series)
    return pd.Series(headline if several else {"headline": headline}, dtype=float)
