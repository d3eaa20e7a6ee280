from dataclasses import replace

import numpy as np
import pytest

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.moments import UPLIFT_TERMS, exposure, moment_terms
from colmem.bidding.outcomes import auction, clear_draws, revenue_kcop
from colmem.dispatch import Day, State, Unit, clear_auction, clear_day
from colmem.errors import InputError

RIVALS = 16
CONTRACTS_MW = np.array([250.0, 300, 420, 330])


def market(own_units, draws, demand_mw=(900, 1150, 1500, 1250)):
    """Small rivals that bid at random, after the firm's own units."""
    rivals = [Unit(f"R{n:02}", "hydro", 0, 100) for n in range(RIVALS)]
    day = Day(demand_mw, [*own_units, *rivals])
    offers = OfferSets.joined([OfferSets.of(day)] * draws)
    rng = np.random.default_rng(0)
    offers.bid_cop_kwh[:, -RIVALS:] = rng.uniform(20, 260, (draws, RIVALS))
    offers.max_mw[..., -RIVALS:] = rng.uniform(60, 160, (draws, 1, RIVALS))
    return day, offers, np.arange(len(day.units)) < len(own_units)


def difference(day, offers, commits, unit, step, measure):
    def at(change):
        bid = offers.bid_cop_kwh.copy()
        bid[:, unit] += change
        return measure(clear_draws(day, replace(offers, bid_cop_kwh=bid), commits)).mean()

    return (at(step) - at(-step)) / (2 * step)


def test_the_batched_auction_is_the_operators():
    gas = Unit("GAS", "thermal", 120, 400, 150, startup_cop=1e6)
    day, offers, _ = market([Unit("DAM", "hydro", 400, 300, 40), gas], 5, (30, 900, 1500, 9000))
    cleared = clear_draws(day, offers, commits=False)
    for draw in range(5):
        units = [
            replace(unit, bid_cop_kwh=bid, max_mw=most)
            for unit, bid, most in zip(
                day.units, offers.bid_cop_kwh[draw], offers.max_mw[draw].T, strict=True
            )
        ]
        one = clear_auction(Day(day.demand_mw, units))
        assert cleared.output_mw[draw] == pytest.approx(one.output_mw.to_numpy())
        assert cleared.price_cop_kwh[draw] == pytest.approx(one.spot_price_cop_kwh)


def test_tied_offers_load_in_their_order_and_the_last_loaded_sets_the_price():
    bids = np.array([[50.0, 50, 50], [90, 50, 50], [-5, 50, 0]])
    floor_mw, max_mw = np.zeros((3, 1, 3)), np.full((3, 1, 3), 40.0)
    output_mw, price, setter = auction(bids, floor_mw, max_mw, np.array([[60.0], [60], [30]]))
    assert output_mw[:, 0].tolist() == [[40, 20, 0], [0, 40, 20], [40, 0, 0]]
    assert (price[:, 0].tolist(), setter[:, 0].tolist()) == ([50, 50, -5], [1, 2, 0])


def test_revenue_with_make_whole_is_what_the_settlement_pays():
    units = [Unit("RIVER", "hydro", 60, 100), Unit("GAS", "thermal", 150, 80, 40, 400_000)]
    day, own, sold_mw = Day([80, 120], units), np.array([False, True]), np.array([10.0, 10.0])
    cleared, exact = clear_draws(day, OfferSets.of(day), commits=True), clear_day(day)
    paid = exact.settlement["payment_cop"]["GAS"] / 1000 - sold_mw @ exact.spot_price_cop_kwh
    assert revenue_kcop(cleared, own, sold_mw, make_whole=True) == pytest.approx([paid])
    # Eq. 5 pays the uplift, 4,000 over 200 MWh, on the unit's 40 MWh instead of the 4,000 owed.
    assert revenue_kcop(cleared, own, sold_mw) == pytest.approx([paid - 4000 + 20 * 40])


