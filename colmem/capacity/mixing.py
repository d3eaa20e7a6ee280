"""Nash equilibria of the Cournot market, with profit that switches sharply at the scarcity price.

At given values of water each period is a game of its own. A firm whose contracts exceed its firm
energy has two peaks of profit, a calm one and a scarce one, so its best output jumps. A period has
no pure equilibrium if the market would clear inside a jump. That firm then draws between its peaks,
and the rest answer the expected price. As in eq. (7), the fringe's output is taken as given.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from colmem.capacity.cournot import MAX_RESIDUAL, Periods, settle_water
from colmem.capacity.game import CournotMarket, CournotOutcome, NoEquilibriumError, Supply
from colmem.capacity.payoff import net_revenue

NEGLIGIBLE_MW = 1e-3
# Where no firm jumps, positions switch over this range, so that a period can clear on the kink.
LEAST_WIDTH_USD_MWH = 0.01
JUMP_STEPS, MIXER_ROUNDS, GRID_POINTS = 30, 5, 2001


@dataclass(frozen=True)
class Jump:
    """A firm's two peaks when they pay alike. Rows are the calm and the scarce; columns, periods.

    For a firm with one peak, both prices are the scarcity price.
    """

    price_usd_mwh: np.ndarray
    hydro_mw: np.ndarray
    thermal_mw: np.ndarray

    @property
    def width_usd_mwh(self) -> np.ndarray:
        calm, scarce = np.nan_to_num(self.price_usd_mwh, posinf=0)
        return scarce - calm


@dataclass(frozen=True)
class MixedOutcome:
    """`draws` are the outcomes if the firm that mixes stays calm, and if it withholds."""

    draws: tuple[CournotOutcome, CournotOutcome]
    chance: np.ndarray  # of the second, by period
    water_usd_mwh: np.ndarray  # by supplier


def find_jump(market: CournotMarket, firm: int, water_usd_mwh: float) -> Jump:
    one, slope = market.firms[firm], 1 / market.slope_mw_per_usd_mwh
    supply, stack = Supply(one, 2 * slope), one.thermal.in_series()
    held_mw, excess_mw = (
        np.stack([one.contracts_mw, one.firm_energy_mw]),
        one.contracts_mw - one.firm_energy_mw,
    )
    tempted = (excess_mw > NEGLIGIBLE_MW) & np.isfinite(market.scarcity_price_usd_mwh)
    strike = np.where(tempted, market.scarcity_price_usd_mwh, 0)
    idle_price = strike + slope * (one.contracts_mw - one.fixed_mw)  # if the firm chose nothing
    for _ in range(JUMP_STEPS):
        hydro, thermal = supply(idle_price + slope * (one.fixed_mw + held_mw), water_usd_mwh)
        price, output = idle_price - slope * (hydro + thermal), one.fixed_mw + hydro + thermal
        cost = water_usd_mwh * hydro + stack.cost_usd(thermal)
        calm, scarce = (price - strike) * (output - held_mw) + strike * output - cost
        # The scarce peak's lead grows by half to all of the excess, so each step gains threefold.
        idle_price = idle_price - (scarce - calm) / np.where(tempted, 0.75 * excess_mw, np.inf)
    return Jump(np.where(tempted, price, market.scarcity_price_usd_mwh), hydro, thermal)


def pure_candidates(market: CournotMarket, water_usd_mwh: np.ndarray) -> dict[str, np.ndarray]:
    """By period, the price of each kind of pure equilibrium, or NaN if there is none of that kind.

    On each side of the scarcity price the conditions have one root. It is an equilibrium if it lies
    beyond every firm's jump. Any other equilibrium has just the scarcity price.
    """
    plain, strike = market.with_scarcity_price(np.inf), market.scarcity_price_usd_mwh
    owing = tuple(replace(one, contracts_mw=one.firm_energy_mw) for one in market.firms)
    calm, scarce = (
        periods.outcome(periods.clear(water_usd_mwh, 0 * market.hours), water_usd_mwh).price_usd_mwh
        for periods in (Periods(plain), Periods(replace(plain, firms=owing)))
    )
    ends = [find_jump(market, i, water_usd_mwh[i]).price_usd_mwh for i in range(len(owing))]
    prices = np.vstack([strike, *ends])
    return {
        "calm": np.where(calm <= prices.min(axis=0), calm, np.nan),
        "scarce": np.where(scarce > prices.max(axis=0), scarce, np.nan),
        "kink": np.where(_rests_on_kink(market, water_usd_mwh), strike, np.nan),
    }


def _rests_on_kink(market: CournotMarket, water_usd_mwh: np.ndarray) -> np.ndarray:
    """Whether demand at the scarcity price can be met with no firm wanting more or less."""
    slope, fringe = 1 / market.slope_mw_per_usd_mwh, market.fringe
    option = np.isfinite(market.scarcity_price_usd_mwh)
    strike = np.where(option, market.scarcity_price_usd_mwh, 0)
    worth_running = strike > water_usd_mwh[-1], strike >= water_usd_mwh[-1]
    hydro_mw = np.where(worth_running, fringe.hydro_max_mw, fringe.hydro_min_mw)
    ranges_mw = [hydro_mw + fringe.thermal.output_mw(strike)]
    for one, water in zip(market.firms, water_usd_mwh, strict=False):
        levels = strike + slope * np.stack([one.contracts_mw, one.firm_energy_mw])
        ranges_mw.append(np.add(*Supply(one, slope)(levels, water)))
    least_mw, most_mw = np.swapaxes(ranges_mw, 0, 1)
    highest, lowest = (market.price_usd_mwh(mw.sum(axis=0)) for mw in (least_mw, most_mw))
    content = (least_mw <= most_mw + NEGLIGIBLE_MW).all(axis=0)
    return option & content & (lowest <= strike) & (strike <= highest)


class _MixedPeriods(Periods):
    """The same equations in expected prices and outputs, with one firm mixing in each period."""

    def __init__(self, market: CournotMarket) -> None:
        super().__init__(market)
        self._jump = cache(partial(find_jump, market))
        self.mixes = np.zeros((len(market.firms), len(market.hours)), bool)

    def jumps(self, water: np.ndarray) -> list[Jump]:
        return [self._jump(firm, water[firm]) for firm in range(len(self.supplies))]

    def widest(self, water: np.ndarray) -> np.ndarray:
        """Firms by periods. The widest jump spans the others', so their firms need not mix."""
        widths = np.array([one.width_usd_mwh for one in self.jumps(water)])
        return np.arange(len(widths))[:, None] == widths.argmax(axis=0)

    def chance(self, price: np.ndarray, water: np.ndarray) -> np.ndarray:
        jumps = self.jumps(water)
        calm = np.select(list(self.mixes), [one.price_usd_mwh[0] for one in jumps])
        width = np.select(list(self.mixes), [one.width_usd_mwh for one in jumps])
        return np.clip((price - calm) / np.maximum(width, LEAST_WIDTH_USD_MWH), 0, 1)

    def drawing(self, firm: int, chance: np.ndarray, water: np.ndarray) -> np.ndarray:
        wide = self.jumps(water)[firm].width_usd_mwh >= LEAST_WIDTH_USD_MWH
        return self.mixes[firm] & wide & (chance > 0) & (chance < 1)

    def firms_outputs(self, price: np.ndarray, water: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        chance, outputs = self.chance(price, water), []
        for firm, (supply, jump) in enumerate(zip(self.supplies, self.jumps(water), strict=True)):
            one, drawing = supply.supplier, self.drawing(firm, chance, water)
            held_mw = one.contracts_mw + chance * (one.firm_energy_mw - one.contracts_mw)
            pure = supply(price + self.slope * held_mw, water[firm])
            means = (mw[0] + chance * (mw[1] - mw[0]) for mw in (jump.hydro_mw, jump.thermal_mw))
            outputs.append(
                tuple(np.where(drawing, *pair) for pair in zip(means, pure, strict=True))
            )
        return outputs


def solve_mixed(
    market: CournotMarket, water_usd_mwh: np.ndarray, start: CournotOutcome
) -> MixedOutcome:
    """Each budget of water holds in expectation. `deviation_gains_usd` checks the result."""
    periods, water = _MixedPeriods(market), water_usd_mwh
    level = start.price_usd_mwh + periods.slope * start.hydro_mw[-1]
    for _ in range(MIXER_ROUNDS):
        if ((widest := periods.widest(water)) == periods.mixes).all():
            break
        periods.mixes = widest
        water, level = settle_water(periods, water, level)
    mean = periods.outcome(level, water)
    unspent_mw = np.minimum(water, -periods.overuse_mw(level, water))
    error_mw = np.abs(np.append(unspent_mw, periods.excess_mw(mean))).max()
    if not error_mw <= MAX_RESIDUAL:
        raise NoEquilibriumError(
            f"No mixed equilibrium was found: demand or water is off by {error_mw:.3g} MW."
        )
    chance, draws = periods.chance(mean.price_usd_mwh, water), []
    for side in range(2):
        hydro, thermal = mean.hydro_mw.copy(), mean.thermal_mw.copy()
        for firm, jump in enumerate(periods.jumps(water)):
            at = periods.drawing(firm, chance, water)
            hydro[firm, at], thermal[firm, at] = jump.hydro_mw[side, at], jump.thermal_mw[side, at]
        price = market.price_usd_mwh((hydro + thermal).sum(axis=0))
        draws.append(CournotOutcome(price, hydro, thermal))
    return MixedOutcome((draws[0], draws[1]), chance, water)


def deviation_gains_usd(market: CournotMarket, found: MixedOutcome, firm: int) -> np.ndarray:
    """By period: what the best output on a grid adds to the firm's expected profit.

    Water is charged at its value, so the sum bounds the gain of any such plan within the budget.
    """
    one, water, slope = (
        market.firms[firm],
        found.water_usd_mwh[firm],
        1 / market.slope_mw_per_usd_mwh,
    )
    stack = one.thermal.in_series()
    most_mw = one.hydro_max_mw + stack.capacity_mw.sum(axis=1)
    grid_mw = np.linspace(one.hydro_min_mw, most_mw, GRID_POINTS)

    def cost_usd(chosen_mw: np.ndarray) -> np.ndarray:
        hydro = Supply(one, slope).hydro_mw(chosen_mw, water)
        return water * hydro + stack.cost_usd(chosen_mw - hydro)

    sales = partial(
        net_revenue,
        contracts=one.contracts_mw,
        firm_energy=one.firm_energy_mw,
        scarcity_price=market.scarcity_price_usd_mwh,
    )
    gains = -cost_usd(grid_mw)
    for chance, draw in zip((1 - found.chance, found.chance), found.draws, strict=True):
        now_mw = draw.hydro_mw[firm] + draw.thermal_mw[firm]
        now = sales(draw.price_usd_mwh, one.fixed_mw + now_mw) - cost_usd(now_mw)
        price = draw.price_usd_mwh - slope * (grid_mw - now_mw)
        gains += chance * (sales(price, one.fixed_mw + grid_mw) - now)
    return market.hours * gains.max(axis=0).clip(0)
