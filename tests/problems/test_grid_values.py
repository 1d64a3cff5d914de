"""What an axis may list: values without a hash take linear time, and samplers are refused."""

import argparse
import array
import collections
import dataclasses
import random
import types
from fractions import Fraction

import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from support import ranked

import aio_renum as renum
from aio_renum.engine import identity


@dataclasses.dataclass
class Setting:
    value: object
    note: object = dataclasses.field(default=None, compare=False)


@dataclasses.dataclass(frozen=True, slots=True)
class Frozen:
    value: object


@attrs.define
class Attributes:
    value: object
    name: str = attrs.field(default="", eq=str.lower)


@dataclasses.dataclass
class Caseless:
    text: str

    def __eq__(self, other):
        return isinstance(other, Caseless) and self.text.lower() == other.text.lower()


UNHASHABLE = {
    "dataclass": Setting,
    "nested dataclasses": lambda n: Setting({"layers": [Setting({n})]}),
    "frozen around a list": lambda n: Frozen([n]),
    "dataclass in a tuple": lambda n: (1, Setting(n)),
    "dataclass around an array": lambda n: Setting(np.array([n, n])),
    "attrs": Attributes,
    "namespace": lambda n: types.SimpleNamespace(n=n),
    "arguments": lambda n: argparse.Namespace(n=n),
    "bytearray": lambda n: bytearray(n.to_bytes(2)),
    "deque": lambda n: collections.deque([n]),
    "user list": lambda n: collections.UserList([n]),
    "array": lambda n: array.array("i", [n]),
    "series": lambda n: pd.Series([n]),
}
LISTINGS = {
    "values": renum.Values,
    "weights": lambda values: renum.Values(values, weights=[1] * len(values)),
    "constrained axis": lambda values: renum.Grid({"v": values}, where="v != 0"),
    "overlapping grids": lambda values: renum.Grid([{"v": values[9:]}, {"v": values}]),
    "combinations": lambda values: renum.Combinations(values, 1),
    "permutations": lambda values: renum.Permutations(values, 1),
    "column": lambda values: renum.Dataset({"v": values}, unique="v"),
}


@pytest.fixture
def comparisons(monkeypatch):
    made, compare = [], identity.are_equal
    monkeypatch.setattr(identity, "are_equal", lambda a, b: made.append(1) or compare(a, b))
    return made


@pytest.mark.parametrize("kind", UNHASHABLE)
def test_values_without_a_hash_are_not_compared_in_pairs(comparisons, kind):
    values = list(map(UNHASHABLE[kind], range(200)))
    assert renum.count(renum.Grid({"v": values + values})) == 200
    assert len(comparisons) <= 400


@pytest.mark.parametrize("listing", LISTINGS)
def test_every_list_of_values_takes_linear_time(comparisons, listing):
    assert renum.count(LISTINGS[listing](list(map(Setting, range(200))))) == 200
    assert len(comparisons) <= 400


def test_exactly_the_equal_values_merge():
    def looped():
        setting = Setting([])
        setting.value.append(setting)
        return setting

    fields = [1, 1.0, True, 2, Fraction(2), "a", b"a", bytearray(b"a"), None]
    fields += [[1], [1.0], (1,), collections.UserList([1]), {1}, frozenset({1}), ({1},)]
    fields += [(frozenset({1}),), {"a": 1, "b": 2}, collections.OrderedDict(b=2, a=1.0)]
    fields += [collections.Counter(a=1, b=2, c=0), collections.Counter(a=1, b=2)]
    fields += [Caseless("a"), Caseless("A"), Frozen({1}), Frozen(frozenset({1}))]
    fields += [list(range(3000)), list(range(3000)), [*range(2999), 0], looped()]
    fields += [dict.fromkeys(range(3000), 1), dict.fromkeys(range(3000)[::-1], 1)]
    values = [Setting(field, note) for note, field in enumerate(fields)]
    values += [Attributes(1, "a"), Attributes(1, "A"), Caseless("b"), Caseless("B")]
    distinct = [value for at, value in enumerate(values) if value not in values[:at]]
    assert list(map(id, ranked(renum.Values(values)))) == list(map(id, distinct))


def test_a_class_whose_equality_is_its_own_is_told_to_get_a_hash(monkeypatch):
    monkeypatch.setattr(identity, "_MANY_UNHASHED", 20)
    renum.Values(list(map(Setting, range(30))))
    with pytest.warns(renum.RenumWarning, match="values of Caseless is slow.* a __hash__"):
        renum.Values([Caseless(str(n)) for n in range(30)])


@pytest.mark.parametrize(
    ("sampler", "what"),
    [
        (scipy.stats.loguniform(1e-5, 1), "a distribution"),
        (scipy.stats.norm, "a distribution"),
        (random.random, "a function"),
        (lambda: 1, "a function"),
    ],
)
def test_a_sampler_is_told_that_an_axis_lists_its_values(sampler, what):
    for make in (renum.Grid, lambda columns: renum.Dataset(columns, unique="lr")):
        with pytest.raises(renum.InputError, match=f"'lr' is given as {what}, but an axis lists"):
            make({"lr": sampler})
    assert ranked(renum.Grid({"lr": [sampler]})) == [{"lr": sampler}]
