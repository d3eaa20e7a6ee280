"""A CSV file reduced to what shows any change in it, so that a release's need not be kept whole.

For a checkout that has built the real site, this prints those of its results and exhibits:

    python tests/released/summaries.py CHECKOUT
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

TOLERANCE = 1e-9


def summarize(file):
    """A hash of the labels and blanks, and for each column of numbers its size and two sums."""
    table = pd.read_csv(file)
    numbers = table.select_dtypes("number").astype(float)
    finite = np.isfinite(numbers)
    rest = table.astype(object).mask(finite.reindex(columns=table.columns, fill_value=False), "#")
    values = numbers.where(finite, 0).to_numpy()
    by_place = np.cos(np.arange(len(values)))  # so that values cannot change places
    sums = np.column_stack([abs(values).sum(axis=0), values.sum(axis=0), by_place @ values])
    labels = hashlib.sha256(rest.to_csv(lineterminator="\n").encode()).hexdigest()[:16]
    return {"labels": labels, "sums": [[float(f"{one:.12g}") for one in row] for row in sums]}


def differs(file, released):
    found = summarize(file)
    if found["labels"] != released["labels"]:
        return True
    old, new = (np.reshape(one["sums"], (-1, 3)) for one in (released, found))
    return bool((abs(new - old) > TOLERANCE * old[:, :1]).any())


def released(version):
    lines = Path(__file__).with_name(f"{version}.jsonl").read_text().splitlines()
    return dict(map(json.loads, lines))


if __name__ == "__main__":
    checkout = Path(sys.argv[1])
    for root, folder in ((checkout, "data/results"), (checkout / "_build/html", "_data")):
        for path in sorted((root / folder).rglob("*.csv")):
            print(json.dumps([path.relative_to(root).as_posix(), summarize(path)]))
