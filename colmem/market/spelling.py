"""What a user says about files that could be read in two ways."""

from dataclasses import dataclass

from colmem.errors import InputError

CHOICES = {
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "hours": ("0-23", "1-24"),
}


@dataclass(frozen=True)
class Spelling:
    """None leaves it to the file, which is refused if it does not settle the matter."""

    dates: str | None = None
    decimal: str | None = None
    hours: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is {value!r}: it must be {' or '.join(choices)}.")


UNSTATED = Spelling()
