"""Lets lark read its own notation and follow its imports, and finds the lines that it omits."""

import os
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ....engine.budget import Budget
from ....errors import BudgetExceeded, InputError, brief
from ....extras import require
from ....files.text import Text
from ..rules import Place
from ..source import read_grammar_text

DEFINITION = re.compile(
    r"(%(override|extend)\s++)?[?!]{0,2}(?P<name>\w++)\s*+(\{[\w\s,]*+\})?(\.[-+]?\d++)?\s*+:(?!:?=)"
)
_LITERAL_OR_COMMENT = r'"(?:\\.|[^"\\\n])*+"|(?://|#).*|/(?:\\[\s\S]|[^/\\])++/'
_MAX_BLANKS = 2000  # spaces and line breaks in a row
_TERMINAL = re.compile(r"\b_?[A-Z][_A-Z0-9]*\b")
# The budget's work for an imported file, a character, and a terminal within another.
_FILE_WORK, _CHARACTER_WORK, _TERMINAL_WORK = 10_000_000, 500, 2000


def _refuse_what_stalls_the_lexer(text: Text) -> None:
    """Lark's lexer backtracks for very long in a literal that is left open, or in a long gap."""
    for found in re.finditer(rf'{_LITERAL_OR_COMMENT}|(?P<open>["/])|(?P<gap>\s++)', text.content):
        if found["open"]:
            cause = f"a literal is left open; close it with {found[0]}"
        elif found["gap"] and len(found[0]) > _MAX_BLANKS:
            cause = f"more than {_MAX_BLANKS:,} blanks follow each other; remove some"
        else:
            continue
        raise text.error(cause, text.content.count("\n", 0, found.start()) + 1)


