import numpy as np
import pandas as pd
import pytest

from colmem.inputs import split_spot_price


def split(date, prices, bids):
    time = pd.date_range(date, periods=len(prices), freq="h")
    return split_spot_price(
        pd.DataFrame({"time": time, "spot_price_cop_kwh": np.array(prices, float)}),
        pd.DataFrame({"date": pd.Timestamp(date), "ideal_bid_cop_kwh": np.array(bids, float)}),
    )


def test_the_shift_onto_the_bids_is_the_uplift():
    result = split("2011-03-01", [52.5] * 10 + [83.5] * 14, [50, 70, 81, 200])
    assert result["uplift_cop_kwh"].tolist() == pytest.approx([2.5] * 24)
    assert result["marginal_price_cop_kwh"].tolist() == pytest.approx([50] * 10 + [81] * 14)


@pytest.mark.parametrize(
    "prices",
    [[83.5] * 24, [52.5] * 12 + [99.1] * 12, [52.5] * 10 + [83.5] * 13, [20] * 24],
    ids=["one price fits several bids", "no shift fits", "an hour is missing", "below every bid"],
)
def test_an_undecided_day_is_left_unknown(prices):
    assert split("2011-03-01", prices, [50, 70, 81])["uplift_cop_kwh"].isna().all()


def test_there_is_no_uplift_before_the_reform():
    assert (split("2009-07-31", [52.5] * 10 + [83.5] * 14, [50, 81])["uplift_cop_kwh"] == 0).all()


def test_the_demo_markets_true_uplift_is_recovered(small_market):
    result = split_spot_price(small_market.tables["spot_price"], small_market.tables["bids"])
    recovered = result["uplift_cop_kwh"].dropna()
    truth = small_market.uplift_cop_kwh[recovered.index]
    assert len(recovered) > 0.9 * len(result)
    assert (truth > 0.01).any()
    assert recovered.to_numpy() == pytest.approx(truth.to_numpy(), abs=1e-4)
