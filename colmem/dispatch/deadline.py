"""When a search must stop."""

import math
import time


class Deadline:
    """So many seconds from now, by the wall clock."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    def left_s(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def passed(self) -> bool:
        return self.left_s() == 0


NEVER = Deadline()
