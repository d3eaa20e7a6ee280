"""How a solver's result prints: a line of text over a table, in a terminal or in a notebook."""

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 30
# So that MathJax 2 and 3 leave a name or a unit with dollar signs as text.
NO_MATH = "tex2jax_ignore mathjax_ignore"


class Printed(ABC):
    """The base of a result. Declare the dataclass with `repr=False`, or it hides this."""

    @abstractmethod
    def _summary(self) -> "tuple[str, pd.DataFrame]":
        """What the result is, in one line, and the table that a reader wants first."""

    def __repr__(self) -> str:
        title, table = self._summary()
        body = table.to_string(max_rows=MOST_ROWS, float_format=_printed_number, na_rep="")
        return f"{title}\n{body}"

    def _repr_html_(self) -> str:
        title, table = self._summary()
        body = table.to_html(max_rows=MOST_ROWS, float_format=_printed_number, na_rep="", border=0)
        lines = "<br>".join(escape(title).splitlines())
        return (
            f'<p class="colmem-result {NO_MATH}">{lines}</p>'
            f'<div class="colmem-table {NO_MATH}">{body}</div>'
        )


def _printed_number(value: float) -> str:
    if abs(value) >= 10_000:
        return f"{value:,.0f}"
    return f"{value:z,.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.3g}"
