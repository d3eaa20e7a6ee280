"""The dynamic Cournot market of §5.1, and its designs. Arrays run over periods."""

from dataclasses import dataclass, replace

import numpy as np

from colmem.capacity.stack import Stack
from colmem.errors import InputError


class NoEquilibriumError(InputError):
    """A Cournot market is infeasible, or the search for its solution did not converge.

    The message names the firm and the condition.

    >>> import pandas as pd
    >>> from colmem.capacity import NoEquilibriumError, solve_cournot
    >>> dam = pd.DataFrame({"firm": ["A"], "kind": "hydro", "min_mw": 40, "max_mw": 100})
    >>> periods = pd.DataFrame({"intercept_mw": [500, 500]})
    >>> try:
    ...     solve_cournot(dam, periods, slope_mw_per_usd_mwh=2, water_mwh={"A": 50})
    ... except NoEquilibriumError as error:
    ...     print(str(error).partition(",")[0])
    A: minimum hydro output needs 80 MWh
    """


@dataclass(frozen=True)
class Supplier:
    name: str
    fixed_mw: np.ndarray  # run-of-river and other output that nobody chooses
    hydro_min_mw: np.ndarray
    hydro_max_mw: np.ndarray
    water_mwh: float  # for all periods together, eq. 12
    thermal: Stack
    contracts_mw: np.ndarray
    firm_energy_mw: np.ndarray


@dataclass(frozen=True)
class CournotMarket:
    """Strategic firms and a price-taking fringe, whose positions do not matter."""

    hours: np.ndarray  # that each period stands for
    intercept_mw: np.ndarray  # eq. 5: demand is intercept - slope * price
    slope_mw_per_usd_mwh: float
    scarcity_price_usd_mwh: np.ndarray  # infinite with no reliability option
    firms: tuple[Supplier, ...]
    fringe: Supplier

    def __post_init__(self) -> None:
        if not (self.slope_mw_per_usd_mwh > 0 and (self.hours > 0).all()):
            raise InputError("The slope of demand and each period's hours must be positive.")
        if not (np.isfinite(self.intercept_mw).all() and (self.scarcity_price_usd_mwh > 0).all()):
            raise InputError("Each period needs a demand intercept and a positive scarcity price.")
        for one in self.suppliers:
            for name, values in vars(one).items():
                hourly = name.endswith("_mw")
                if hourly and not (
                    np.shape(values) == self.hours.shape and np.isfinite(values).all()
                ):
                    raise InputError(f"{one.name}: {name} needs one finite value for each period.")
            if (crossed := one.hydro_min_mw > one.hydro_max_mw).any():
                raise NoEquilibriumError(
                    f"{one.name}: minimum hydro output exceeds the maximum in period "
                    f"{crossed.argmax()}."
                )
            if not (needed := self.hours @ one.hydro_min_mw) <= one.water_mwh:
                raise NoEquilibriumError(
                    f"{one.name}: minimum hydro output needs {needed:,.0f} MWh, but the water "
                    f"budget (eq. 12) is {one.water_mwh:,.0f}. Lower the one or raise the other."
                )

    @property
    def suppliers(self) -> tuple[Supplier, ...]:
        """The firms, then the fringe."""
        return (*self.firms, self.fringe)

    def price_usd_mwh(self, chosen_mw: np.ndarray) -> np.ndarray:
        """Eq. (5), given the suppliers' total hydro and thermal output."""
        fixed_mw = sum(one.fixed_mw for one in self.suppliers)
        return (self.intercept_mw - fixed_mw - chosen_mw) / self.slope_mw_per_usd_mwh

    def committed_mw(self, firm: Supplier, price_usd_mwh: np.ndarray) -> np.ndarray:
        """Eq. (10)'s smoothed switch from contracts to firm energy at the scarcity price."""
        switch = 0.5 * (1 + np.tanh(price_usd_mwh - self.scarcity_price_usd_mwh))
        return firm.contracts_mw + switch * (firm.firm_energy_mw - firm.contracts_mw)

    def marginal_revenue_usd_mwh(
        self, one: Supplier, price_usd_mwh: np.ndarray, output_mw: np.ndarray
    ) -> np.ndarray:
        """Eq. (10), or for the fringe the price."""
        if one is self.fringe:
            return price_usd_mwh
        slope = 1 / self.slope_mw_per_usd_mwh
        return price_usd_mwh - slope * (output_mw - self.committed_mw(one, price_usd_mwh))

    def with_water(self, multiple: float) -> "CournotMarket":
        return self._of([replace(s, water_mwh=multiple * s.water_mwh) for s in self.suppliers])

    def with_thermal_cost(self, extra_usd_mwh: np.ndarray) -> "CournotMarket":
        """With a charge added to every thermal plant's cost, or if negative taken off it."""
        return self.with_stacks([one.thermal.plus(extra_usd_mwh) for one in self.suppliers])

    def with_stacks(self, stacks: list[Stack]) -> "CournotMarket":
        """With other thermal plants for each supplier."""
        pairs = zip(self.suppliers, stacks, strict=True)
        return self._of([replace(one, thermal=stack) for one, stack in pairs])

    def with_scarcity_price(self, multiple: float) -> "CournotMarket":
        """An infinite multiple ends the reliability option, and leaves forward contracts alone."""
        return replace(self, scarcity_price_usd_mwh=multiple * self.scarcity_price_usd_mwh)

    def with_standard_contracts(
        self, mandated_share: float, load_mw: np.ndarray, seller_shares: dict[str, float]
    ) -> "CournotMarket":
        """§6: contracts for a share of load, with the load's shape, replace the firms' own.

        `seller_shares` gives the part that each firm sells. The fringe sells the rest.
        """
        shares = np.array([seller_shares.get(firm.name, np.nan) for firm in self.firms])
        if not (0 <= mandated_share <= 1 and (shares >= 0).all() and shares.sum() <= 1):
            raise InputError(
                "The mandated share must be from 0 to 1, and every firm needs a seller's share. "
                "Those may sum to at most 1."
            )
        firms = (
            replace(firm, contracts_mw=mandated_share * share * load_mw)
            for firm, share in zip(self.firms, shares, strict=True)
        )
        return replace(self, firms=tuple(firms))

    def _of(self, suppliers: list[Supplier]) -> "CournotMarket":
        return replace(self, firms=tuple(suppliers[:-1]), fringe=suppliers[-1])


@dataclass(frozen=True)
class CournotOutcome:
    """Outputs are suppliers by periods, in the order of `CournotMarket.suppliers`."""

    price_usd_mwh: np.ndarray
    hydro_mw: np.ndarray
    thermal_mw: np.ndarray


class Supply:
    """A supplier's outputs where marginal cost plus `slope * output` reaches a given level."""

    def __init__(self, supplier: Supplier, slope: float) -> None:
        self.supplier, self.slope = supplier, slope
        self._steep = supplier.thermal.in_series(slope)

    def __call__(self, level: np.ndarray, water: float) -> tuple[np.ndarray, np.ndarray]:
        one = self.supplier
        hydro = self.hydro_mw((level - water) / self.slope - one.fixed_mw, water)
        return hydro, self._steep.output_mw(level - self.slope * (one.fixed_mw + hydro))

    def hydro_mw(self, chosen_mw: np.ndarray, water: float) -> np.ndarray:
        """Hydro's part of a total: what thermal plants cheaper than the water leave."""
        one = self.supplier
        wanted = chosen_mw - one.thermal.output_mw(water)
        return np.minimum(np.maximum(wanted, one.hydro_min_mw), one.hydro_max_mw)
