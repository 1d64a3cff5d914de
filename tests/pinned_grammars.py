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
STATEMENTS = """
grammar Statements;
options { caseInsensitive = true; }
file: statement+ EOF;
statement: 'if' sum block ('else' block)? | NAME '=' sum (';' | EOF) | block;
block: '{' statement* '}';
sum: sum ('+' | '-') sum | '-' sum | NAME ('(' (sum (',' sum)*)? ')')? | OPEN TEXT* CLOSE;
NAME: [a-zé]+;
OPEN: '"' -> pushMode(QUOTED);
SPACE: ' ' -> skip;
mode QUOTED;
TEXT: '<' .*? '>';
CLOSE: '"' -> popMode;
"""
TAILS = """
root ::= "x" tail?
tail ::= ("a" | "b" | "c" | "d") ("e" | "f" | "g" | "h") root{0,3} [\\u0100-\\u0200]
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
    "lark, varied": lambda: renum.Grammar(LISTS, varied=True),
    "lark, varied, with lengths": lambda: renum.Grammar(
        LISTS, varied=True, min_length=3, max_length=9
    ),
    "lark, varied, with a comment": lambda: renum.Grammar(
        'start: (/#[a-c ]*\\n?/ | "x")+\n%ignore " "', varied=True
    ),
    "abnf, with weights": lambda: renum.Grammar(PATHS, notation="abnf", weights={"step": [7, 3]}),
    "antlr": lambda: renum.Grammar(STATEMENTS, notation="antlr", depth=3, max_length=12),
    "antlr, varied": lambda: renum.Grammar(STATEMENTS, notation="antlr", varied=True),
    "bnf, varied": lambda: renum.Grammar(TAILS, notation="bnf", varied=True),
    "bnf, varied, with options that own seven and eight": lambda: renum.Grammar(
        "<a> ::= [a|b|c|d|e|f|g] [a|b|c|d|e|f|g|h] {0|1}", notation="bnf", varied=True
    ),
    "bnf, varied, until the bits run out": lambda: renum.Grammar(
        'a ::= [ -~] a | ""', notation="bnf", weights={"a": [500, 1]}
    ),
} | {f"common.{name}": terminal(name) for name in COMMON.split()}

if __name__ == "__main__":
    add_missing(GOLDEN, CASES, lambda case: observe_run(CASES[case](), LENGTH))
