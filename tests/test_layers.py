"""The package's layers, as the contributing guide draws them."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import tsanalog as ta
from tsanalog.book.layers import MAY_IMPORT, import_graph

GRAPH = import_graph()


def layer(module):
    return module.partition(".")[0]


@pytest.mark.parametrize("module", sorted(GRAPH))
def test_imports_point_down(module):
    assert {layer(used) for used in GRAPH[module]} <= MAY_IMPORT[layer(module)] | {layer(module)}


def test_no_imports_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(GRAPH)


def test_only_multicriteria_imports_another_method():
    pairs = {
        (module, used)
        for module in GRAPH
        for used in GRAPH[module]
        if layer(module) == layer(used) == "methods"
    }
    assert pairs == {("methods.multicriteria", "methods.kalman")}


@pytest.mark.parametrize("module", sorted(GRAPH))
def test_importing_a_module_only_defines_names(module):
    source = (
        Path(ta.__file__).parent.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    )
    for statement in ast.parse(source).body[1:]:
        if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
            targets = getattr(statement, "targets", None) or [statement.target]
            assert all(isinstance(target, ast.Name | ast.Tuple) for target in targets), ast.unparse(statement)
        else:
            assert isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef), (
                ast.unparse(statement)
            )
