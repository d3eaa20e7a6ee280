"""Seeded random days that lean on every clause of the rule."""

import random

from colmem.dispatch import Day, State, Unit


def thermal_unit(rng, name, hours, size=1):
    """Limits are multiples of 10 MW, so that outputs often land exactly on a limit."""
    least = rng.choice([0, 10, 20, 30, 40])
    most = least + rng.choice([0, 10, 30, 50]) or 20
    max_mw, min_mw = most, least
    if rng.random() < 0.5:
        dips = [0, 0, 10, 20, 30, most - 10]
        max_mw = [rng.choice(dips) if rng.random() < 0.3 / size else most for _ in range(hours)]
    if rng.random() < 0.2:
        min_mw = [rng.randrange(0, most + 1, 10) for _ in range(hours)]
    initial = rng.choice(
        [
            None,
            State(False, rng.randint(0, 3), 0),
            State(True, rng.randint(0, 5), rng.choice([least, most, 10])),
            State(True, rng.randint(1, 9), rng.choice([least, most])),
        ]
    )
    return Unit(
        name,
        "thermal",
        rng.choice([-5, 0, 30, 50, 50]) if rng.random() < 0.2 else rng.randint(10, 120),
        max_mw,
        min_mw,
        startup_cop=rng.choice([0, 100_000, 700_000, 3_000_000]),
        min_up_h=rng.randint(1, 4 * size),
        min_down_h=rng.randint(1, 3 * size),
        soak_mw=rng.choice([[], [], [10], [10, 20], [0, 30]]),
        desync_mw=rng.choice([[], [], [10], [20, 10]]),
        ramp_up_mw=rng.choice([None, 10, 20, 30]),
        ramp_down_mw=rng.choice([None, 10, 20, 30]),
        initial=initial,
        reconciliation_cop_kwh=rng.choice([None, None, 90]),
    )


def hydro_unit(rng, name, hours):
    return Unit(
        name,
        "hydro",
        rng.choice([0, 30, 50, 50]) if rng.random() < 0.3 else rng.randint(5, 200),
        [rng.choice([0, 20, 60, 60, 100, 100]) for _ in range(hours)],
        [rng.choice([0, 0, 0, 10, 30]) for _ in range(hours)],
    )


def small_day(seed):
    """Few enough schedules to list them all."""
    rng = random.Random(seed)
    thermal = rng.choice([1, 2, 2])
    hours = rng.randint(1, 7 if thermal == 1 else 5)
    units = [thermal_unit(rng, f"T{i}", hours) for i in range(thermal)]
    units += [hydro_unit(rng, f"H{i}", hours) for i in range(rng.randint(0, 2))]
    rng.shuffle(units)
    return Day([rng.randrange(0, 130, 10) for _ in range(hours)], units)


def hard_day(seed, thermal=8, hours=24):
    """Lumpy units with long times, slow ramps and outages, under a demand that swings."""
    rng = random.Random(seed)
    units = [thermal_unit(rng, f"T{i:02}", hours, size=2) for i in range(thermal)]
    units += [hydro_unit(rng, f"H{i}", hours) for i in range(2)]
    if rng.random() < 0.8:
        units.append(Unit("PEAK", "hydro", 250, 40 * thermal))
    level, demand = rng.uniform(0.3, 0.8), []
    for _ in range(hours):
        level = min(max(level + rng.uniform(-0.2, 0.2), 0.15), 1)
        demand.append(round(level * (40 * thermal + 60), 1))
    return Day(demand, units)


def endless_day(thermal=30, hours=24):
    """Units of odd sizes that run flat out or not at all: no solver proves its gap for hours."""
    rng = random.Random(0)
    sizes = [rng.uniform(50, 150) for _ in range(thermal)]
    units = [
        Unit(f"T{i:02}", "thermal", 100, mw, mw, startup_cop=1e5, min_up_h=3, min_down_h=2)
        for i, mw in enumerate(sizes)
    ]
    return Day([rng.uniform(0.2, 0.8) * sum(sizes) for _ in range(hours)], units)
