"""Feature models as problems: the public ones, the command, workers and checkpoints."""

import gzip
import io
import json
import sys

import pytest
from feature_models import configurations, is_valid, public_uvl, public_xml
from formulas import needs_d4
from support import DATA, ROOT, collect, known_counts, listed, needs_data

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.engine.wire import pack_problem

BICYCLE = str(ROOT / "examples" / "bicycle.uvl")


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main(["cnf", *map(str, words)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out.splitlines()

    return run


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("row", known_counts("features"))
def test_public_models(row):
    path = DATA / row["path"]
    problem = renum.read_feature_model(path)
    tree, constraints = (public_xml if path.suffix == ".xml" else public_uvl)(path)
    assert renum.count(problem) == int(row["count"])
    assert list(problem.names.values()) == list(tree)
    found = configurations(problem, limit=15)
    assert len(set(found)) == 15
    assert all(is_valid(tree, constraints, chosen) for chosen in found)
    assert not all(is_valid(tree, constraints, found[0] - {name}) for name in list(tree)[1:9])


def test_the_command_prints_the_librarys_order_and_names(run):
    problem = renum.read_feature_model(BICYCLE)
    models = listed(problem, seed="7")
    assert run(BICYCLE, "--count") == ["56"]
    named = [[problem.names[v] for v in model if v > 0] for model in models]
    assert list(map(json.loads, run(BICYCLE, "--seed", 7))) == named
    assert run(BICYCLE, "--names", "--format", "csv")[0] == ",".join(problem.names.values())


def test_a_projection_by_names(run):
    lines = run(BICYCLE, "--names", "--project", "Motor", "Single speed,8")
    expected = [[], ["Disc"], ["Disc", "Motor"], ["Single speed"], ["Single speed", "Disc"]]
    assert sorted(map(json.loads, lines)) == expected
    assert "the nearest is 'Motor'" in run(BICYCLE, "--project", "Moter", status=2)
    assert "from 1 to 12" in run(BICYCLE, "--project", "13", status=2)
    assert "leave out --variables" in run(BICYCLE, "--variables", "20", status=2)


@pytest.mark.parametrize(
    ("name", "content", "count"),
    [
        ("m", b"/* A */ features\n A\n  optional\n   B", 2),
        (
            "m.cnf",
            b'\n<?xml version="1.0"?><featureModel><struct><or name="A"/></struct></featureModel>',
            1,
        ),
        ("m.uvl.gz", gzip.compress("namespace A\nfeatures\n A".encode("utf-16")), 1),
        ("m.uvl", b"c features\np cnf 2 1\n1 2 0\n", 3),
        ("m.xml", b"nnf 1 0 3\nL 1\n", 4),
    ],
    ids=range(5),
)
def test_the_content_says_the_format(run, tmp_path, monkeypatch, name, content, count):
    (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert run(tmp_path / name, "--count") == run("-", "--count") == [str(count)]


def test_the_suffix_says_whose_error_it_is(run, tmp_path):
    (tmp_path / "m.uvl").write_text("feature\n A\n")
    assert "m.uvl:1: expected 'features'" in run(tmp_path / "m.uvl", status=2)
    with pytest.raises(renum.InputError, match="read it with read_cnf"):
        renum.read_feature_model(ROOT / "examples" / "laptop.cnf")


def test_a_saved_circuit_and_a_resumed_run(run, tmp_path):
    whole = run(BICYCLE, "--names", "--seed", 1, "--save-nnf", tmp_path / "m.nnf")
    resumed = ["--names", "--seed", 1, "--checkpoint", tmp_path / "run.json"]
    assert run(BICYCLE, *resumed, "-n", 20) + run(tmp_path / "m.nnf", *resumed) == whole
    other = run(BICYCLE, "--project", "Motor", *resumed, status=2)
    assert "checkpoint" in other


@needs_d4
def test_read_cnf_gives_a_feature_model_to_d4():
    problem = renum.read_cnf(BICYCLE, compiler="d4")
    assert sorted(listed(problem)) == sorted(listed(renum.read_feature_model(BICYCLE)))


async def test_workers_get_a_plain_circuit(urls):
    problem = renum.read_feature_model(BICYCLE)
    assert pack_problem(problem)["kind"] == "cnf"
    for workers in (1, urls):
        assert await collect(problem, workers=workers) == listed(problem)


def test_a_feature_model_nests():
    record = renum.Grid({"bicycle": renum.read_feature_model(BICYCLE), "size": ["S", "L"]})
    assert len(set(map(repr, listed(record)))) == renum.count(record) == 112
