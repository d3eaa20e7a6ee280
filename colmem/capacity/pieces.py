"""A firm's hourly profit before the daily settlement, cut into pieces that are linear in output."""

import numpy as np

from colmem.dispatch.fast.compiled import entry_point, kernel

# Output runs from `low` to `high` at one price, and earns `base + slope * output`. `excess` is the
# price above the scarcity price. Money is in COP/kWh times MWh.
PIECE = np.dtype([(name, "f8") for name in ("low", "high", "price", "excess", "base", "slope")])


@entry_point
def cut_days(
    day: np.ndarray,
    cost: np.ndarray,
    order: np.ndarray,
    bid: np.ndarray,
    left_mw: np.ndarray,
    min_mw: np.ndarray,
    room_mw: np.ndarray,
    contracts_mw: np.ndarray,
    scarcity_price: np.ndarray,
    price_cap: np.ndarray,
    pieces: np.ndarray,
    count: np.ndarray,
) -> None:
    """Cut a batch of cases. `cost`, `order` and the results are by case, and the rest by `day`."""
    for case, d in enumerate(day):
        _cut_pieces(
            bid[d],
            left_mw[d],
            min_mw[d],
            cost[case],
            order[case],
            room_mw[d],
            contracts_mw[d],
            scarcity_price[d],
            price_cap[d],
            pieces[case],
            count[case],
        )


@kernel
def _cut_pieces(
    bid: np.ndarray,
    left_mw: np.ndarray,
    min_mw: np.ndarray,
    cost: np.ndarray,
    order: np.ndarray,
    room_mw: np.ndarray,
    contracts_mw: np.ndarray,
    scarcity_price: float,
    price_cap: float,
    pieces: np.ndarray,
    count: np.ndarray,
) -> None:
    """Fill `pieces` (hours by piece, from low output to high) and their `count` by hour.

    `cost` is that of the firm's own steps above its minimum, cheapest first, and `order` has their
    places in `room_mw`. Between two rivals' bids the firm's own bid sets the price. Profit is
    linear in that price on each side of the scarcity price, so only the two bids and the scarcity
    price itself can be best.
    """
    for hour in range(len(min_mw)):
        n, own, step = 0, 0, len(bid)
        start, spent = min_mw[hour], 0.0  # where the own step begins, and the cost up to there
        output, previous = start, -np.inf
        end = start + room_mw[hour, order[0]]
        while step > 0 and left_mw[hour, step] <= output:
            step -= 1
        while True:
            rival = min(bid[step], price_cap) if step < len(bid) else price_cap
            crossing = previous > scarcity_price > rival
            price = scarcity_price if crossing else rival
            edge = max(left_mw[hour, step], output)
            high = output if crossing else min(edge, end)
            capped = min(price, scarcity_price)
            piece = pieces[hour, n]
            piece.low, piece.high, piece.price, piece.excess = output, high, price, price - capped
            piece.slope = capped - cost[own]
            piece.base = cost[own] * start - spent - capped * contracts_mw[hour]
            n, output, previous = n + 1, high, price
            if crossing:
                continue
            if edge <= end:
                while step > 0 and left_mw[hour, step] <= output:
                    step -= 1
                if left_mw[hour, step] <= output:
                    break  # the firm meets all of demand
            else:
                spent += cost[own] * (end - start)
                own += 1
                while own < len(cost) and room_mw[hour, order[own]] <= 0:
                    own += 1
                if own == len(cost):
                    break
                start, end = end, end + room_mw[hour, order[own]]
        count[hour] = n
