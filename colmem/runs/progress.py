"""A long run's progress bar."""

from typing import Any

from tqdm import tqdm

# What a notebook puts in place of standard error, where each update would be an output of its own.
options: dict[str, Any] = {}


def progress_bar(title: str, total: int) -> tqdm:
    return tqdm(desc=title, total=total, mininterval=1, **options)
