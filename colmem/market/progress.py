"""Progress bars on standard error."""

import sys
from collections.abc import Collection
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Collection[T], doing: str, unit: str) -> "tqdm[T]":
    """A bar that a quick job never shows, and that writes to a log only now and then."""
    wait_s = 0.5 if sys.stderr.isatty() else 5
    return tqdm(items, doing, unit=unit, leave=False, delay=wait_s, mininterval=wait_s, miniters=1)
