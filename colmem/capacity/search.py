"""The best day on given pieces, by branch and bound, with a proved bound on what was missed.

With G the day's output and F the obligation, profit is A + share(G) X. A sums the pieces. A short
firm has share G - F, and X sums the weighted excess prices. A long firm has share 1 - F/G, and X
sums excess price times output. A and X are separable by hour, and only G couples them.

For any multiplier m, a day with output G earns at most D(share(G), m) - m G, where D maximises
A + share X + m G hour by hour. D is convex and rises with the share, and the share lies under a
line in G. So over an interval of G, the larger of that bound's values at the two ends holds for
the whole interval. A node is such an interval with a range of pieces for each hour.
"""

import numpy as np

from colmem.dispatch.fast.compiled import entry_point, kernel

FAR = 1e6  # a multiplier beyond any price
CUTS = 30
BEST, TRIAL, OTHER, UNDER, OVER = range(5)  # rows of the working plans


@kernel
def _settled(total: float, weighted: float, earned: float, owed: float) -> float:
    if total <= owed:
        return (total - owed) * weighted
    return (1 - owed / total) * earned


@kernel
def _copy(q: np.ndarray, k: np.ndarray, source: int, target: int) -> None:
    for h in range(q.shape[1]):
        q[target, h], k[target, h] = q[source, h], k[source, h]


@kernel
def _relax(
    pieces: np.ndarray,
    weight: np.ndarray,
    span: np.ndarray,
    long_share: float,
    short_share: float,
    multiplier: float,
    q: np.ndarray,
    k: np.ndarray,
) -> tuple[float, float]:
    """D and the output that attains it. The plan goes into `q` and `k`."""
    value, total = 0.0, 0.0
    for h in range(len(weight)):
        best, charge, row, first = -np.inf, short_share * weight[h], pieces[h], span[0, h]
        best_output, best_piece = 0.0, first
        # Most time goes here, so it writes to no array, and an unsigned index saves a check.
        for j in range(first, span[1, h]):
            piece = row[np.uint64(j)]
            slope = piece.slope + multiplier + long_share * piece.excess
            low, high = piece.low, piece.high
            output = high if slope > 0 else low
            gain = piece.base + charge * piece.excess + slope * output
            if gain > best:
                best, best_output, best_piece = gain, output, j
        q[h], k[h] = best_output, best_piece
        value, total = value + best, total + best_output
    return value, total


@kernel
def _move(
    pieces: np.ndarray,
    n: int,
    weight: np.ndarray,
    owed: float,
    h: int,
    q: np.ndarray,
    k: np.ndarray,
) -> float:
    """Make hour `h`, which has `n` pieces, the best given the others. Returns the day's profit."""
    rest, total, weighted, earned = 0.0, 0.0, 0.0, 0.0
    for t in range(len(weight)):
        if t != h:
            piece = pieces[t, k[t]]
            rest, total = rest + piece.base + piece.slope * q[t], total + q[t]
            weighted, earned = weighted + weight[t] * piece.excess, earned + piece.excess * q[t]
    best = -np.inf
    for j in range(n):
        piece = pieces[h, j]
        pull, slope = owed * (earned - piece.excess * total), piece.slope + piece.excess
        level = np.sqrt(-pull / slope) if pull > 0 > slope else owed  # where a long day is flat
        for tried, wanted in enumerate((piece.high, piece.low, owed - total, level - total)):
            if tried > 1 and not piece.low < wanted < piece.high:
                continue  # an end again
            x = min(max(wanted, piece.low), piece.high)
            charged, paid = weighted + weight[h] * piece.excess, earned + piece.excess * x
            gain = piece.base + piece.slope * x + _settled(total + x, charged, paid, owed)
            if gain > best:
                best, q[h], k[h] = gain, x, j
    return rest + best


@entry_point
def best_days(
    day: np.ndarray,
    pieces: np.ndarray,
    count: np.ndarray,
    weight: np.ndarray,
    owed: np.ndarray,
    tolerance: float,
    spans: np.ndarray,
    nodes: np.ndarray,
    q: np.ndarray,
    k: np.ndarray,
    output: np.ndarray,
    price: np.ndarray,
    value: np.ndarray,
) -> None:
    """Fill each case's hourly `output` and `price`, and its `value`: the profit, then the bound.

    `weight` and `owed` are by `day`.
    """
    for case, d in enumerate(day):
        value[case, 0], value[case, 1] = _best_day(
            pieces[case], count[case], weight[d], owed[d], tolerance, spans, nodes, q, k
        )
        for h in range(output.shape[1]):
            output[case, h], price[case, h] = q[BEST, h], pieces[case, h, k[BEST, h]].price


