"""Every example in the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import inspect
import itertools
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import ROOT

import aio_renum as renum
from aio_renum.problems.registry import COMMANDS
from aio_renum_transports import websocket

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def shell(line):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": ROOT, "env": os.environ | {"PATH": path}, "text": True}
    return subprocess.check_output(line, shell=True, **options)


@each_page
def test_python_examples(page):
    assert all(block.startswith(">>> ") for block in blocks(page, "python"))
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@each_page
def test_console_examples(page):
    for block in blocks(page, "console"):
        line, _, printed = block.removeprefix("$ ").partition("\n")
        assert shell(line) == printed


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        assert (linked := page.parent / target if target else page).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in linked.read_text(encoding="utf-8").lower()


def test_the_readmes_first_command_once_it_is_installed():
    line = blocks(PAGES[0], "sh")[0].rpartition(".venv/bin/")[2]
    assert len(set(shell(line).splitlines())) == 5


def test_the_map_from_the_paper_points_at_real_code():
    places = re.findall(
        r"`(\w+)/([\w/]+)\.py`: `(\w+)`", (ROOT / "docs/architecture.md").read_text()
    )
    assert len(places) == 10
    assert all(
        hasattr(importlib.import_module(f"aio_renum.{a}.{b}".replace("/", ".")), name)
        for a, b, name in places
    )


def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(renum.__path__, "aio_renum.")]
    results = [doctest.testmod(importlib.import_module(n)) for n in names if "__main__" not in n]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


def public_names():
    """Return each public name with its object. A class's members count where they are first met."""
    names = {n: getattr(module, n) for module in (renum, websocket) for n in module.__all__}
    members = {
        f"{name}.{member}": getattr(kind, member)
        for name, kind in names.items()
        if inspect.isclass(kind) and kind is not renum.Pace
        for member in vars(kind)
        if not member.startswith("_")
        and member != "compiled"
        and not any(hasattr(base, member) for base in kind.__bases__)
    }
    return names | members


def signature_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def test_the_reference_has_every_public_name_with_its_signature():
    text, names = (ROOT / "docs/reference.md").read_text(encoding="utf-8"), public_names()
    cells = " ".join(re.findall(r"^\| (`.*?`) \|", text, re.MULTILINE))
    listed = dict(re.findall(r"`([\w.]+)(\(.*?\))?`", cells))
    listed |= dict.fromkeys(re.findall(r"`(\w+\.\w+)`", text.partition("\n## ")[2]), "")
    for name in ("aio_renum_transports.websocket", "pyarrow.Table", "pyarrow.RecordBatchReader"):
        del listed[name]
    assert listed.keys() == names.keys()
    for name, signature in listed.items():
        if signature or inspect.isfunction(names[name]):
            assert signature == signature_of(names[name])
    assert set(re.findall(r"`renum (\w+)`", text)) == {*COMMANDS, "worker"}


def test_the_recipe_for_pytorch_with_a_stand_in_for_its_loader(monkeypatch):
    current = []
    torch = SimpleNamespace(
        IterableDataset=object, DataLoader=lambda *_, **__: None, get_worker_info=current.pop
    )
    monkeypatch.setitem(sys.modules, "torch.utils.data", torch)
    exec(*blocks(ROOT / "docs/recipes.md", "py"), recipe := {})
    hands = []
    for rank, index in itertools.product(range(2), range(3)):
        current.append(SimpleNamespace(id=index, num_workers=3))
        for batch in recipe["Solutions"](recipe["hands"], 0, rank, world_size=2):
            hands += map(tuple, batch.tolist())
    assert sorted(hands) == list(itertools.combinations(range(20), 5))
