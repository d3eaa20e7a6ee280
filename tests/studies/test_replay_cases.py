import numpy as np

from colmem.inputs import Recipe
from colmem.inputs.assumptions import assumption_table
from colmem.studies import replay_market
from colmem.studies.replay_cases import vary_replay

FIRST, LAST = "2009-07-27", "2009-09-03"


def test_cases_that_share_months_give_what_each_gives_alone(make_store):
    store = make_store(inflows=lambda rows: rows)
    fitted = assumption_table().query("basis == 'fitted'")["high"]
    cases = {name: {"recipe": Recipe({name: value})} for name, value in fitted.items()}
    cases |= {
        "base": {},
        "committed": {"rule": "commitment", "recipe": Recipe({"startup_paid_share": 1})},
        "unreconciled": {"recipe": Recipe(without=["reconciliation"])},
    }
    cases = {name: {"engine": "fast", **choices} for name, choices in cases.items()}
    together = vary_replay(store, FIRST, LAST, cases, workers=1)
    for name, choices in cases.items():
        hourly = replay_market(store, FIRST, LAST, workers=1, **choices).hourly
        alone = hourly["spot_price_cop_kwh"].resample("D").mean()
        np.testing.assert_array_equal(together[name], alone, err_msg=name)
    assert len(together.T.drop_duplicates()) >= len(cases) - 1
