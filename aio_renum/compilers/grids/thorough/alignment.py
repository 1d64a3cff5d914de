"""Which digits of wide axes belong side by side, as those of a word and of its fields do."""

from collections.abc import Container, Iterable, Iterator

from ....expressions.resolve import constant_of
from ....expressions.term import Term


def alignment(trees: Iterable[Term], wide: Container[str], ops: Container[str]) -> dict[str, int]:
    """Return by how many places to raise axes' digits, so that those which `ops` compare meet.

    Without that, a diagram of `word == high << 16 | low` must remember 16 digits. Where two
    comparisons disagree, the first one wins.
    """
    comparisons = [
        {name: shift for name, shift in _shifts(part, 0) if name in wide}
        for tree in trees
        for part in tree.walk()
        if part.op in ops
    ]
    pending = [shifts for shifts in comparisons if len(shifts) > 1]
    if all(len(set(shifts.values())) == 1 for shifts in pending):
        return {}
    raised: dict[str, int] = {}
    while pending:
        at = next((at for at, shifts in enumerate(pending) if raised.keys() & shifts), 0)
        shifts = pending.pop(at)
        base = next((raised[name] - shifts[name] for name in shifts if name in raised), 0)
        raised = {name: base + shift for name, shift in shifts.items()} | raised
    return raised


def _shifts(tree: Term, shift: int) -> Iterator[tuple[str, int]]:
    """Yield each axis, with the places by which constants move its digits up."""
    if tree.op == "axis":
        yield tree.value, shift
    elif tree.op in ("<<", ">>"):
        count = int(constant_of(tree.parts[1]) or 0)
        shift += count if tree.op == "<<" else -count
    elif tree.op == "*":
        shift += sum(map(_twos, tree.parts))
    elif tree.op == "//":
        shift -= _twos(tree.parts[1])
    for part in tree.parts:
        yield from _shifts(part, shift)


def _twos(tree: Term) -> int:
    """Return the exponent of a constant power of two, or else 0."""
    number = abs(int(constant_of(tree) or 0))
    return number.bit_length() - 1 if number.bit_count() == 1 else 0
