"""Many variants of one day, cleared in one call by the `fast` engine."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from colmem.dispatch.day import MAX_COP, MAX_COP_KWH, MAX_MW, Day, require_day
from colmem.dispatch.prices import settle
from colmem.dispatch.problem import Problem
from colmem.errors import InputError

_CELLS_AT_ONCE = 50_000  # units times hours times variants: what stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Variants:
    """The result of :func:`clear_variants`: arrays whose first axis is the variant.

    Units are in the day's order, and the names mean what they do in :class:`Clearing`.

    :ivar output_mw: By variant, hour and unit.
    :ivar on: Booleans, by variant, hour and unit.
    :ivar flexible: Booleans, by variant, hour and unit.
    :ivar unserved_mw: By variant and hour.
    :ivar marginal_price_cop_kwh: By variant and hour.
    :ivar spot_price_cop_kwh: By variant and hour.
    :ivar price_setter: By variant and hour: an index into ``day.units``, or -1 for none.
    :ivar shortfall_cop: By variant and unit.
    :ivar di_cop: By variant and unit.
    :ivar cost_cop: By variant.
    :ivar uplift_cop_kwh: By variant.
    """

    # by variant, hour and unit
    output_mw: np.ndarray
    on: np.ndarray
    flexible: np.ndarray
    # by variant and hour
    unserved_mw: np.ndarray
    marginal_price_cop_kwh: np.ndarray
    spot_price_cop_kwh: np.ndarray
    price_setter: np.ndarray  # an index into `day.units`, or -1
    # by variant and unit
    shortfall_cop: np.ndarray
    di_cop: np.ndarray
    # by variant
    cost_cop: np.ndarray
    uplift_cop_kwh: np.ndarray


def clear_variants(
    day: Day,
    *,
    bid_cop_kwh: ArrayLike | None = None,
    startup_cop: ArrayLike | None = None,
    min_mw: ArrayLike | None = None,
    max_mw: ArrayLike | None = None,
    demand_mw: ArrayLike | None = None,
) -> Variants:
    """Clear many variants of a day, each as ``clear_day(..., "fast")`` would.

    In an array, units are in the day's order. A frame with a row for each variant is lined up by
    its labels, and so is a list with a Series or a frame for each. An argument left out keeps the
    day's value in every variant.

    :param day: A :class:`Day`.
    :param bid_cop_kwh: By variant and unit.
    :param startup_cop: By variant and unit, with 0 for hydro.
    :param min_mw: By variant, hour and unit.
    :param max_mw: By variant, hour and unit.
    :param demand_mw: By variant and hour.
    :returns: :class:`Variants`.
    :raises InputError: For a wrong shape or label, a NaN or a value out of range, or if the arrays
        differ in their number of variants.

    >>> from colmem.dispatch import Day, Unit, clear_variants
    >>> river = Unit("RIO", "hydro", 60, max_mw=100)
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90)
    >>> day = Day([80, 120], [river, gas])
    >>> result = clear_variants(day, bid_cop_kwh=[[60, 150], [70, 200]])
    >>> result.spot_price_cop_kwh.tolist()
    [[60.0, 150.0], [70.0, 200.0]]
    """
    from colmem.dispatch import fast

    require_day(day)
    base = Problem.of(day)
    count, hours = base.max_mw.shape
    given = {
        name: _checked(day, name, values, shape, least, most)
        for name, values, shape, least, most in (
            ("bid_cop_kwh", bid_cop_kwh, (count,), -MAX_COP_KWH, MAX_COP_KWH),
            ("startup_cop", startup_cop, (count,), 0, MAX_COP),
            ("min_mw", min_mw, (hours, count), 0, MAX_MW),
            ("max_mw", max_mw, (hours, count), 0, MAX_MW),
            ("demand_mw", demand_mw, (hours,), 0, MAX_MW),
        )
        if values is not None
    }
    lengths = {name: len(values) for name, values in given.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"the arrays differ in their number of variants: {lengths}")
    total = max(lengths.values(), default=1)

    rows = _places(np.argsort(base.position))
    result: dict[str, np.ndarray] = {}
    size = max(_CELLS_AT_ONCE // (count * hours), 1)
    for first in range(0, total, size):
        part = slice(first, min(first + size, total))
        problem = _batch(base, {name: values[part] for name, values in given.items()}, part)
        schedule, _ = fast.solve(problem)
        found = settle(problem, schedule)._asdict() | schedule._asdict()
        found["price_setter"] = np.append(base.position, -1)[found["price_setter"]]
        for name in ("output_mw", "on", "flexible", "shortfall_cop", "di_cop"):
            found[name] = found[name][:, rows].swapaxes(1, -1)
        for field in fields(Variants):
            values = found[field.name]
            if not first:
                result[field.name] = np.empty((total, *values.shape[1:]), values.dtype)
            result[field.name][part] = values
    return Variants(**result)


def _batch(base: Problem, given: dict[str, np.ndarray], part: slice) -> Problem:
    changes = {}
    for name in ("bid_cop_kwh", "startup_cop", "min_mw", "max_mw", "demand_mw"):
        field = "declared_min_mw" if name == "min_mw" else name
        if name not in given:
            own = getattr(base, field)
            changes[field] = np.broadcast_to(own, (part.stop - part.start, *own.shape))
        elif name == "demand_mw":
            changes[field] = given[name]
        else:
            by_unit = given[name].swapaxes(1, -1)[:, _places(base.position)]
            changes[field] = np.ascontiguousarray(by_unit)
    return replace(base, **changes)


def _places(order: np.ndarray) -> np.ndarray | slice:
    """Units that are in order already need no copy."""
    return slice(None) if (order[1:] > order[:-1]).all() else order


def _checked(
    day: Day, name: str, values: ArrayLike, shape: tuple[int, ...], least: float, most: float
) -> np.ndarray:
    parts = values if isinstance(values, list | tuple) else [values]
    if any(hasattr(part, "iloc") for part in parts):
        from colmem.dispatch.labels import variants_in_order

        values = variants_in_order(values, name, day)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be an array, with rows of one length") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold numbers, not {array.dtype}")
    if array.shape[1:] != shape or not array.size:
        wanted = ", ".join(map(str, shape))
        raise InputError(f"{name} must have the shape (variants, {wanted}), not {array.shape}")
    if not least <= array.min() <= array.max() <= most:
        place = np.argwhere(~((array >= least) & (array <= most)))[0]
        unit = "" if name == "demand_mw" else f"unit {day.units[place[-1]].name!r}: "
        raise InputError(
            f"variant {place[0]}: {unit}{name} must be between {least:g} and {most:g}, "
            f"not {array[tuple(place)]}"
        )
    if name == "startup_cop":
        for offer, column in zip(day.units, array.T, strict=True):
            if offer.kind == "hydro" and column.any():
                raise InputError(f"unit {offer.name!r}: startup_cop applies only to thermal units")
    return array.astype(float, copy=False)
