"""Every example in the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import aio_renum as renum

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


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
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text().lower()


def test_the_readmes_first_command_once_it_is_installed():
    line = blocks(PAGES[0], "sh")[0].rpartition(".venv/bin/")[2]
    assert len(set(shell(line).splitlines())) == 5


def test_the_map_from_the_paper_points_at_real_code():
    places = re.findall(r"`(\w+)/(\w+)\.py`: `(\w+)`", (ROOT / "docs/architecture.md").read_text())
    assert len(places) == 10
    assert all(
        hasattr(importlib.import_module(f"aio_renum.{a}.{b}"), name) for a, b, name in places
    )


def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(renum.__path__, "aio_renum.")]
    results = [doctest.testmod(importlib.import_module(n)) for n in names if "__main__" not in n]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)
