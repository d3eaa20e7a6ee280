"""Every plant's hourly offer and the firm behind it, over a run of days."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError


@dataclass(frozen=True)
class OfferArrays:
    """Arrays run over days, then plants, then hours. A plant that did not bid offers nothing."""

    days: pd.DatetimeIndex
    plants: pd.Index
    firm: np.ndarray  # "" with no bid
    thermal: np.ndarray
    bid_cop_kwh: np.ndarray  # NaN with no bid
    capacity_mw: np.ndarray
    min_mw: np.ndarray  # what runs at any price
    max_mw: np.ndarray
    demand_mw: np.ndarray  # days by hours: what these plants must meet
    uplift_cop_kwh: np.ndarray  # by day: what the spot price adds to the marginal bid
    cost_cop_kwh: np.ndarray | None = None  # marginal; NaN unless a thermal plant bid

    @property
    def hours(self) -> pd.DatetimeIndex:
        offsets = np.arange(self.demand_mw.shape[1]) * np.timedelta64(1, "h")
        return pd.DatetimeIndex((self.days.to_numpy()[:, None] + offsets).ravel(), name="time")

    @property
    def firms(self) -> list[str]:
        """The firms that bid, from the most capacity to the least."""
        capacity = pd.Series(self.capacity_mw.ravel()).groupby(self.firm.ravel()).sum()
        return list(capacity.drop("", errors="ignore").sort_values(ascending=False).index)

    def held_by(self, firm: str) -> np.ndarray:
        """Days by plants."""
        held = self.firm == firm
        if not (firm and held.any()):
            raise InputError(f"{firm!r} has no bid on these days. The firms are {self.firms}.")
        return held

    def total(self, values: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Days by hours: hourly `values` summed over the plants that `members` marks each day."""
        return np.einsum("dph,dp->dh", values, members.astype(float))

    def to_frame(self) -> pd.DataFrame:
        """The public solvers' `offers`: a row for each hour of each plant that bid."""
        day, plant = np.nonzero(self.firm != "")
        each = self.demand_mw.shape[1]
        daily: dict[str, Any] = {
            "plant": pd.Categorical.from_codes(plant, self.plants),
            "firm": pd.Categorical(self.firm[day, plant]),
            "kind": pd.Categorical(np.where(self.thermal[day, plant], "thermal", "hydro")),
            "bid_cop_kwh": self.bid_cop_kwh[day, plant],
        }
        if self.cost_cop_kwh is not None:
            daily["cost_cop_kwh"] = self.cost_cop_kwh[day, plant]
        hourly = {
            "time": self.hours.to_numpy().reshape(-1, each)[day],
            "min_mw": self.min_mw[day, plant],
            "max_mw": self.max_mw[day, plant],
        }
        return pd.DataFrame(
            {name: values.repeat(each) for name, values in daily.items()}
            | {name: values.ravel() for name, values in hourly.items()}
        )

    def on(self, chosen: np.ndarray) -> "OfferArrays":
        """Only the days that a mask marks."""
        given = {name: values for name, values in vars(self).items() if values is not None}
        by_day = {name: values[chosen] for name, values in given.items() if name != "plants"}
        return OfferArrays(plants=self.plants, **by_day)
