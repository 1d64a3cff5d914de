"""The public names, the layering, and what is imported when."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import typed_use
from support import ROOT

import aio_renum as renum
from aio_renum.cli import main

EXPORTS = """
    stream iterate count estimate unrank check Stream Solutions Batch Stats Pace Tasks
    Problem ExactProblem FptasProblem FprasProblem Knapsack Regex Grid Join CNF DNF
    Automaton Steps log_steps Combinations Pairings Permutations Subgraphs Mix Values Dataset sample
    Grammar read_grammar read_problem
    read_knapsack read_grid read_table read_cnf read_nnf read_dnf read_feature_model write_nnf
    RenumError InputError CountUnavailable BudgetExceeded OracleError CheckpointError WorkerError
    RenumWarning StreamMisuse
"""
LAYERS = [
    *("errors", "extras", "activity", "concurrency", "lazy", "problem"),
    *("order", "files", "views", "engine", "axes", "expressions", "compilers", "problems"),
    *("readers", "pipeline", "queries", "cli"),
]


def test_the_exports():
    assert sorted(renum.__all__) == sorted(EXPORTS.split())
    assert [getattr(renum, name).__name__ for name in renum.__all__] == renum.__all__
    assert not hasattr(renum, "absent")
    assert not hasattr(renum.Regex("a"), "__len__")


async def test_the_uses_that_mypy_checks():
    assert await typed_use.sizes() == [1, 2]


def test_imports_run_downward_only():
    package = ROOT / "aio_renum"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "transports" not in ast.unparse(node), path
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in LAYERS:
                assert LAYERS.index(node.module.split(".")[0]) < LAYERS.index(parts[0]), path


def sources():
    return [path for top in ("aio_renum", "transports") for path in (ROOT / top).rglob("*.py")]


def imported_by(path):
    """Return the package's files that a file imports, also within functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            target = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                places = (target / f"{name.name}.py", target.with_suffix(".py"))
                yield next(filter(Path.exists, places), target / "__init__.py")


def test_no_imports_run_in_a_circle():
    graph = {path: set(imported_by(path)) for path in sources()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


@pytest.mark.slow
def test_no_package_uses_the_private_members_of_another():
    trees = {path: list(ast.walk(ast.parse(path.read_text()))) for path in sources()}
    defined = defaultdict(set)
    for path, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                defined[path.parent].add(node.name)
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[path.parent].add(node.attr)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[path.parent].add(node.id)
    for path, nodes in trees.items():
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        private = {name for name in used if name.startswith("_") and not name.endswith("__")}
        assert private - defined[path.parent] <= {
            "_replace",
            "_asdict",
            "_fields",
            "_exit",
        }, path
        imported = (a.name for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names)
        assert not any(name.startswith("_") for name in imported), path


@pytest.mark.parametrize(
    ("arguments", "kinds"),
    [
        ("regex a", {"regex"}),
        pytest.param(
            "knapsack examples/picnic.csv --capacity 5", {"knapsack"}, marks=pytest.mark.slow
        ),
    ],
)
def test_a_command_imports_only_the_kind_that_it_runs(arguments, kinds):
    code = "import sys, aio_renum.cli; aio_renum.cli.main(); print(*sys.modules)"
    command = [sys.executable, "-c", code, *arguments.split()]
    loaded = subprocess.check_output(command, cwd=ROOT, text=True)
    inner = [name for name in loaded.split() if name.startswith("aio_renum.problems.")]
    assert {name.split(".")[2] for name in inner} == kinds


def test_heavy_dependencies_load_only_when_they_are_used():
    code = "from aio_renum import *; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert not {"aiohttp", "distributed", "lark", "oxidd", "pyarrow", "py_d4", "tqdm"} & set(loaded)


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("pyarrow", "join a=examples/picnic.csv", "tables"),
        ("pyarrow", "regex a --format parquet", "tables"),
        ("distributed", "regex a --dask 127.0.0.1:1", "dask"),
        ("py_d4", "cnf examples/laptop.cnf --compiler d4", "cnf"),
    ],
)
def test_a_missing_extra_gives_the_line_that_installs_it(
    monkeypatch, capsys, module, arguments, extra
):
    monkeypatch.chdir(ROOT)
    monkeypatch.setitem(sys.modules, module, None)
    assert main(arguments.split()) == 2
    assert f"pip install 'aio-renum[{extra}]'" in capsys.readouterr().err
