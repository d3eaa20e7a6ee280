"""The public solvers on invented markets, each against a route that shares no code with it."""

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.bidding import best_bids, bid_moments, fit_costs, match_days

DAYS = pd.date_range("2031-01-01", periods=90, name="date")
SLOPE_MW = 2  # the fringe offers this much more at each whole price, so residual demand is linear
LADDER = pd.DataFrame({"bid_cop_kwh": np.arange(0.5, 120), "max_mw": SLOPE_MW, "firm": "fringe"})
LADDER = LADDER.assign(plant=[f"step {n}" for n in LADDER.index], kind="hydro")


def against_the_ladder(bids):
    own = pd.DataFrame({"date": bids.index, "bid_cop_kwh": bids.to_numpy(), "max_mw": 500})
    own = own.assign(plant="Ness", firm="Loch", kind="thermal")
    return pd.concat([own, own[["date"]].merge(LADDER, how="cross")], ignore_index=True)


def monopoly_bid(demand_mw, sold_mw, cost, cost_slope=0):
    """Output q = demand - 2 bid must satisfy q - sold = 2 (bid - cost - cost_slope q)."""
    steep = 1 + SLOPE_MW * cost_slope
    return (steep * demand_mw - sold_mw + SLOPE_MW * cost) / (SLOPE_MW * (1 + steep))


