"""The public names, the layering, and what is imported when."""

import ast
import subprocess
import sys
import tomllib

import pytest
from support import ROOT

import aio_renum as renum
from aio_renum.cli import main

EXPORTS = """
    stream iterate count estimate unrank check Stream Batch Stats Pace Tasks
    Problem ExactProblem FptasProblem FprasProblem Knapsack Regex Grid Join CNF DNF
    read_knapsack read_grid read_table read_cnf read_nnf read_dnf write_nnf
    RenumError InputError CountUnavailable BudgetExceeded OracleError CheckpointError WorkerError
    RenumWarning
"""
LAYERS = ["errors", "activity", "problem", "order", "problems", "pipeline", "formats", "cli"]


def test_the_exports():
    assert sorted(renum.__all__) == sorted(EXPORTS.split())
    assert [getattr(renum, name).__name__ for name in renum.__all__] == renum.__all__
    assert not hasattr(renum, "absent")
    assert not hasattr(renum.Regex("a"), "__len__")


def test_imports_run_downward_only():
    package = ROOT / "aio_renum"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "transports" not in ast.unparse(node), path
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in LAYERS:
                assert LAYERS.index(node.module.split(".")[0]) < LAYERS.index(parts[0]), path


def test_every_package_is_shipped():
    found = {
        ".".join(path.parent.relative_to(ROOT).parts).replace("transports", "aio_renum_transports")
        for top in ("aio_renum", "transports")
        for path in (ROOT / top).rglob("__init__.py")
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert found == set(project["tool"]["setuptools"]["packages"])


def test_heavy_dependencies_load_only_when_they_are_used():
    code = "from aio_renum import *; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert not {"aiohttp", "distributed", "pyarrow", "py_d4", "tqdm"} & set(loaded)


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
