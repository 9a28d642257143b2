"""Imports go one way, against the flow of data, and make no circle."""

import ast
from graphlib import TopologicalSorter

import pytest
from hosts import ROOT

# A part may import those on its own line and above.
LAYERS = {
    "decoders/common/ledtrace_core": """
        base
        signals
        registers
        chips
        diagnosis
        pipelines
        hosts
    """,
    "ledtrace": """
        errors
        support
        events
        readers
        logs frontends
        detect
        playback
        history
        verdict
        reports compare
        measure
        check
        view
        commands
        cli
        __main__
    """,
}


def imports(root):
    """By module, those of the package that it imports anywhere, even for the type checker."""
    modules = {}
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        modules[parts[:-1] if parts[-1] == "__init__" else parts] = (parts[:-1], path)
    found = {}
    for module, (folder, path) in modules.items():
        nodes = (x for x in ast.walk(ast.parse(path.read_bytes())) if isinstance(x, ast.ImportFrom))
        found[module] = set()
        for node in (node for node in nodes if node.level):
            base = (
                *folder[: len(folder) + 1 - node.level],
                *filter(None, (node.module or "").split(".")),
            )
            found[module] |= {
                (*base, x.name) if (*base, x.name) in modules else base for x in node.names
            }
    # The package's own module offers its parts to users, on demand.
    return {module: used - {()} for module, used in found.items() if module}


@pytest.mark.parametrize("package", LAYERS)
def test_the_direction_and_no_circle(package):
    rank = {x: n for n, line in enumerate(LAYERS[package].splitlines()) for x in line.split()}
    graph = imports(ROOT / package)
    assert len(list(TopologicalSorter(graph).static_order())) > 40
    against = [(x, y) for x in graph for y in graph[x] if x[0] != y[0] and rank[y[0]] > rank[x[0]]]
    assert against == []


def test_the_front_ends_touch_nothing_private():
    trees = [ast.parse(path.read_bytes()) for path in (ROOT / "ledtrace/frontends").glob("*.py")]
    used = [x for tree in trees for x in ast.walk(tree) if isinstance(x, ast.Attribute)]
    private = {ast.unparse(x.value) for x in used if x.attr[0] == "_" and x.attr[1] != "_"}
    assert private == {"self"}
