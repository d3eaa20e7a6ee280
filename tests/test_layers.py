import ast

from colmem.paths import PACKAGE

LAYERS = [
    *("__init__", "errors", "paths", "digests", "cluster", "compute", "market", "dispatch"),
    *("costs", "output", "bidding", "capacity", "scenarios", "welfare", "inputs", "demo"),
    *("studies", "report", "cli", "__main__"),
]


def test_a_layer_imports_only_from_those_before_it():
    upward = []
    for file in PACKAGE.rglob("*.py"):
        layer = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = {*LAYERS[: LAYERS.index(layer) + 1], "errors"}
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                modules = [node.module or ""]
            else:
                modules = [name.name for name in node.names] if isinstance(node, ast.Import) else []
            used = {module.split(".")[1] for module in modules if module.startswith("colmem.")}
            upward += [f"{file} imports {name}" for name in used - allowed]
    assert upward == []
