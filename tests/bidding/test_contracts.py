import numpy as np
import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.inputs.contracts import net_contracts
from colmem.market import Store, import_frames


def table(name, days, by_agent):
    time = pd.date_range(days[0], periods=24 * len(days), freq="h")
    rows = [
        pd.DataFrame({"time": time, "agent": agent, f"{name}_mwh": np.repeat(mw, 24)})
        for agent, mw in by_agent.items()
    ]
    return pd.concat(rows)


@pytest.fixture
def store(tmp_path):
    days = pd.date_range("2010-01-01", "2011-01-31")
    rising, ten = np.arange(len(days), dtype=float), np.full(len(days), 10.0)
    sales = table("contract_sales", days, {"EMGG": 1000 + rising, "CHBG": ten, "SOLG": ten})
    tables = {
        "contract_sales": sales[sales["time"].dt.normalize() != "2010-03-01"],
        "contract_purchases": table("contract_purchases", days[:365], {"EMGG": rising[:365]}),
    }
    import_frames(tables, tmp_path / "store", label="observed")
    return Store(tmp_path / "store")


def test_a_group_nets_its_agents_sales_against_their_purchases(store):
    contracts = net_contracts(store, "2010-06-01", "2010-06-02")
    assert contracts.position_mw.drop_duplicates().to_dict("records") == [
        {"Emgesa": 1010, "SOLG": 10}
    ]
    assert contracts.label == "proxy"
    assert not contracts.carried.any(axis=None)


def test_a_table_that_has_ended_repeats_its_last_52_weeks(store):
    contracts = net_contracts(store, "2010-12-31", "2011-01-01")
    assert contracts.position_mw["Emgesa"].iloc[[0, -1]].tolist() == [1010, 1010 + 364]
    assert contracts.carried.to_numpy().tolist() == [[False, False], [False, True]]
    later = net_contracts(store, "2012-01-14", "2012-01-14")  # sales go back once, purchases twice
    assert set(later.position_mw["Emgesa"]) == {1010 + 364}


@pytest.mark.parametrize("day", ["2009-12-31", "2010-03-01"])
def test_any_other_day_without_rows_is_an_error(store, day):
    with pytest.raises(InputError, match=f"contract_sales has no rows.*{day}"):
        net_contracts(store, day, "2010-03-02")
