"""Units and states made without their checks, which take longer than the fast engine's search."""

from typing import Any, TypeVar

from colmem.dispatch.day import State, Unit

Checked = TypeVar("Checked", Unit, State)


def replace_unchecked(original: Checked, /, **changes: Any) -> Checked:
    """`dataclasses.replace`, for values that are valid and of the types that the class stores."""
    changed = object.__new__(type(original))
    object.__setattr__(changed, "__dict__", vars(original) | changes)
    return changed
