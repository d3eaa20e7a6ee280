"""The public test of whether a firm can trigger scarcity."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import pandas as pd

from colmem.capacity.hourly import HourlyMarket
from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import CASES, ability
from colmem.errors import InputError
from colmem.frames import require_labels
from colmem.printing import Printed


@dataclass(frozen=True, repr=False, eq=False)
class ScarcityCases(Printed):
    """The result of :func:`scarcity_cases`. Each field is a frame of hours by firm.

    :ivar case: ``"none"``, ``"forced"`` or ``"choice"``.
    :ivar threshold_mw: Scarcity occurs if the firm produces less than this.
    :ivar min_mw: The least that the firm can produce.
    :ivar max_mw: The most.
    """

    case: pd.DataFrame
    threshold_mw: pd.DataFrame
    min_mw: pd.DataFrame
    max_mw: pd.DataFrame

    @property
    def counts(self) -> pd.DataFrame:
        """The number of hours, as a frame of firms by case."""
        return pd.DataFrame({name: (self.case == name).sum() for name in CASES})

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return f"Each firm's power over scarcity, in hours out of {len(self.case):,}", self.counts


def scarcity_cases(
    offers: pd.DataFrame | OfferArrays,
    hours: pd.DataFrame,
    *,
    firms: Iterable[Hashable] | None = None,
) -> ScarcityCases:
    """Find the hours in which each firm can trigger scarcity: McRae and Wolak (2020), §4.1.

    A firm's threshold is demand, less what its rivals supply at the scarcity price. The case is
    ``"none"`` if the firm cannot produce less than that, and ``"forced"`` if it cannot produce as
    much. Otherwise it has a ``"choice"``.

    :param offers: A row for each ``plant``, with its ``firm``, ``bid_cop_kwh`` and ``max_mw``. Its
        ``kind`` is ``thermal``, the default, or ``hydro``. A hydro plant's ``min_mw`` runs at any
        price. A row holds for the hour in a column ``time``, or for the day in a column ``date``,
        or with neither for all hours. A plant may be absent for whole days. Give each step of a
        stepped bid as a plant. As in :func:`colmem.dispatch.clear_auction`, a thermal plant's
        minimum, start-up price and other settings are not used. The offers of a store can also be
        given as they are read, which is faster than as a frame.
    :param hours: A row for each ``time``, the start of an hour, with ``demand_mw`` and the day's
        ``scarcity_price_cop_kwh``. An optional ``uplift_cop_kwh`` is added to every bid. Both
        frames may have the further columns of :func:`best_response`, which are not used.
    :param firms: The firms to test. By default, all.
    :returns: A :class:`ScarcityCases`.
    :raises InputError: If a label is missing, unknown or repeated, or a value is not a number.

    >>> import pandas as pd
    >>> from colmem.capacity import scarcity_cases
    >>> offers = pd.DataFrame({"firm": list("ABC"), "bid_cop_kwh": [50, 90, 400], "max_mw": 60})
    >>> hours = pd.DataFrame(
    ...     {"demand_mw": [50, 100, 150], "scarcity_price_cop_kwh": 300},
    ...     pd.date_range("2030-01-01", periods=3, freq="h"),
    ... )
    >>> cases = scarcity_cases(offers, hours)
    >>> cases.case["A"].tolist(), cases.threshold_mw["A"].tolist()
    (['none', 'choice', 'forced'], [-10.0, 40.0, 90.0])
    >>> cases.counts.loc["C"].to_dict()
    {'none': 2, 'forced': 0, 'choice': 1}
    """
    market = HourlyMarket.read(offers, hours)
    if firms is None:
        firms = market.firms
    names = list(firms) if isinstance(firms, Iterable) and not isinstance(firms, str) else [firms]
    if not names:
        raise InputError("firms is empty. Name a firm, or leave it out to test them all.")
    require_labels(chosen := pd.Index(names, name="firm"), "firms")
    codes, grid = [market.code(name) for name in names], market.hours
    price = pd.Series(grid.scarcity_price_cop_kwh(top=False), grid.dates)
    offered = market.offers()
    real = grid.flat(pd.RangeIndex(offered.demand_mw.size).to_numpy())
    tables = [ability(offered, code, price).iloc[real].set_axis(grid.times) for code in codes]
    fields = {
        str(name): pd.concat([table[name] for table in tables], axis=1).set_axis(chosen, axis=1)
        for name in tables[0]
    }
    return ScarcityCases(**fields)
