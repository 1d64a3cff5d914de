"""The memory budget under which tables are built."""

import copy
import gc
import sys
from collections.abc import Callable
from itertools import compress

from ..errors import BudgetExceeded, whole_number
from ..files.source import PathLike, name_of

DEFAULT_BUDGET = 1 << 30
_SMALL_FILE = 1 << 23  # bytes that reading a file may take beyond the budget
_UNSHARED = 3  # the references that `own_bytes` sees to an object that has a single holder


def budget_argument(budget: int | None) -> int:
    return DEFAULT_BUDGET if budget is None else whole_number("budget", budget, least=1)


def size_text(size: int) -> str:
    for unit, name in ((1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")):
        if size >= unit:
            return f"{size / unit:.4g} {name}"
    return f"{size} bytes"


def own_bytes(value: object) -> int:
    """Return what keeping a value costs: its size, and that of all that nothing else holds."""
    size, owned = 0, [value]
    for held in owned:
        size += sys.getsizeof(held)
        if inner := gc.get_referents(held):
            owned += compress(inner, [n <= _UNSHARED for n in map(sys.getrefcount, inner)])
    return size


class Budget:
    """Adds up what one build keeps, and refuses the build before it passes the limit.

    A budget decides only whether a build is refused. It never changes what is built.
    """

    def __init__(
        self, limit: int, what: str, advice: str = "", error: type[BudgetExceeded] = BudgetExceeded
    ) -> None:
        self.limit = limit
        self._spent = self._worked = 0
        self._what = what
        self._advice = advice
        self._error = error
        self.on_work: Callable[[int], None] | None = None  # hears how many numbers a layer moves

    def afford(self, size: int) -> None:
        """Refuse unless `size` more bytes fit, for a moment."""
        if self._spent + size > self.limit:
            raise self.refusal()

    def afford_alone(self, size: int) -> None:
        """Refuse only if `size` bytes exceed the whole limit, whatever has been spent.

        A grid's order may depend on whether its thorough plan fits a fixed budget. A charge that
        is always below that budget, and is made this way, cannot change the order.
        """
        if size > self.limit:
            raise self.refusal()

    def spend(self, size: int) -> None:
        """Refuse unless `size` more bytes fit, and keep them."""
        self.afford(size)
        self._spent += size

    def give_back(self, size: int) -> None:
        """Make room for `size` more bytes, as so many are no longer kept."""
        self._spent -= size

    def for_attempt(self, advice: str | None = None) -> "Budget":
        """Return a budget with the room that is left, for a build that may be thrown away."""
        budget = copy.copy(self)
        budget._advice = advice or self._advice
        return budget

    def work(self, amount: int) -> None:
        """Count a search's work, and refuse it past one unit for each byte of the limit."""
        self._worked += amount
        if self._worked > self.limit:
            raise self.timeout()

    def timeout(self) -> BudgetExceeded:
        limit = f"the time that a budget of {size_text(self.limit)} allows"
        return self._refuse(f"was stopped, as it takes longer than {limit}")

    def refusal(self) -> BudgetExceeded:
        return self._refuse(f"needs more than the budget of {size_text(self.limit)}")

    def _refuse(self, cause: str) -> BudgetExceeded:
        advice = f", or {self._advice}" if self._advice else ""
        return self._error(f"{self._what} {cause}; raise budget= (--budget){advice}")


def file_budget(path: PathLike, budget: int | None) -> Budget:
    """Return the budget for reading a problem's file. A small file counts with the interpreter."""
    allowance = Budget(budget_argument(budget), f"reading {name_of(path)}")
    allowance.give_back(_SMALL_FILE)
    return allowance
