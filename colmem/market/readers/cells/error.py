"""A parser's complaint about one cell, before its row and column are known."""


class CellError(Exception):
    def __init__(self, position: int, cause: str) -> None:
        super().__init__(position, cause)
        self.position, self.cause = position, cause
