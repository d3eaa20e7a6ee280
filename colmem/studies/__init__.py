"""Cached steps on a store: the replay, what-ifs, and one module a paper."""

from colmem.studies.replay import Replay, replay_market
from colmem.studies.what_if import WhatIf, replay_what_if

__all__ = ["Replay", "WhatIf", "replay_market", "replay_what_if"]
