"""The errors about a grammar's names, which every notation words alike."""

from collections.abc import Iterable

from ...errors import InputError, brief, nearest
from .rules import Place


def undefined(name: str, place: Place, known: Iterable[str]) -> InputError:
    return place.error(
        f"{name} is used but not defined{_guess(name, known)}; define it, or {give_pattern(name)}"
    )


def give_pattern(name: str) -> str:
    return f"give it a regex with override= (--override {name}=PATTERN)"


def no_start(name: str, file: str, rules: list[str]) -> InputError:
    if not rules:
        return InputError("the grammar has no rules", file)
    return InputError(
        f"there is no rule called {brief(name)}{_guess(name, rules)}; give start= (--start) one "
        f"of {', '.join(rules[:10])}{', ...' if len(rules) > 10 else ''}",
        file,
    )


def nothing_to_override(name: str, file: str, known: Iterable[str]) -> InputError:
    return InputError(
        f"override names {brief(name)}, and the grammar has no such rule or terminal"
        f"{_guess(name, known)}",
        file,
    )


def nothing_to_weigh(name: object, known: Iterable[str]) -> InputError:
    return InputError(
        f"weights names {brief(name)}, and the start reaches no such rule{_guess(str(name), known)}"
    )


def _guess(name: str, known: Iterable[str]) -> str:
    near = nearest(name, known)
    return f" (did you mean {near[0]}?)" if near else ""
