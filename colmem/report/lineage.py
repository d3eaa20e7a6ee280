"""Which of the library's functions made an exhibit, read from the cells that a page has run."""

import ast
import inspect
import linecache
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from colmem.loaded import is_ours

# A cell's place in the page, and a line of it.
Place = tuple[int, int]

MOST_MAKERS = 4
PRESENTATION = ("colmem.report", "colmem.studies.finding", "colmem.inputs.labels")


def makers_of_argument() -> list[str]:
    """The makers of the first argument of the call that the page is in, if there is a page."""
    frame = inspect.currentframe()
    while frame and "In" not in frame.f_globals:
        frame = frame.f_back
    if frame is None:
        return []
    source = "".join(linecache.getlines(frame.f_code.co_filename))
    at = inspect.getframeinfo(frame, context=0).positions
    end = at and (at.end_lineno, at.end_col_offset)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and (node.end_lineno, node.end_col_offset) == end:
            argument = node.args[0] if node.args else node
            return makers(argument, [*frame.f_globals["In"][:-1], source], frame.f_globals)
    return []


def makers(expression: ast.expr, cells: Sequence[str], names: Mapping[str, Any]) -> list[str]:
    """The functions that an expression of the last cell rests on, the nearest first.

    Each variable is followed back to the statement that last set it. Functions that only lay
    a result out are named if there is no other.
    """
    statements = list(_statements(cells))
    pending: deque[tuple[Place, ast.AST]] = deque(
        [((len(cells) - 1, expression.lineno), expression)]
    )
    found, followed = [], set()
    while pending:
        place, code = pending.popleft()
        local = _bound_within(code)
        for node in ast.walk(code):
            if maker := _maker(node, names):
                found.append(maker)
            if isinstance(node, ast.Name) and node.id not in local:
                setters = [
                    (at, one) for at, name, one in statements if name == node.id and at < place
                ]
                if setters and (setter := setters[-1]) not in followed:
                    followed.add(setter)
                    pending.append(setter)
    computing = [
        name
        for name in found
        if not name.startswith(PRESENTATION) or name.endswith((".scorecard", ".read_result"))
    ]
    return list(dict.fromkeys(computing or found))[:MOST_MAKERS]


def _statements(cells: Sequence[str]) -> Iterator[tuple[Place, str, ast.AST]]:
    """Each place that sets or fills a variable, its name, and the code that gives its value."""
    for number, cell in enumerate(cells):
        try:
            nodes = [node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.stmt)]
        except SyntaxError:  # a reader's slip, in a live notebook
            continue
        for node in sorted(nodes, key=lambda node: node.lineno):
            for name, value in _set_by(node):
                yield (number, node.lineno), name, value


def _set_by(node: ast.stmt) -> Iterator[tuple[str, ast.AST]]:
    match node:
        case ast.FunctionDef(name):
            yield name, node
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            for target, value in zip(targets, values, strict=True):
                yield from _set_by(ast.Assign([target], value))
        case ast.Assign([ast.Subscript(ast.Name(name)) as target], value) | ast.AugAssign(
            ast.Name(name) as target, _, value
        ):
            yield name, ast.Tuple([value, target])
        case ast.Assign([target], value) | ast.For(target, value):
            yield from ((one.id, value) for one in ast.walk(target) if isinstance(one, ast.Name))


def _bound_within(code: ast.AST) -> set[str]:
    """Parameters and comprehensions' variables, which hide the page's own."""
    nodes = list(ast.walk(code))
    targets = [node.target for node in nodes if isinstance(node, ast.comprehension)]
    loops = {one.id for target in targets for one in ast.walk(target) if isinstance(one, ast.Name)}
    return loops | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _maker(node: ast.AST, names: Mapping[str, Any]) -> str | None:
    match node:
        case ast.Name(name):
            value = names.get(name)
        case ast.Attribute(ast.Name(name), attribute):
            owner = names.get(name)
            value = getattr(owner if inspect.ismodule(owner) else type(owner), attribute, None)
        case _:
            return None
    value = inspect.unwrap(value) if inspect.isroutine(value) else None
    if inspect.isfunction(value) and is_ours(value.__module__):
        return f"{value.__module__}.{value.__qualname__}"
    return None