@kernel
def _best_day(
    pieces: np.ndarray,
    count: np.ndarray,
    weight: np.ndarray,
    owed: float,
    tolerance: float,
    spans: np.ndarray,
    nodes: np.ndarray,
    q: np.ndarray,
    k: np.ndarray,
) -> tuple[float, float]:
    """The best profit found and a bound on all. Row BEST of `q` and `k` gets output and piece.

    `spans` and `nodes` are working space, whose length limits the search. A node's row holds its
    inherited bound, the ends of its interval and a first multiplier.
    """
    hours, coupled = len(count), False
    for h in range(hours):
        for root in range(2):
            spans[root, 0, h], spans[root, 1, h] = 0, count[h]
        coupled |= pieces[h, 0].excess > 0
    best, _ = _relax(pieces, weight, spans[0], 0.0, 0.0, 0.0, q[BEST], k[BEST])
    if not coupled:
        return best, best
    for h in range(hours):
        best = _move(pieces, count[h], weight, owed, h, q[BEST], k[BEST])
    nodes[0, 0], nodes[0, 1], nodes[0, 2], nodes[0, 3] = np.inf, 0.0, owed, 0.0
    nodes[1, 0], nodes[1, 1], nodes[1, 2], nodes[1, 3] = np.inf, owed, np.inf, 0.0
    used, closed = 2, -np.inf
    while True:
        i = 0
        for j in range(used):
            if nodes[j, 0] > nodes[i, 0]:
                i = j
        bound, span, m = nodes[i, 0], spans[i], nodes[i, 3]
        if bound <= best + tolerance or used == len(nodes):
            return best, max(best, max(bound, closed))
        nodes[i, 0], least, most = -np.inf, 0.0, 0.0
        for h in range(hours):
            least, most = least + pieces[h, span[0, h]].low, most + pieces[h, span[1, h] - 1].high
        low, high = max(nodes[i, 1], least), min(nodes[i, 2], most)
        if low > high:
            continue
        middle = (low + high) / 2
        long = low >= owed and middle > 0

        # Minimise the bound over the multiplier, by cutting planes.
        under, under_at, over, over_at = 0.0, -np.inf, 0.0, -np.inf
        for attempt in range(CUTS):
            value, slope, row = -np.inf, 0.0, TRIAL
            for end in range(TRIAL, OTHER + 1):
                g = low if end == TRIAL else high
                tangent = 1 - owed * (2 * middle - g) / (middle * middle) if long else 0.0
                short = 0.0 if long else g - owed
                d, total = _relax(pieces, weight, span, tangent, short, m, q[end], k[end])
                if d - m * g > value:
                    value, slope, row = d - m * g, total - g, end
            if value < bound:
                bound, nodes[i, 3] = value, m
            if bound <= best + tolerance:
                break
            if attempt == 0:  # so that neither holds a plan of another node
                _copy(q, k, row, UNDER)
                _copy(q, k, row, OVER)
            if slope <= 0:
                under, under_at = slope, value - slope * m
                _copy(q, k, row, UNDER)
            if slope >= 0:
                over, over_at = slope, value - slope * m
                _copy(q, k, row, OVER)
            if min(under_at, over_at) == -np.inf:
                m = FAR if slope < 0 else -FAR
                continue
            if slope == 0:
                break
            m = (under_at - over_at) / (over - under)
            if bound - (over_at + over * m) <= tolerance / 10:
                break
        if bound <= best + tolerance:
            closed = max(closed, bound)
            continue

        # The best day usually lies between the two plans that bracket the multiplier.
        jump, split = 0.0, -1
        for side in range(UNDER, OVER + 1):
            _copy(q, k, side, TRIAL)
            found = _move(pieces, count[0], weight, owed, 0, q[TRIAL], k[TRIAL])
            if found > best:
                best = found
                _copy(q, k, TRIAL, BEST)
            _copy(q, k, side, TRIAL)
            for h in range(hours):
                a, b = pieces[h, k[UNDER, h]], pieces[h, k[OVER, h]]
                gap = abs(q[OVER, h] - q[UNDER, h])
                if gap > 0 or a.price != b.price:
                    found = _move(pieces, count[h], weight, owed, h, q[TRIAL], k[TRIAL])
                    if found > best:
                        best = found
                        _copy(q, k, TRIAL, BEST)
                if a.price != b.price and gap > jump:
                    jump, split = gap, h

        nodes[i, 0], nodes[i, 1], nodes[i, 2] = bound, low, high
        for j in range(4):
            nodes[used, j] = nodes[i, j]
        for h in range(hours):
            spans[used, 0, h], spans[used, 1, h] = span[0, h], span[1, h]
        if jump > high - low:
            cut = (k[UNDER, split] + k[OVER, split] + 1) // 2
            spans[i, 1, split], spans[used, 0, split] = cut, cut
        else:
            nodes[i, 2], nodes[used, 1] = middle, middle
        used += 1
