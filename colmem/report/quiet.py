"""Keeps a page short while its long runs compute."""

import io
import logging

from IPython.display import DisplayHandle, Pretty

from colmem.runs import progress


class _OneLine(io.StringIO):
    """A progress bar as one output, which each update replaces and the bar's end empties."""

    def __init__(self) -> None:
        super().__init__()
        self._line: DisplayHandle | None = None

    def write(self, text: str) -> int:
        if text.strip("\r\n"):
            if self._line is None:
                self._line = DisplayHandle()
                self._line.display(Pretty(""))
            self._line.update(Pretty(text.strip()))
            self._line = self._line if text.strip() else None
        return len(text)


class _Once(logging.StreamHandler):
    """Many runs of a chapter meet the same gaps in the data."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        new = record.getMessage() not in self._said
        self._said.add(record.getMessage())
        return new


def keep_quiet(*, in_notebook: bool) -> None:
    """Say each warning once. In a notebook, a progress bar is one line that goes when it ends."""
    logger = logging.getLogger("colmem")
    logger.handlers = [_Once(), *(one for one in logger.handlers if not isinstance(one, _Once))]
    progress.options = {"file": _OneLine(), "leave": False, "delay": 2} if in_notebook else {}
