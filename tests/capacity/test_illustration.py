import numpy as np

from colmem.capacity.payoff import RevenuePeak, best_choice


def test_the_papers_three_examples():
    assert best_choice(0) == RevenuePeak(2, 200, 400, False)
    assert best_choice(3) == RevenuePeak(3.5, 50, 25, False)
    assert best_choice(3, 1, 75) == RevenuePeak(2.5, 150, 75, True)


def test_the_best_choice_beats_a_fine_grid():
    output = np.linspace(0, 4, 4001)
    price = 400 - 100 * output
    for contracts, firm, strike in np.random.default_rng(0).uniform(0, [5, 5, 450], (200, 3)):
        revenue = price * output - np.where(
            price > strike, strike * contracts + (price - strike) * firm, price * contracts
        )
        found = best_choice(contracts, firm, strike).net_revenue
        assert revenue.max() - 1e-9 <= found <= revenue.max() + 0.3
