"""Every example in the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from pages import blocks, shell
from support import ROOT

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.cli.commands import COMMANDS
from aio_renum_transports import websocket

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


@each_page
def test_python_examples(page):
    assert all(block.startswith(">>> ") for block in blocks(page, "python"))
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.slow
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


@pytest.mark.parametrize("language", ["yaml", "toml", "json"])
def test_the_whole_problem_file_in_each_format(language, tmp_path, monkeypatch, capsys):
    page = ROOT / "docs/problem-files.md"
    pattern = rf"`renum (run (\w+\.{language}) .*?)`(.*)"
    command, name, sentence = re.search(pattern, page.read_text(encoding="utf-8")).groups()
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(blocks(page, language)[0])
    total = renum.count(renum.read_problem(name))
    assert str(total) in sentence or ("million" in sentence and total >= 10**6)
    assert main(command.replace("1000000", "10").split()) == 0
    assert "warning" not in capsys.readouterr().err


def test_the_map_from_the_paper_points_at_real_code():
    places = re.findall(
        r"`(\w+)/([\w/]+)\.py`: `(\w+)`", (ROOT / "docs/architecture.md").read_text()
    )
    assert len(places) == 10
    assert all(
        hasattr(importlib.import_module(f"aio_renum.{a}.{b}".replace("/", ".")), name)
        for a, b, name in places
    )


@pytest.mark.slow
def test_the_chart_finds_the_loop_and_each_peer_in_the_page_of_figures(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    chart = importlib.import_module("benchmarks.chart")
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    for heading in (chart.LOOP, chart.PEERS):
        section = page.partition(f"## {heading}\n")[2].partition("\n## ")[0]
        assert len(chart.bars_of(page, heading)) == section.count("\n| ") - 2 >= 10
    ratios = {"a": "9× faster", "b": "4× slower", "c": "2× faster"}
    table = "".join(f"| {work} | 1/s | X, 1/s | {ratio} |\n" for work, ratio in ratios.items())
    page = f"## {chart.LOOP}\n{table}\n## {chart.PEERS}\n{table}"
    assert list(chart.bars_of(page, chart.LOOP).items()) == [("b", 0.25), ("c", 2), ("a", 9)]
    assert chart.bars_of(page, chart.PEERS)["a, beside X"] == 9


@pytest.mark.slow
def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(renum.__path__, "aio_renum.")]
    names.append("aio_renum_transports.websocket.server")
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


# These are handed to a user, and never constructed by one.
RETURNED = renum.Batch, renum.Solutions, renum.Stats, renum.Stream
CALLABLES = {name: value for name, value in public_names().items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in public_names().items() if inspect.isclass(value)}


@pytest.mark.parametrize("name", CALLABLES | CLASSES)
def test_a_public_name_has_its_parameters_its_errors_and_an_example(name):
    value = public_names()[name]
    text, owner = value.__doc__, CLASSES.get(name.partition(".")[0])
    assert text
    function = value if name in CALLABLES else vars(value).get("__init__")
    takes = inspect.signature(function).parameters if function and value not in RETURNED else ()
    parameters = set(takes) - {"self"}
    described = re.findall(r"^ +(\w+(?:, \w+)*):\s", text.partition("Args:")[2], re.MULTILINE)
    assert parameters <= set(", ".join(described).split(", "))
    # A user writes an oracle's methods, and the example is then that of the class.
    is_written_by_user = name in CALLABLES and owner and inspect.isabstract(owner)
    if parameters and not is_written_by_user and value is not renum.InputError:
        assert "Raises:" in text
    assert ">>> " in (owner.__doc__ if is_written_by_user else text)


def test_a_public_property_has_a_docstring():
    properties = [value for value in public_names().values() if isinstance(value, property)]
    assert properties and all(value.__doc__ for value in properties)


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
