"""Runs on a store: the replay, the benchmark on costs, and what-ifs."""

from colmem.studies.benchmark import simulate_benchmark, vary_benchmark
from colmem.studies.price_fit import replay_prices
from colmem.studies.replay import Replay, replay_market
from colmem.studies.what_if import WhatIf, replay_what_if

__all__ = [
    "Replay",
    "WhatIf",
    "replay_market",
    "replay_prices",
    "replay_what_if",
    "simulate_benchmark",
    "vary_benchmark",
]