class LarkFiles:
    """A grammar's text, and those of the files that it imports."""

    def __init__(self, text: Text, budget: Budget) -> None:
        self._lark = require("lark.load_grammar", "grammars")
        self._main = self._latest = text
        self._budget = budget
        self._lines: list[tuple[Place, str]] = []  # without their literals and comments
        self._defined_at: dict[str, Place] = {}
        self._used_at: dict[str, Place] = {}

    def load(self) -> Any:
        """Return lark's definitions, as they are before it turns `x*` into a recursive rule."""
        builder = self._lark.GrammarBuilder(False, [self._lark.stdlib_loader, self._import])
        # Lark's own check names no line, and refuses what an override supplies.
        builder.validate = lambda: None
        try:
            builder.load_grammar(self._add(self._main), self._main.name)
            return builder.build()
        except (BudgetExceeded, RecursionError):
            raise
        except Exception as error:  # lark meets some mistakes with an assertion
            raise self._error(error) from None

    def place(self, name: str) -> Place:
        """Return where a name is defined, or else where it is first used."""
        name = self.spelling(name)
        return self._defined_at.get(name) or self._used_at.get(name) or Place(self._main.name)

    def spelling(self, name: str) -> str:
        """Return a name without the prefix that lark gives to what an import brings along."""
        if name in self._used_at or "__" not in name:
            return name
        return "_" * name.startswith("_") + name.rpartition("__")[2]

    def directive(self, kind: str, name: str) -> Place | None:
        """Return the first `%import` or `%declare` that has the name."""
        pattern = rf"%{kind}.*\b{re.escape(self.spelling(name))}\b"
        return next((place for place, line in self._lines if re.match(pattern, line)), None)

    def _import(self, folder: Any, name: str) -> tuple[str, str]:
        """Find an imported file beside the one that imports it. Lark takes OSError for a miss."""
        if folder is None:
            folder = os.path.dirname(self._main.name)
        if not isinstance(folder, str) or not os.path.isfile(path := os.path.join(folder, name)):
            raise FileNotFoundError(name)
        if os.path.exists(self._main.name) and os.path.samefile(path, self._main.name):
            raise self._latest.error(f"the imports lead back to {name}; remove one of them")
        self._budget.work(_FILE_WORK)
        return path, self._add(read_grammar_text(path, None, self._budget.limit))

    def _add(self, text: Text) -> str:
        """Note the lines of a text, and return it as lark is to read it."""
        self._budget.work(_CHARACTER_WORK * len(text.content))
        _refuse_what_stalls_the_lexer(text)
        # A web page indents with no-break spaces.
        content = re.sub(f"({_LITERAL_OR_COMMENT})|\xa0", lambda m: m[1] or " ", text.content)
        bare = re.sub(_LITERAL_OR_COMMENT, lambda m: " " + "\\\n" * m[0].count("\n"), content)
        lines = [(Place(text.name, n), line.strip()) for n, line in enumerate(bare.split("\n"), 1)]
        for place, line in lines:
            if found := DEFINITION.match(line):
                self._defined_at.setdefault(found["name"], place)
            for name in re.findall(r"\w+", line):
                self._used_at.setdefault(name, place)
        self._lines += lines
        self._latest = text
        statements = "\n".join(line for _, line in lines if line)
        self._check_terminals(re.sub(r"\\\n|\n\|", " ", statements))
        return content

    def _check_terminals(self, statements: str) -> None:
        """Lark writes out terminals within terminals, which may take time without end."""
        inner, declared = defaultdict[str, list[str]](list), set[str]()
        for line in statements.split("\n"):
            if line.startswith("%declare"):
                declared.update(_TERMINAL.findall(line))
            elif (found := DEFINITION.match(line)) and _TERMINAL.fullmatch(found["name"]):
                inner[found["name"]] += _TERMINAL.findall(line, found.end())
        sizes: dict[str, int] = {}
        try:
            for name in TopologicalSorter(inner).static_order():
                sizes[name] = 1 + sum(sizes[other] for other in inner.get(name, ()))
                self._budget.work(_TERMINAL_WORK * sizes[name])
                if missing := declared.intersection(inner.get(name, ())):
                    cause = f"{min(missing)} is only declared, so it cannot be part of {name}"
                    raise self.place(name).error(f"{cause}; define it, or make {name} a rule")
        except CycleError as error:
            name = error.args[1][0]
            cause = f"the terminal {name} is part of itself; only a rule can be recursive"
            raise self.place(name).error(cause) from None

    def _error(self, error: Exception) -> InputError:
        """Return what lark raised as an error with a place."""
        if isinstance(error, InputError):
            return error
        cause, anywhere = str(error).partition("\n")[0].strip(), Place(self._main.name)
        if isinstance(error, OSError):
            module = os.path.basename(error.filename or "").removesuffix(".lark")
            return (self.directive("import", module) or anywhere).error(
                f"there is no {error.filename} to import; put it beside this file"
            )
        if found := re.search(r",? at line (\d+),? column (\d+)", cause):
            # Lark parses each text as soon as it has been read.
            lines = self._latest.content.rstrip().split("\n")
            number = min(int(found[1]), len(lines))
            cause = cause[: found.start()].partition(" Token(")[0].lower()
            where = f"at column {found[2]} of {brief(lines[number - 1].strip())}"
            return self._latest.error(f"{cause}, {where}", number)
        if found := re.fullmatch(r"Terminal used but not defined: (\w+)", cause):
            cause = f"{self.spelling(found[1])} is used in a terminal but not defined; define it"
            return self.place(found[1]).error(cause)
        if found := re.search(r"'(\w+)' defined more than once", cause):
            pattern = rf"[?!]*{found[1]}\b\s*[:.{{]"
            places = [place for place, line in self._lines if re.match(pattern, line)]
            return (places or [anywhere])[-1].error(
                f"{found[1]} is defined more than once; rename one, or use %override or %extend"
            )
        named = re.search(r"'(\w+)'|\b(\w+)\)?$", cause)
        place = self.place(named[1] or named[2]) if named else anywhere
        return place.error(f"lark cannot read this grammar: {cause or 'a definition is malformed'}")
