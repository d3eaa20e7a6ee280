import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.costs import backcast_startups

MONTHS = pd.date_range("2030", periods=36, freq="MS")
# Straight lines in time, which smoothing leaves as they are.
YEARS = pd.Series((MONTHS - MONTHS[0]).days / 365, MONTHS)
INDEX = 100 + 8 * YEARS
FUEL = pd.DataFrame({"peat": 10 + 2 * YEARS, "oil": 50 - 3 * YEARS}).mul(INDEX / 100, axis=0)
TRUE = pd.DataFrame({"Bog": 4 * INDEX + 30 * FUEL["peat"], "Port": 7 * FUEL["oil"]})
GIVEN = {"startup_cop": TRUE[24:], "fuel_cop_mbtu": FUEL, "fuels": {"Port": "oil", "Bog": ["peat"]}}


def test_the_regression_finds_the_planted_line_from_shuffled_frames():
    shuffled = {"startup_cop": TRUE[24:][::-1], "fuel_cop_mbtu": FUEL.iloc[::-1, ::-1]}
    found = backcast_startups(**GIVEN | shuffled, price_index=INDEX[::-1])
    assert found.fitted_cop.to_numpy() == pytest.approx(TRUE.to_numpy())
    bog = found.by_plant.loc["Bog", ["days", "intercept_cop", "slope_mbtu_peat", "r2"]]
    assert bog.tolist() == pytest.approx([12, 400, 30, 1])
    assert "from 2030-01-01 to 2032-12-01" in repr(found)


def test_the_index_method_scales_the_first_three_months():
    fitted = backcast_startups(**GIVEN, method="decastro").fitted_cop
    assert fitted["Port"].to_numpy() == pytest.approx(TRUE["Port"].to_numpy())
    first = slice("2032-01-01", "2032-04-01")
    share = TRUE.loc[first, "Bog"].sum() / FUEL.loc[first, "peat"].sum()
    assert fitted["Bog"].to_numpy() == pytest.approx(share * FUEL["peat"].to_numpy())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "ols"}, "one of camelo, decastro, not .ols."),
        ({"fuels": {"Bog": "peat"}}, "fuels has nothing for Port"),
        ({"fuels": {"Bog": "peat", "Port": "gas"}}, "For Port, fuels has gas"),
        ({"startup_cop": TRUE.assign(Port=np.nan)}, "no price for Port"),
        ({"startup_cop": TRUE.astype(str)}, "startup_cop: Bog has '700.0' at .* not a number"),
        ({"fuel_cop_mbtu": FUEL[:-1]}, "fuel_cop_mbtu has nothing for 2032-12-01"),
        ({"fuel_cop_mbtu": FUEL.assign(oil=np.nan)}, "oil is nan at 2030-01-01"),
        ({"fuel_cop_mbtu": FUEL.assign(oil=0)}, "0 for oil on 2030-01-01"),
        ({"price_index": INDEX[1:]}, "price_index has nothing for 2030-01-01"),
        ({"method": "decastro", "price_index": INDEX}, "no price_index"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        backcast_startups(**GIVEN | change)