@pytest.fixture(scope="module")
def planted():
    """Marginal cost is 30 + 12 ln(gas) + 0.1 q, plus a shock that only the firm sees."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"gas": rng.lognormal(0, 0.3, 90), "load": rng.uniform(220, 320, 90)}, DAYS)
    sold = pd.DataFrame({"Loch": rng.uniform(0, 150, 90)}, DAYS)
    cost = 30 + 12 * np.log(data["gas"]) + rng.normal(0, 0.5, 90)
    offers = against_the_ladder(monopoly_bid(data["load"], sold["Loch"], cost, 0.1))
    moments = bid_moments(offers, demand_mw=data["load"], contracts_mw=sold, draws=1)
    return moments, data, cost + 0.1 * (data["load"] - SLOPE_MW * offers["bid_cop_kwh"][:90].values)


SPECIFICATION = {"model": {"constant": ["gas"], "slope": []}}
SPECIFICATION["instruments"] = ["gas", "load", "contracts_mw"]


def test_the_terms_give_the_lerner_markup_of_a_linear_residual_demand():
    bids, sold = pd.Series([40, 70], DAYS[:2]), pd.DataFrame({"Loch": [20, 200]}, DAYS[:2])
    demand = pd.Series(300, DAYS)
    terms = bid_moments(against_the_ladder(bids), demand_mw=demand, contracts_mw=sold).terms
    assert terms["energy_mwh"].tolist() == [220, 160]
    markup = (terms["output"] - terms["contracts"]) / terms["lost"]
    assert markup.tolist() == pytest.approx([(220 - 20) / SLOPE_MW, (160 - 200) / SLOPE_MW])


def test_planted_costs_come_back_from_the_offers(planted):
    moments, data, cost = planted
    fit = fit_costs(moments, data, **SPECIFICATION)
    found = fit.coefficients.loc["Ness"]
    truth = [30 + 12 * np.log(data["gas"]).mean(), 12, 0.1]
    assert found["estimate"].tolist() == pytest.approx(truth, rel=0.04)
    assert (abs(found["estimate"] - truth) < 3 * found["error"]).all()
    daily = fit.daily.loc["Ness"]
    assert (daily["cost_cop_kwh"] - cost).abs().mean() < 0.5
    assert daily["weight"] @ daily["cost_cop_kwh"] == pytest.approx(
        fit.plants["cost_cop_kwh"].item()
    )
    assert fit.plants["markup_cop_kwh"].item() > 20


def test_best_bids_are_the_monopolists():
    sold, demand = pd.DataFrame({"Loch": [0, 100, 280]}, DAYS[:3]), pd.Series(300, DAYS[:3])
    cost = pd.concat({"Ness": pd.Series([30, 45, 60], DAYS[:3])}, names=["plant"])
    offers = against_the_ladder(0 * demand)
    found = best_bids(offers, demand_mw=demand, contracts_mw=sold, cost_cop_kwh=cost, draws=1).bids
    expected = monopoly_bid(300, sold["Loch"], cost["Ness"])
    assert found["bid_cop_kwh"].tolist() == pytest.approx(expected.tolist(), abs=0.5)
    assert found["converged"].all()


@pytest.mark.parametrize("sold_mw", [0, 500])
def test_best_bids_earn_what_a_grid_of_bids_earns_against_random_rivals(sold_mw):
    rivals, rng = [f"R{n:02}" for n in range(30)], np.random.default_rng(0)
    past = pd.DataFrame(rng.uniform(20, 220, (90, 30)), DAYS, rivals).assign(OWN=0)
    offers = past.melt(var_name="plant", value_name="bid_cop_kwh", ignore_index=False)
    offers = offers.assign(firm=offers["plant"], max_mw=np.where(offers["plant"] == "OWN", 400, 30))
    market = {
        "demand_mw": pd.Series(700, DAYS),
        "contracts_mw": pd.DataFrame({"OWN": sold_mw}, DAYS),
    }
    found = best_bids(
        offers, **market, cost_cop_kwh={"OWN": 110}, beliefs={DAYS[0]: DAYS}, draws=4000
    )

    ranked = np.sort(rng.permuted(np.tile(past[rivals], (200, 1)), axis=0), axis=1)

    def profit(bid):
        output_mw = np.clip(700 - 30 * (ranked < bid).sum(axis=1), 0, 400)
        price = np.clip(bid, ranked[:, 9], ranked[:, 23])  # with all of its 400 MW, and with none
        return np.mean((price - 110) * output_mw - price * sold_mw)

    best = max(np.arange(60, 180), key=profit)
    bid = found.bids["bid_cop_kwh"].item()
    assert abs(best - 110) > 10
    assert profit(bid) - profit(110) > 0.95 * (profit(best) - profit(110))


def test_under_commitment_a_start_is_paid_through_the_uplift():
    river = {"plant": "River", "kind": "hydro", "bid_cop_kwh": 60, "max_mw": 100}
    gas = {"plant": "Gas", "kind": "thermal", "bid_cop_kwh": 150, "max_mw": 80, "startup_cop": 4e5}
    offers = pd.DataFrame([one | {"date": day} for day in DAYS[:2] for one in (river, gas)])
    demand = pd.Series([80, 120], pd.date_range(DAYS[1], periods=2, freq="h"))
    market = {"demand_mw": demand, "contracts_mw": pd.DataFrame({"Gas": 0}, DAYS), "beliefs": 1}
    for rule, uplift in (("commitment", 4e5 / 200_000), ("auction", 0)):
        found = bid_moments(offers.assign(firm=offers["plant"]), **market, rule=rule)
        assert found.terms["uplift_cop_kwh"].tolist() == pytest.approx([uplift])


@pytest.fixture
def market():
    """Two firms and a fringe, over five days of three hours, with limits that change by hour."""
    rng, plants = np.random.default_rng(0), [*"abcde"]
    rows = pd.MultiIndex.from_product([DAYS[:5], plants, range(3)], names=["date", "plant", "hour"])
    offers = pd.DataFrame({"max_mw": rng.integers(60, 100, 75)}, rows).reset_index()
    offers["bid_cop_kwh"] = rng.choice([90, 100, 110], 25).repeat(3)  # with ties
    offers["firm"] = offers["plant"].map(dict(zip(plants, "XXYZZ", strict=True)))
    offers["time"] = offers.pop("date") + pd.to_timedelta(offers.pop("hour"), "h")
    times = pd.DatetimeIndex(offers["time"].unique())
    return {
        "offers": offers,
        "demand_mw": pd.Series(rng.integers(100, 280, 15), times),
        "contracts_mw": pd.DataFrame(rng.integers(0, 90, (15, 2)), times, ["X", "Y"]),
    }


def both_solvers(market):
    costs = {"a": 80, "c": 95}
    return [bid_moments(**market).terms, best_bids(**market, cost_cop_kwh=costs).bids]


def shuffled(table):
    table = table.sample(frac=1, random_state=0)
    return table.iloc[:, ::-1] if table.ndim == 2 else table


def through_csv(name, table, folder):
    table.to_csv(folder / "table.csv", index=name != "offers")
    index = None if name == "offers" else 0
    return pd.read_csv(folder / "table.csv", index_col=index).squeeze()


def test_order_text_dates_zones_and_lists_of_hours_change_nothing(market, tmp_path):
    offers = market["offers"]
    dated = offers.assign(date=offers["time"].dt.normalize())
    listed = dated.groupby(["date", "plant", "firm", "bid_cop_kwh"])[["max_mw"]].agg(list)
    zoned = {
        "offers": offers.assign(time=offers["time"].dt.tz_localize("Asia/Tokyo")),
        "demand_mw": market["demand_mw"].tz_localize("Asia/Tokyo"),
        "contracts_mw": market["contracts_mw"].tz_localize("Asia/Tokyo").tz_convert("UTC"),
    }
    forms = [
        {name: shuffled(table) for name, table in market.items()},
        {name: through_csv(name, table, tmp_path) for name, table in market.items()},
        zoned,
        market | {"offers": listed},
        market | {"offers": market["offers"].convert_dtypes()},
    ]
    expected = both_solvers(market)
    assert expected[0]["lost"].sum() > 0
    for form in forms:
        for one, other in zip(both_solvers(form), expected, strict=True):
            pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_day_run_apart_has_the_same_draws_and_another_seed_does_not(market):
    whole = bid_moments(**market, beliefs=2).terms
    assert list(whole.index.unique("date")) == list(DAYS[2:5])
    one, other = (
        bid_moments(**market, beliefs={"2031-01-04": DAYS[1:3]}, seed=seed).terms for seed in (0, 1)
    )
    pd.testing.assert_frame_equal(one, whole.loc[DAYS[3:4]], check_exact=True)
    assert not np.allclose(one["spot_cop_kwh"], other["spot_cop_kwh"])


def test_rivals_limits_come_from_the_day_drawn_unless_only_bids_are_drawn():
    rows = [(0, "own", 90, 500), (0, "old", 10, 70), (1, "own", 90, 500), (1, "old", 200, 30)]
    rows.append((1, "new", 20, 5))  # it keeps this offer, having made none on the day drawn
    offers = pd.DataFrame(rows, columns=["date", "plant", "bid_cop_kwh", "max_mw"])
    offers = offers.assign(date=DAYS[offers["date"]], firm=offers["plant"])
    market = {"demand_mw": pd.Series(100, DAYS), "contracts_mw": pd.DataFrame({"own": 0}, DAYS)}
    bare = offers.assign(max_mw=offers["max_mw"].where(offers["date"] == DAYS[1]))
    assert bid_moments(offers, **market, beliefs=1).terms["energy_mwh"].item() == 100 - 70 - 5
    found = bid_moments(bare, **market, beliefs=1, draw_limits=False)
    assert found.terms["energy_mwh"].item() == 100 - 30 - 5


def test_fits_align_by_label_and_take_joined_terms(planted):
    moments, data, _ = planted
    expected = fit_costs(moments, data, **SPECIFICATION).coefficients
    joined = pd.concat([moments.terms[40:], moments.terms[:40]]).reset_index()
    by_plant = pd.concat({"Other": 2 * data[::-1], "Ness": data}, names=["plant"])
    for form in (shuffled(data), shuffled(by_plant), data.rename_axis(None), data.reset_index()):
        pd.testing.assert_frame_equal(
            fit_costs(joined, form, **SPECIFICATION).coefficients, expected
        )


def test_a_plant_without_a_cost_gets_the_reason(planted):
    moments, data, _ = planted
    reasons = {
        "instruments vary too little": fit_costs(moments, data.assign(one=1), instruments="one"),
        "too few days for the instruments": fit_costs(moments.terms[:3], least_margin_days=1),
        "seldom at the margin": fit_costs(moments, least_margin_days=91),
        "interval too wide": fit_costs(moments, widest_interval_share=1e-6),
    }
    for reason, fit in reasons.items():
        assert fit.plants["failure"].item() == reason
        assert fit.daily["cost_cop_kwh"].isna().all()
        assert "found for 0 of 1 plants" in repr(fit)
        assert reason in repr(fit)


def test_results_print_a_row_for_each_plant(market):
    moments, bids = bid_moments(**market), best_bids(**market, cost_cop_kwh={"c": 95})
    assert [line[0] for line in repr(moments).splitlines()[3:]] == [*"abc"]
    assert repr(bids).splitlines()[3].split()[:3] == ["c", "Y", "95.00"]


def test_matches_can_come_from_other_days_than_those_matched():
    state = pd.DataFrame({"stock": np.arange(28.0)}, DAYS[:28])
    found = match_days(shuffled(state), 2, among=DAYS[:21])
    assert {day: list(others) for day, others in found.items()} == {
        DAYS[n]: [DAYS[n - 7], DAYS[n - 14]] for n in range(21, 28)
    }
    with pytest.raises(InputError, match="state: stock is nan at 2031-01-01"):
        match_days(state.shift(), 2)


def edited(column, value, rows=(0, 1, 2)):
    def edit(offers):
        offers = offers.astype({column: object})
        offers.loc[list(rows), column] = value
        return offers

    return edit


@pytest.mark.parametrize(
    ("argument", "edit", "message"),
    [
        ("offers", lambda t: t.drop(columns="firm"), "offers lacks the column firm"),
        ("offers", lambda t: t[:0], "offers has no rows"),
        ("offers", lambda t: t[1:], "lacks some hours of 2031-01-01 a"),
        ("offers", lambda t: pd.concat([t, t[:1]]), "more than one row for 2031-01-01 a"),
        ("offers", lambda t: t.assign(min_MW=0), "unknown column min_MW"),
        ("offers", edited("bid_cop_kwh", np.nan), "2031-01-01, unit 'a': bid_cop_kwh must be a"),
        ("offers", edited("bid_cop_kwh", "90"), "unit 'a': bid_cop_kwh must be a number, not '90'"),
        ("offers", edited("bid_cop_kwh", 1, [1]), "same in all hours of a day, for 2031-01-01 a"),
        ("offers", edited("max_mw", "n/a"), "max_mw has 'n/a' at 2031-01-01 a"),
        ("offers", edited("max_mw", -1), "2031-01-01, unit 'a': max_mw"),
        ("offers", edited("firm", None), "no firm for 2031-01-01 a"),
        ("offers", edited("firm", "x "), "'x ', 'X': spell each name one way"),
        ("offers", edited("plant", None), "plant has a blank name"),
        ("offers", edited("time", "01/02/2031"), "such as 2030-01-31 18:00, not 01/02/2031"),
        ("offers", lambda t: t.assign(time=20310101), "dates or times such as"),
        ("offers", lambda t: t.assign(startup_cop=np.nan), "startup_cop must be a number"),
        ("demand_mw", lambda t: t.drop(t.index[4]), "has nothing for 2031-01-02 01:00"),
        ("demand_mw", lambda t: t.shift(), "demand is nan at 2031-01-01"),
        ("demand_mw", lambda t: t.shift(30, "min"), "give whole hours"),
        ("demand_mw", lambda t: -t, "2031-01-01, demand_mw"),
        ("demand_mw", lambda t: t.tolist(), "must be a Series"),
        ("contracts_mw", lambda t: t.assign(W=0), "has W.*not among the .* of offers"),
        ("contracts_mw", lambda t: t[[]], "no column for a firm"),
        ("contracts_mw", lambda t: t[:-1], "has nothing for 2031-01-05 02:00"),
        ("contracts_mw", lambda t: pd.concat([t, t[:1]]), "more than one row for 2031-01-01"),
        ("beliefs", lambda _: 5, "no day to study, of the 5"),
        ("beliefs", lambda _: "recent", "beliefs is a str"),
        ("beliefs", lambda _: DAYS.to_numpy(), "beliefs is a ndarray"),
        ("beliefs", lambda _: {DAYS[0]: [DAYS[9]]}, "has 2031-01-10.*not among the .* of offers"),
        ("beliefs", lambda _: {DAYS[0]: []}, "2031-01-01 no day to draw"),
        ("beliefs", lambda _: {DAYS[0]: "2031-01-02"}, "a list of dates"),
        ("bandwidth_multiples", lambda _: [1, 0], "positive numbers"),
        ("demand_mw", lambda t: t[t.index.hour < 2], "02:00:00.* not among the hours"),
        ("contracts_mw", lambda t: t.resample("h").ffill(), "03:00:00.*no such hour"),
        ("rule", lambda _: "pool", "one of commitment, auction, not 'pool'"),
        ("draw_limits", lambda _: "no", "must be True or False"),
        ("draws", lambda _: 2.5, "draws must be a whole number, not 2.5"),
        ("seed", lambda _: None, "seed must be a whole number, not None"),
    ],
)
def test_a_bad_market_is_refused_with_its_place(market, argument, edit, message):
    with pytest.raises(InputError, match=message):
        bid_moments(**market | {argument: edit(market.get(argument))})


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ({"q": 1}, "has q.*not among the .* of offers"),
        ({"a": np.nan}, "is nan at a"),
        ({"d": 1}, "contracts_mw has nothing for Z"),
        ({("a", DAYS[0]): 1}, "must be named date and plant"),
        (pd.Series([1, 2], ["a", "a"]), "more than one row for a"),
        ({}, "no plant that offers power"),
        (90, "must be a Series or a dict"),
    ],
)
def test_bad_costs_are_refused(market, cost, message):
    with pytest.raises(InputError, match=message):
        best_bids(**market, cost_cop_kwh=cost)


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (lambda t: t[1:], {}, "data has nothing for 2031-01-01"),
        (lambda t: t.shift(), {}, "gas is nan at Ness 2031-01-01"),
        (lambda t: t.assign(gas=0), {}, "gas enters in logarithms"),
        (lambda t: t.assign(load="high"), {}, "load has 'high' at Ness 2031-01-01"),
        (lambda t: t.drop(columns="load"), {}, "names load, not in data or moments"),
        (None, {"instruments": ["gas", "load"]}, "3 in all. instruments gives 2"),
        (None, {"model": {"level": []}}, "has level, not among its terms: constant"),
        (None, {"model": ["gas"]}, "model must be a dict"),
        (None, {"plants": ["Nessie"]}, "has Nessie.*not among the .* of moments"),
        (None, {"uplift": "full"}, "not one of paper"),
        (None, {"bandwidth_multiple": 2}, "but moments has 1.0"),
        (None, {"capacity_mw": {"Other": 5}}, "capacity_mw has nothing for Ness"),
        (None, {"capacity_mw": {"Ness": -5}}, "capacity_mw of Ness must be at least 0, not -5"),
        (None, {"contract_multiple": "1"}, "contract_multiple must be a finite number, not '1'"),
    ],
)
def test_a_bad_specification_is_refused(planted, edit, options, message):
    moments, data, _ = planted
    with pytest.raises(InputError, match=message):
        fit_costs(moments, edit(data) if edit else data, **SPECIFICATION | options)
