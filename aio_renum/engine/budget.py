"""The memory budget under which tables are built."""

from ..errors import BudgetExceeded, whole_number

DEFAULT_BUDGET = 1 << 30


def budget_argument(budget: int | None) -> int:
    return DEFAULT_BUDGET if budget is None else whole_number("budget", budget, least=1)


def size_text(size: int) -> str:
    for unit, name in ((1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")):
        if size >= unit:
            return f"{size / unit:.4g} {name}"
    return f"{size} bytes"


class Budget:
    """Adds up what one build keeps, and refuses the build before it passes the limit.

    A budget decides only whether a build is refused. It never changes what is built.
    """

    def __init__(
        self, limit: int, what: str, advice: str = "", error: type[BudgetExceeded] = BudgetExceeded
    ) -> None:
        self.limit = limit
        self._spent = 0
        self._what = what
        self._advice = advice
        self._error = error

    def afford(self, size: int) -> None:
        """Refuse unless `size` more bytes fit, for a moment."""
        if self._spent + size > self.limit:
            raise self.refusal()

    def spend(self, size: int) -> None:
        """Refuse unless `size` more bytes fit, and keep them."""
        self.afford(size)
        self._spent += size

    def refusal(self) -> BudgetExceeded:
        advice = f", or {self._advice}" if self._advice else ""
        return self._error(
            f"{self._what} needs more than the budget of {size_text(self.limit)}; "
            f"raise budget= (--budget){advice}"
        )