def test_kernel_terms_match_finite_differences_of_profit():
    gas = Unit("GAS", "thermal", 130, 400)
    day, offers, own = market([gas, Unit("DAM", "hydro", 10, 350)], 12_000)
    terms = moment_terms(clear_draws(day, offers, False), own, CONTRACTS_MW, 8.0)
    kernel = {name: values[0] for name, values in terms.items()}

    def slope(measure):
        return difference(day, offers, False, 0, 4.0, measure)

    def profit(outcomes, cost_cop_kwh):
        spent = cost_cop_kwh * outcomes.output_mw[..., 0].sum(axis=1)
        return revenue_kcop(outcomes, own, CONTRACTS_MW) - spent

    # The kernel is evaluated at a price that is itself a bid, which inflates it a little.
    assert slope(lambda o: o.price_cop_kwh.sum(axis=1)) == pytest.approx(kernel["price"], rel=0.1)
    assert slope(lambda o: -o.output_mw[..., 0].sum(1)) == pytest.approx(kernel["lost"], rel=0.1)
    squares = slope(lambda o: -(o.output_mw[..., 0] ** 2).sum(axis=1) / 2)
    assert squares == pytest.approx(kernel["lost_above"], rel=0.1)
    for cost in (130, 30):
        expected = kernel["output"] - kernel["contracts"] - kernel["lost"] * (130 - cost)
        assert slope(lambda o, c=cost: profit(o, c)) == pytest.approx(expected, rel=0.15)


def test_the_ramp_term_is_the_ramping_costs_gradient_in_the_hour_at_the_margin():
    gas = Unit("GAS", "thermal", 130, 400, initial=State(True, 5, 90))
    rivals = [Unit("LOW", "hydro", 10, 100), Unit("NEAR", "hydro", 131, 50)]
    day = Day([50, 350, 800, 20], [gas, *rivals, Unit("TOP", "hydro", 900, 999)])
    cleared = clear_draws(day, OfferSets.of(day), False)
    terms = moment_terms(cleared, np.arange(4) == 0, np.zeros(4), 2.0)

    def cost(second_hour_mw):
        return (np.diff([90, 0, second_hour_mw, 400, 0]) ** 2).sum() / 2

    assert cleared.output_mw[0, :, 0].tolist() == [0, 250, 400, 0]
    assert terms["lost_ramp"] / terms["lost"] == pytest.approx([cost(250.5) - cost(249.5)])


def test_uplift_terms_match_finite_differences_when_the_commitment_cannot_change():
    coal = Unit("COAL", "thermal", 135, 400, 120, min_up_h=9, initial=State(True, 1, 200))
    day, offers, own = market([coal, Unit("DAM", "hydro", 10, 350)], 6_000)
    cleared = clear_draws(day, offers, True)
    terms = moment_terms(cleared, own, CONTRACTS_MW, 3.0)
    assert 0.2 < exposure(cleared, own)["short_chance"][0] < 0.8

    def slope(measure):
        return difference(day, offers, True, 0, 3.0, measure)

    def through_the_uplift(outcomes):
        sold_mw = outcomes.output_mw[..., own].sum(axis=2) - CONTRACTS_MW
        sales = (sold_mw * outcomes.price_cop_kwh).sum(axis=1)
        return revenue_kcop(outcomes, own, CONTRACTS_MW) - sales

    assert slope(lambda o: o.uplift_cop_kwh) == pytest.approx(terms["uplift_rise"][0], rel=0.1)
    owed = slope(lambda o: o.uncovered_kcop[:, 0].clip(0))
    assert owed == pytest.approx(terms["make_whole"][0], rel=0.1)
    size = sum(abs(terms[name][0]) for name in UPLIFT_TERMS)
    total = sum(terms[name][0] for name in UPLIFT_TERMS)
    assert slope(through_the_uplift) == pytest.approx(total, abs=0.05 * size)
    assert abs(total) > 0.2 * size


def test_a_bandwidth_must_be_positive():
    day, offers, own = market([Unit("DAM", "hydro", 10, 350)], 2)
    with pytest.raises(InputError, match="bandwidth is 0"):
        moment_terms(clear_draws(day, offers, False), own, CONTRACTS_MW, 0)
