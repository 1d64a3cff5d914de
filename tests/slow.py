"""Marks some of a test's parameters as slow, so that the default run keeps only the others."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_among(cases, slow_cases):
    assert set(slow_cases) <= set(cases)
    return [slow(case) if case in slow_cases else case for case in cases]


def slow_except(cases, quick_cases):
    assert set(quick_cases) <= set(cases)
    return slow_among(cases, set(cases) - set(quick_cases))
