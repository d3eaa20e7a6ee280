"""A paper's scattered numbers as one table, for those that none of its own tables holds."""

import pandas as pd

from colmem.report.score_sheet import Numbers
from colmem.report.scorecard import number_text
from colmem.report.tables import formatted
from colmem.studies.finding import Published, published_table


def beside_the_paper(published: Published, exhibit: str, **columns: Numbers) -> pd.DataFrame:
    """A row for each of our numbers that the paper prints. They are labelled as for `score`."""
    prefix = f"{published.paper}.{exhibit}."
    ours = pd.DataFrame({name: pd.Series(one, dtype=float) for name, one in columns.items()})
    ours = ours.rename(lambda name: prefix + name).dropna(how="all")
    theirs = published_table().filter(items=ours.index, axis=0)
    table = theirs[["published"]].astype(float).join(ours)
    names = theirs["description"] + (" (" + theirs["unit"] + ")").fillna("")
    return formatted(table, number_text).set_axis(pd.Index(names, name="number"))
