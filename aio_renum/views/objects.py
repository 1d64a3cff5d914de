"""Dicts and tuples from columns.

Where it can, each is made only when it is asked for. An object that is dropped at once gives its
memory to the next, and the garbage collector never walks a batch.
"""

import ast
import operator
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import repeat, starmap
from typing import Any

from ..order.slots import Array

# Keys of a dict. Fewer are quickest in a dict display, and CPython shares no more among instances.
_SHARED_KEYS = range(8, 30)
_MOST_ZIPPED = 200  # items of a tuple; with more, a call to numpy for each tuple is quicker


def dicts(keys: Sequence[str], columns: Iterable[Sequence[Any]], count: int) -> Iterator[Any]:
    if 0 < len(keys) < _SHARED_KEYS.stop and all(type(k) is str and k[:2] != "__" for k in keys):
        return _dict_maker(tuple(keys))(columns)
    rows = list(map(dict.copy, repeat(dict.fromkeys(keys), count)))
    for key, column in zip(keys, columns, strict=True):
        deque(map(operator.setitem, rows, repeat(key), column), maxlen=0)
    return iter(rows)


@lru_cache(maxsize=4096)
def _dict_maker(keys: tuple[str, ...]) -> Callable[[Iterable[Sequence[Any]]], Iterator[Any]]:
    """Compile a generator of dicts. It is built from nodes, so no key is ever read as source."""
    load, store = ast.Load(), ast.Store()
    if len(keys) not in _SHARED_KEYS:  # ({"a": v0, "b": v1} for v0, v1 in rows)
        names = [f"v{place}" for place in range(len(keys))]
        display = ast.Dict(list(map(ast.Constant, keys)), [ast.Name(name, load) for name in names])
        run = _generator(display, [ast.Name(name, store) for name in names])
        return lambda columns: run(zip(*columns, strict=True))
    # (row.__dict__ for row, row.a, row.b in rows), as an instance's dict needs no table of its own
    row, row_class = ast.Name("row", load), type("Row", (), {})
    targets = [ast.Name("row", store), *(ast.Attribute(row, key, store) for key in keys)]
    run = _generator(ast.Attribute(row, "__dict__", load), targets)
    return lambda columns: run(zip(starmap(row_class, repeat(())), *columns, strict=False))


def _generator(item: ast.expr, targets: list[ast.expr]) -> Callable[[Any], Iterator[Any]]:
    """Return the function from `rows` to `(item for targets in rows)`."""
    rows = ast.Name("rows", ast.Load())
    loop = ast.comprehension(ast.Tuple(targets, ast.Store()), rows, ifs=[], is_async=0)
    tree = ast.fix_missing_locations(ast.Expression(ast.GeneratorExp(item, [loop])))
    code = compile(tree, "<objects>", "eval")
    return lambda given: eval(code, {"rows": given})


def tuples(take: Callable[[Array], Array], indices: Array) -> Iterator[Any]:
    """Return a tuple for each row of a matrix. `take` gives the items at some indices."""
    count, width = indices.shape
    if width > _MOST_ZIPPED:
        return (tuple(take(row).tolist()) for row in indices)
    items = iter(take(indices.ravel()).tolist())
    return zip(*[items] * width, strict=True) if width else repeat((), count)


def joined_tuples(rows: Iterable[Sequence[tuple[Any, ...]]], width: int) -> Iterator[Any]:
    """Return one tuple for each row, with the items of the row's `width` tuples."""
    return _joiner(width)(rows)


@lru_cache(maxsize=64)
def _joiner(width: int) -> Callable[[Any], Iterator[Any]]:
    """Compile `((*v0, *v1) for v0, v1 in rows)`, which makes no call for each piece."""
    names, load = [f"v{place}" for place in range(width)], ast.Load()
    display = ast.Tuple([ast.Starred(ast.Name(name, load), load) for name in names], load)
    return _generator(display, [ast.Name(name, ast.Store()) for name in names])


def ragged_tuples(items: list[Any], lengths: Array) -> Iterator[Any]:
    ends = lengths.cumsum().tolist()
    return map(tuple(items).__getitem__, map(slice, [0, *ends], ends))
