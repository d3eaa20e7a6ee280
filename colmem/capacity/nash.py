"""The results of a Cournot solution's two searches for a Nash equilibrium."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.constant_costs import LEAST_TILT
from colmem.capacity.cournot import SolvedConditions
from colmem.capacity.game import CournotMarket
from colmem.capacity.mixing import deviation_gains_usd, pure_candidates, solve_mixed
from colmem.capacity.periodic import LabelledMarket
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class PureEquilibria(Printed):
    """The result of :meth:`CournotSolution.pure_equilibria`.

    :ivar price_usd_mwh: A frame of periods by kind of equilibrium: its price, or NaN if the period
        has none of that kind. A ``calm`` one is below the scarcity price, a ``scarce`` one above
        it, and one on the ``kink`` at it.
    """

    price_usd_mwh: pd.DataFrame

    @property
    def exists(self) -> pd.Series:
        """By period: whether it has a pure equilibrium of any kind."""
        return self.price_usd_mwh.notna().any(axis=1).rename("exists")

    def _summary(self) -> tuple[str, pd.DataFrame]:
        count = f"{self.exists.sum():,} of {len(self.exists):,} periods"
        return f"Pure equilibria exist in {count}. Their prices, US$/MWh", self.price_usd_mwh


@dataclass(frozen=True, repr=False, eq=False)
class MixedEquilibrium(Printed):
    """The result of :meth:`CournotSolution.mixed_equilibrium`. Prices and outputs are means.

    :ivar price_usd_mwh: A series by period.
    :ivar scarce_share: By period: the chance that the price exceeds the scarcity price.
    :ivar hydro_mw: A frame of periods by firm.
    :ivar thermal_mw: Periods by firm.
    :ivar withheld_mw: Periods by firm: how much less the firm produces when it draws scarcity. It
        is zero for a firm that does not mix.
    :ivar water_usd_mwh: By firm: the value of its water. NaN if it has no hydro.
    :ivar gain_usd: By strategic firm: the most that it gains by deviating alone, over all periods,
        to any of 2,001 outputs in each. The result is an equilibrium if these are negligible.
    """

    price_usd_mwh: pd.Series
    scarce_share: pd.Series
    hydro_mw: pd.DataFrame
    thermal_mw: pd.DataFrame
    withheld_mw: pd.DataFrame
    water_usd_mwh: pd.Series
    gain_usd: pd.Series

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Mixed equilibrium. No firm gains over {self.gain_usd.max():,.2f} US$ by deviating"
        withheld = self.withheld_mw.round(6).rename(columns="{} withholds (MW)".format)
        return title, pd.concat([self.price_usd_mwh, self.scarce_share, withheld], axis=1)


def pure_equilibria(
    given: LabelledMarket, found: SolvedConditions, plant_mw: np.ndarray
) -> PureEquilibria:
    prices = pure_candidates(_with_rising_costs(given, plant_mw), found.water_usd_mwh)
    return PureEquilibria(pd.DataFrame(prices, given.periods))


def mixed_equilibrium(
    given: LabelledMarket, found: SolvedConditions, plant_mw: np.ndarray
) -> MixedEquilibrium:
    market, count = _with_rising_costs(given, plant_mw), len(given.firms)
    mixed = solve_mixed(market, found.water_usd_mwh, found)
    calm, scarce = mixed.draws

    def expected(if_calm: np.ndarray, if_scarce: np.ndarray) -> np.ndarray:
        return (1 - mixed.chance) * if_calm + mixed.chance * if_scarce

    withheld_mw = calm.hydro_mw + calm.thermal_mw - (scarce.hydro_mw + scarce.thermal_mw)
    # With no firm mixing, a chance between 0 and 1 only shares out a period that is on the kink.
    share = np.where(withheld_mw.any(axis=0), mixed.chance, mixed.chance == 1)
    gains = [deviation_gains_usd(market, mixed, firm).sum() for firm in range(len(market.firms))]
    return MixedEquilibrium(
        price_usd_mwh=given.by_period(
            expected(calm.price_usd_mwh, scarce.price_usd_mwh), "price_usd_mwh"
        ),
        scarce_share=given.by_period(share, "scarce_share"),
        hydro_mw=given.by_firm(expected(calm.hydro_mw, scarce.hydro_mw)[:count]),
        thermal_mw=given.by_firm(expected(calm.thermal_mw, scarce.thermal_mw)[:count]),
        withheld_mw=given.by_firm(withheld_mw[:count]),
        water_usd_mwh=given.water_values(mixed.water_usd_mwh),
        gain_usd=pd.Series(gains, given.firms[: len(gains)], float, "gain_usd"),
    )


def _with_rising_costs(given: LabelledMarket, plant_mw: np.ndarray) -> CournotMarket:
    """A constant cost gets the least slope that lets a period clear, about its solved output."""
    thermal = given.thermal
    stack = thermal.tilted(LEAST_TILT * thermal.capacity_mw, plant_mw)
    return given.market.with_stacks(thermal.by_supplier(stack))
