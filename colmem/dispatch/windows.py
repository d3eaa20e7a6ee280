"""What availability and the state at midnight leave open to each thermal unit."""

import numpy as np

from colmem.dispatch.problem import Problem


class Windows:
    """Arrays by thermal unit and hour, or columns by unit. A spell is a stretch with no outage."""

    def __init__(self, units: Problem) -> None:
        self.units = units
        self.hours = len(units.demand_mw)
        self.hour = np.zeros(units.max_mw.shape, int) + np.arange(self.hours)
        self.soak_h = units.soak_h[:, None]
        self.desync_h = units.desync_h[:, None]
        # The shortest dispatchable phase, since the minimum up time counts the blocks too.
        self.dispatch_h = np.maximum(units.min_up_h[:, None] - self.soak_h - self.desync_h, 1)
        self.available = units.max_mw > 0
        self.spell_start = np.maximum.accumulate((self.hour + 1) * ~self.available, axis=1)
        outage = np.where(self.available, self.hours, self.hour)
        self.spell_end = np.minimum.accumulate(outage[:, ::-1], axis=1)[:, ::-1] - 1
        self._limits()
        self._phases()
        self._trajectories()

    def _limits(self) -> None:
        units = self.units
        self.min_mw = units.min_mw
        self.max_mw = units.max_mw
        self.room_mw = self.max_mw - self.min_mw
        no_limit_mw = np.maximum(self.max_mw.max(axis=1), units.initial_mw) + 1
        self.ramp_up_mw = np.minimum(units.ramp_up_mw, no_limit_mw)[:, None]
        self.ramp_down_mw = np.minimum(units.ramp_down_mw, no_limit_mw)[:, None]

    def _phases(self) -> None:
        units, hour, hours = self.units, self.hour, self.hours
        was_on = units.initial_on[:, None]
        age_h = units.initial_h[:, None] + hour
        carried = was_on & (self.spell_start == 0)
        self.was_dispatchable = units.initial_on & (units.initial_h > units.soak_h)
        self.carried_soak = carried & (age_h < self.soak_h)
        self.carried_entry = carried & (age_h == self.soak_h)
        self.carried_mw = np.zeros(hour.shape)
        unit, at = np.nonzero(self.carried_soak)
        self.carried_mw[unit, at] = self.soak_block_mw(unit, at, -units.initial_h[unit])

        # A run carried over midnight stays until it has served its time and ramped down.
        held = (age_h < self.soak_h + self.dispatch_h) | ~self._may_have_descended()
        held |= (hour + self.desync_h >= hours) | (hour + self.desync_h - 1 > self.spell_end)
        held = carried & np.logical_and.accumulate(held, axis=1)
        self.must_dispatch = held & ~self.carried_soak

        free_h = np.where(was_on, held.sum(axis=1, keepdims=True), -units.initial_h[:, None])
        self.may_start = self.available & (hour >= free_h + units.min_down_h[:, None])
        self.soak_mwh = np.zeros(hour.shape)
        for block in range(min(units.soak_mw.shape[1], hours)):
            level_mw, max_mw = units.soak_mw[:, block, None], units.max_mw[:, block:]
            fits = (block >= self.soak_h) | ((max_mw >= level_mw) & (max_mw > 0))
            self.may_start[:, : hours - block] &= fits
            self.soak_mwh[:, : hours - block] += level_mw
        self.desync_mwh = np.zeros(hour.shape)
        for block in range(min(units.desync_mw.shape[1], hours)):
            level_mw = np.minimum(units.desync_mw[:, block, None], units.max_mw[:, block:])
            self.desync_mwh[:, : hours - block] += level_mw

        began = hour - self.soak_h
        self.may_enter = (began >= self.spell_start) & self.any(self.may_start, began, began)
        self.entry_start = (np.nonzero(self.may_enter)[0], began[self.may_enter])
        entered = self.any(self.may_enter, self.spell_start, hour)
        self.may_dispatch = entered | (carried & ~self.carried_soak)
        served = self.any(self.may_enter, self.spell_start, hour - self.dispatch_h)
        self.may_leave = self.available & (served | (carried & ~held))
        self.may_leave &= hour + self.desync_h < hours
        self.may_leave &= hour + self.desync_h - 1 <= self.spell_end

    def _may_have_descended(self) -> np.ndarray:
        """Whether a run from before midnight could be at its minimum in the previous hour."""
        units = self.units
        fall_mw = self.ramp_down_mw * (self.hour + 1)
        from_mw = np.where(self.was_dispatchable, units.initial_mw, 0)[:, None]
        from_mw = np.minimum(from_mw, np.minimum.accumulate(self.max_mw + fall_mw, axis=1))
        reached = from_mw - fall_mw <= self.min_mw + 1e-9
        return np.column_stack([units.initially_at_minimum, reached[:, :-1]])

    def _trajectories(self) -> None:
        units = self.units
        last_block = np.maximum(units.soak_h - 1, 0)
        before_mw = np.empty(self.hour.shape)
        before_mw[:, 0] = units.initial_mw
        last_mw = units.soak_mw[np.arange(len(last_block)), last_block, None]
        before_mw[:, 1:] = np.minimum(last_mw, units.max_mw[:, :-1])
        before_mw[:, 0] *= self.carried_entry[:, 0]
        # The most that a unit can give in its first dispatchable hour.
        self.entry_mw = np.clip(before_mw + self.ramp_up_mw, self.min_mw, self.max_mw)

        # The hours of a climb from, or a descent to, the minimum that the bounds below describe.
        # Where limits move enough to override a ramp, they describe only the nearest hour.
        span_mw = self.max_mw.max(axis=1, keepdims=True) - self.min_mw.max(axis=1, keepdims=True)
        both = self.available[:, 1:] & self.available[:, :-1]
        rises = (both & (np.diff(self.min_mw) > self.ramp_up_mw)).any(axis=1, keepdims=True)
        falls = (both & (-np.diff(self.max_mw) > self.ramp_down_mw)).any(axis=1, keepdims=True)

        def duration_h(ramp_mw: np.ndarray, overridden: np.ndarray) -> np.ndarray:
            steps = np.ceil(span_mw / np.maximum(ramp_mw, 1e-9)).clip(1, self.hours)
            return np.where(overridden, 1, steps.astype(int))

        limited = (self.entry_mw < self.max_mw).any(axis=1, keepdims=True)
        self.climb_h = duration_h(self.ramp_up_mw, rises) * limited
        self.descent_h = duration_h(self.ramp_down_mw, falls)

    def any(self, table: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Whether a unit's row is true in any hour from `first` to `last`."""
        latest = np.maximum.accumulate(np.where(table, self.hour, -1), axis=1)
        latest = latest[np.arange(len(table))[:, None], np.maximum(last, 0)]
        return (last >= 0) & (latest >= np.maximum(first, 0))

    def soak_block_mw(self, unit: np.ndarray, hour: np.ndarray, start: np.ndarray) -> np.ndarray:
        return np.minimum(self.units.soak_mw[unit, hour - start], self.units.max_mw[unit, hour])

    def desync_block_mw(self, unit: np.ndarray, hour: np.ndarray, leave: np.ndarray) -> np.ndarray:
        return np.minimum(self.units.desync_mw[unit, hour - leave], self.units.max_mw[unit, hour])

    def after_entry_mw(self, unit: np.ndarray, hour: np.ndarray, entry: np.ndarray) -> np.ndarray:
        """The most that a unit can give, having become dispatchable at `entry`."""
        return self.entry_mw[unit, entry] + self.ramp_up_mw[unit, 0] * (hour - entry)

    def before_leaving_mw(
        self, unit: np.ndarray, hour: np.ndarray, leave: np.ndarray
    ) -> np.ndarray:
        """The most that a unit can give, if it is to be at its minimum just before `leave`."""
        return self.min_mw[unit, leave - 1] + self.ramp_down_mw[unit, 0] * (leave - 1 - hour)
