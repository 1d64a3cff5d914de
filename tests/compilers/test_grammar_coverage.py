"""Varied sentences of public grammars, as the benchmark measures them."""

import pytest
from support import ROOT, needs_data


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", ["ASN.g4", "python.lark", "toml.abnf", "bnf.bnf"])
def test_a_thousand_sentences_take_nearly_every_branch(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.varied import branches_taken

    assert branches_taken(name, 3)[0] < 0.95 * (found := branches_taken(name, 1000))[1] <= found[0]
