"""Cached steps on a store: the replay, and one module a paper."""

from colmem.studies.replay import Replay, replay_market

__all__ = ["Replay", "replay_market"]
