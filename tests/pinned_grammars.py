"""The grammars whose orders are pinned. Running this file adds new cases to the golden file."""

from pinned import GOLDEN as OTHERS
from pinned import add_missing, observe_run

import aio_renum as renum

GOLDEN = OTHERS.with_name("grammars.json")
LENGTH = 300

LISTS = """
start: item
item: "[" [item ("," item)*] "]" | "<" item ">" | SIGNED_NUMBER | ESCAPED_STRING | "nil"i
%import common (SIGNED_NUMBER, ESCAPED_STRING, WS)
%ignore WS
"""
PATHS = """
path = 1*("/" step) ["?" 1*4HEXDIG]
step = 1*ALPHA / "(" path ")"
"""
COMMON = """
    DIGIT HEXDIGIT INT SIGNED_INT DECIMAL FLOAT SIGNED_FLOAT NUMBER SIGNED_NUMBER ESCAPED_STRING
    LCASE_LETTER UCASE_LETTER LETTER WORD CNAME WS_INLINE WS CR LF NEWLINE SH_COMMENT CPP_COMMENT
    C_COMMENT SQL_COMMENT
"""


def lists(**options):
    return renum.Grammar(LISTS, depth=4, max_length=40, **options)


def paths():
    return renum.Grammar(PATHS, notation="abnf", depth=4, max_length=30)


def terminal(name):
    text = f'start: "0".."9" ~ 3 {name}\n%import common.{name}'
    return lambda: renum.Grammar(text, max_length=12)


CASES = {
    "lark": lists,
    "lark, narrowed": lambda: lists(override={"ESCAPED_STRING": "s", "SIGNED_NUMBER": "[01]"}),
    "lark by length": lambda: lists(separator="").by_length(),
    "abnf": paths,
    "abnf by length": lambda: paths().by_length(),
} | {f"common.{name}": terminal(name) for name in COMMON.split()}

if __name__ == "__main__":
    add_missing(GOLDEN, CASES, lambda case: observe_run(CASES[case](), LENGTH))
