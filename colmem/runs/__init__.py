"""The cache for runs: a result is computed once for its arguments, its data and its code."""

from colmem.runs.decorator import cached

__all__ = ["cached"]
