"""What the readers of feature models share: names, groups and constraints, with their checks."""

import re

from ...compilers.boolean.feature_model import FeatureModel, Group
from ...compilers.boolean.propositions import Propositions
from ...engine.budget import Budget
from ...errors import brief, spelling_advice
from ...files.dimacs import MAX_VARIABLES
from ...files.text import Text

_FEATURE_BYTES = 400  # charged to the budget for a feature, besides its name
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")


class Features:
    """Gathers a model as its file is read. Features are numbered from 1, in the file's order."""

    def __init__(self, text: Text, budget: Budget) -> None:
        self._text, self._budget = text, budget
        self.numbers: dict[str, int] = {}
        self._lines: list[int] = []
        self._groups: list[Group] = []

    def add(self, name: str, line: int, is_root: bool) -> int:
        """Return the number of a new feature."""
        if not name.strip():
            raise self._text.error("this feature has no name; give it one", line)
        if _CONTROL.search(name):
            cause = f"the name {brief(name)} holds a line break or a control character"
            raise self._text.error(f"{cause}; rename it, or close its quotes", line)
        if name in self.numbers:
            cause = f"line {self._lines[self.numbers[name] - 1]} has a feature {brief(name)} too"
            raise self._text.error(f"{cause}; rename one of them", line)
        if is_root and self.numbers:
            cause = f"{brief(name)} is a second root, beside the one on line {self._lines[0]}"
            raise self._text.error(f"{cause}; put it in a group of that feature", line)
        if len(self.numbers) == MAX_VARIABLES:
            raise self._text.error(f"this is past the limit of {MAX_VARIABLES:,} features", line)
        self._budget.spend(_FEATURE_BYTES + len(name))
        self._lines.append(line)
        self.numbers[name] = len(self._lines)
        return len(self._lines)

    def group(self, parent: int, low: int, high: int, members: list[int]) -> None:
        if members:
            self._groups.append(Group(parent, low, min(high, len(members)), members))

    def number(self, name: str, line: int) -> int:
        """Return the number of a feature that a constraint names."""
        if name not in self.numbers:
            advice = spelling_advice(name, self.numbers)
            raise self._text.error(f"no feature is called {brief(name)}; {advice}", line)
        return self.numbers[name]

    def propositions(self) -> Propositions:
        """Return the builder of the constraints. All the features must have been added."""
        if not self.numbers:
            raise self._text.error("the file holds no features", 1)
        return Propositions(len(self.numbers), self._budget)

    def finish(self, constraints: Propositions) -> tuple[FeatureModel, dict[int, str]]:
        """Return the model and its names."""
        clauses = constraints.clauses()
        groups = sorted(self._groups, key=lambda group: (group.parent, group.members[0]))
        model = FeatureModel(len(self.numbers), clauses.variables, groups, list(clauses))
        return model, dict(enumerate(self.numbers, start=1))
