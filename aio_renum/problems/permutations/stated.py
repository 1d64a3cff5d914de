"""From the rules that a user states to `Rules`. No function of the user's is called after this."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...engine.identity import Numbering
from ...engine.items import Items
from ...engine.rules import MAX_ITEMS, afford_rules, tabulate
from ...errors import InputError, brief, spelling_advice, warn, whole_number
from ...order.slots import Array
from .rules import EXEMPT, Limit, Rules

Limits = int | Mapping[Any, int]
WHOLE_ITEM = object()  # the key of a limit that is one number


def read_rules(
    items: Items,
    limits: Mapping[str, Limits | None],
    allowed: Callable[[int, Any], object] | None,
    follows: Callable[[Any, Any], object] | None,
    budget: Budget,
) -> Rules | None:
    """Return the rules that rule anything out, if there are any."""
    afford_rules(items.total, budget)
    values, copies = list(items.values), np.array(items.copies or [1] * items.size, np.int64)
    places = after = None
    if allowed is not None:
        places = np.ones((items.total, items.size), bool)
        tabulate("allowed", allowed, range(items.total), values, places)
    if follows is not None:
        is_single = np.diag(copies == 1)
        after = tabulate("follows", follows, values, values, ~is_single) | is_single
    places, after = (None if table is None or table.all() else table for table in (places, after))
    kept = list(_read_limits(limits, values, copies, budget))
    is_free = not kept and places is None and after is None
    return None if is_free else Rules(copies, kept, places, after)


def _read_limits(
    limits: Mapping[str, Limits | None], items: Sequence[Any], copies: Array, budget: Budget
) -> Iterator[Limit]:
    numbered: dict[Any, tuple[Array, list[Any]]] = {}  # so that no key's function is called twice
    for argument, given in limits.items():
        by_key = given if isinstance(given, Mapping) else {WHOLE_ITEM: given}
        for key, number in () if given is None else by_key.items():
            of_key = "" if key is WHOLE_ITEM else f" for {getattr(key, '__name__', brief(key))}"
            number = whole_number(argument + of_key, number, least=1)
            name = f"the {argument} of {brief(number)}{of_key}"
            if key not in numbered:
                numbered[key] = _number_values(items, key, argument, budget)
            window, most = (number + 1, number) if argument == "max_run" else (number, 1)
            # A value that comes too seldom to break the limit is as good as exempt.
            values, shown = numbered[key]
            totals = np.bincount(values + 1, copies).astype(np.int64)[values + 1]
            values = np.where(totals > min(most, MAX_ITEMS), values, EXEMPT)
            if window > 1 and (values != EXEMPT).any():
                yield Limit(values, min(window, MAX_ITEMS), most, name, shown)
            elif items:
                warn(
                    f"{name} rules nothing out, as {_why_idle(argument, key, items, window, most)}"
                )


def _number_values(
    items: Sequence[Any], key: Any, argument: str, budget: Budget
) -> tuple[Array, list[Any]]:
    """Return the number of each item's value for a key, and the value of each number."""
    numbering, numbers = Numbering(budget), []
    for item in items:
        value = item if key is WHOLE_ITEM or _is_exempt(item) else _value(item, key, argument)
        numbers.append(EXEMPT if _is_exempt(value) else numbering.number(value))
    return np.array(numbers, np.int64), numbering.values


def _is_exempt(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value)


def _value(item: Any, key: Any, argument: str) -> Any:
    if callable(key):
        return key(item)
    try:
        return item[key]
    except (LookupError, TypeError):
        cause = f"the item {brief(item)} lacks; to compare whole items, give just the number"
        if isinstance(item, Mapping):
            cause = f"is not among {brief(list(item))}; {spelling_advice(str(key), map(str, item))}"
        raise InputError(f"{argument} names {brief(key)}, which {cause}") from None


def _why_idle(argument: str, key: Any, items: Sequence[Any], window: int, most: int) -> str:
    if window == 1:
        return "neighbours are 1 apart already; 2 keeps equal ones from being neighbours"
    times = "once" if most == 1 else f"{brief(most)} times"
    if key is not WHOLE_ITEM:
        return f"no value comes more than {times}"
    if not isinstance(items[0], Mapping) or not items[0]:
        return f"no item comes more than {times}"
    number = brief(most if argument == "max_run" else window)
    return (
        f"no whole row comes more than {times}; to compare one column, write "
        f"{argument}={{COLUMN: {number}}} (--{argument.replace('_', '-')} COLUMN={number}), where "
        f"the columns are {brief(list(items[0]))}"
    )
