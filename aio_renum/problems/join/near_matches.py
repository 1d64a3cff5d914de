"""Text keys that are equal but for spaces, case or composition, and words that stand for NULL.

`present` says, for each column, which of the distinct `texts` it holds.
"""

import re
import unicodedata
from collections.abc import Callable
from itertools import combinations, permutations
from typing import Any

import numpy as np

from ...errors import warn
from ...extras import arrow, compute
from ...order.slots import Array

NULL_WORDS = ["NULL", "null", "N/A", "n/a", "#N/A", "NA", "\\N", "None", "NaN", "nan", "<NA>"]
_WIDE_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_HIDDEN_SPACE = re.compile("[\u200b\u2060\ufeff]")


def normal_form(text: str) -> str:
    """Return what loosely equal texts have in common."""
    return _folded(_WIDE_SPACE.sub(" ", _HIDDEN_SPACE.sub("", text)))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text.strip()).casefold())


def loose_groups(texts: Any, form: Callable[[str], str] = normal_form) -> Array | None:
    """Return a number for each text that loosely equal ones share, or None if no two are."""
    forms = compute.ascii_lower(compute.ascii_trim_whitespace(texts))
    foreign = compute.invert(compute.string_is_ascii(texts))
    if foreign.true_count:
        own = [form(text) for text in texts.filter(foreign).to_pylist()]
        forms = compute.replace_with_mask(forms, foreign, arrow.array(own, forms.type))
    if forms.equals(texts) or len((grouped := forms.dictionary_encode()).dictionary) == len(texts):
        return None
    return np.asarray(grouped.indices).astype(np.int64)


def odd_spaces_matter(texts: Any, groups: Array, present: dict[str, Array]) -> bool:
    """Say whether some keys match only because all kinds of spaces count as one."""

    def matches(groups: Array) -> int:
        sizes = [np.bincount(groups[own], minlength=len(texts)) for own in present.values()]
        return sum(int(one @ other) for one, other in combinations(sizes, 2))

    stricter = loose_groups(texts, _folded)
    return matches(groups) > matches(np.arange(len(texts)) if stricter is None else stricter)


def warn_of_near_matches(texts: Any, groups: Array, present: dict[str, Array]) -> None:
    for one, other in permutations(present, 2):
        has_twin = np.zeros(len(texts), bool)
        has_twin[groups[present[other]]] = True
        if len(lonely := np.flatnonzero(present[one] & ~present[other] & has_twin[groups])):
            twin = np.flatnonzero(present[other] & (groups == groups[lonely[0]]))[0]
            example = [ascii(texts[int(index)].as_py()[:60]) for index in (lonely[0], twin)]
            warn(
                f"{len(lonely):,} of the keys of {one} would match {other} but for spaces, "
                f"letter case or Unicode composition, such as {' and '.join(example)}; "
                "loose=True (--loose) joins them"
            )
            return


def warn_of_null_words(texts: Any, present: dict[str, Array]) -> None:
    suspects = compute.is_in(texts, arrow.array(NULL_WORDS, texts.type))
    for index in np.flatnonzero(suspects.to_numpy(zero_copy_only=False)).tolist():
        word, holders = texts[index].as_py(), [name for name in present if present[name][index]]
        among_codes = word == "NA" and compute.max(compute.binary_length(texts)).as_py() == 2
        if len(holders) > 1 and not among_codes:  # among codes of two letters, NA is Namibia
            warn(
                f"the keys {word!r} of {' and '.join(holders)} join each other as text; "
                f"if they stand for missing values, give null={word!r} to read_table (--null)"
            )
            return
