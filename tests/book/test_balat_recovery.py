"""The table of the counterfactual's errors on a simulated market."""

import pandas as pd
import pytest

from colmem_book.balat.recovery import bias_and_spread


def test_bias_and_spread_are_of_each_samples_error_against_the_chosen_truth():
    effects = pd.DataFrame(
        {
            ("truth", "cost"): [1.0, 2, 3],
            ("truth with starts", "cost"): [5.0, 5, 5],
            ("Ours", "cost"): [1.0, 3, 5],
        }
    )
    assert bias_and_spread(effects).loc["cost", "Ours"].tolist() == pytest.approx([2, 3, 1, 1])
    with_starts = bias_and_spread(effects, "truth with starts")
    assert with_starts.loc["cost", "Ours"].tolist() == pytest.approx([5, 3, -2, 2])
