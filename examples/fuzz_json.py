"""Test the standard library's JSON parser with sentences that never repeat.

python examples/fuzz_json.py

Each document must be accepted, and must mean the same once it is written again. Each is then
spoilt by dropping its last character, and must be rejected, unless it is a shorter number.
"""

import json
from collections import Counter

import aio_renum as renum

JSON = r"""
document = value
value    = scalar / "[" [value *("," value)] "]" / "{" [member *("," member)] "}"
member   = string ":" value
scalar   = string / number / %s"true" / %s"false" / %s"null"
string   = DQUOTE *(letter / "\" (DQUOTE / "\" / %s"n")) DQUOTE
letter   = %x20-21 / %x23-5B / %x5D-7E
number   = ["-"] ("0" / %x31-39 *DIGIT) ["." 1*DIGIT] ["e" ["+" / "-"] 1*DIGIT]
"""


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except json.JSONDecodeError:
        return False
    return True


def is_shorter_number(text: str) -> bool:
    return text[-2:].isdigit() and len(text) > 1


def main() -> None:
    documents = renum.Grammar(JSON, notation="abnf", varied=True)
    kinds: Counter[str] = Counter()
    for text in renum.iterate(documents, seed=1, limit=10_000):
        value = json.loads(text)
        assert json.loads(json.dumps(value)) == value, text
        assert is_json(text[:-1]) == is_shorter_number(text), text
        kinds[type(value).__name__] += 1
    print(f"{kinds.total():,} documents passed")
    print(", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common()))


if __name__ == "__main__":
    main()
