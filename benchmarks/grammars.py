"""Grammars, against hypothesis's `from_lark`."""

from collections.abc import Iterator

import aio_renum as renum

from .harness import ROOT, Benchmark, Result, best, one_by_one, rate, seconds

JSON = ROOT / "examples" / "json.lark"
# The language of RFC 3986's rule URI. It has the same overlaps, such as the nine forms of IPv6.
URI = """
uri     = ALPHA *(ALPHA / DIGIT / "+" / "-" / ".") ":" place ["?" tail] ["#" tail]
place   = "//" [*(plain / ":") "@"] host [":" *DIGIT] steps / ["/"] [1*inner steps]
steps   = *("/" *inner)
tail    = *(inner / "/" / "?")
host    = "[" (six / "v" 1*HEXDIG "." 1*(bare / ":")) "]" / four / *plain
four    = byte 3("." byte)
byte    = [%x31-39] DIGIT / "1" 2DIGIT / "2" (%x30-34 DIGIT / "5" %x30-35)
six     = 6lead last / "::" 5lead last / [group] "::" 4lead last
six     =/ [*1lead group] "::" 3lead last / [*2lead group] "::" 2lead last
six     =/ [*3lead group] "::" lead last / [*4lead group] "::" last
six     =/ [*5lead group] "::" group / [*6lead group] "::"
last    = lead group / four
lead    = group ":"
group   = 1*4HEXDIG
inner   = plain / ":" / "@"
plain   = bare / "%" 2HEXDIG
bare    = ALPHA / DIGIT / "!" / "$" / %x26-2E / ";" / "=" / "_" / "~"
"""


def json_grammar() -> renum.Grammar:
    return renum.read_grammar(JSON, depth=5, max_length=60)


def json_sentences(quick: bool) -> Iterator[Result]:
    from hypothesis import HealthCheck, Phase, given, settings
    from hypothesis.extra.lark import from_lark
    from lark import Lark

    count, draws = (1000, 50) if quick else (100_000, 5000)
    distinct: set[str] = set()

    def peer() -> None:
        """The peer is too slow for the whole count, so its rate is taken from fewer draws."""

        @settings(
            max_examples=draws,
            database=None,
            deadline=None,
            derandomize=True,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(from_lark(Lark(JSON.read_text())))
        def draw(sentence: str) -> None:
            distinct.add(sentence)

        draw()

    ours, other = best(lambda: one_by_one(json_grammar(), limit=count), peer, rounds=2)
    measured = f"{rate(count, ours)}; `from_lark` {rate(len(distinct), other)}"
    work = f"{count:,} distinct sentences of a JSON grammar, compiling included"
    yield Result(work, measured, count / ours / (len(distinct) / other), at_least=100)


def compile_grammars(quick: bool) -> Iterator[Result]:
    elapsed = seconds(lambda: renum.count(json_grammar()))
    work = "Compiling a JSON grammar at `depth=5`, up to 60 characters"
    yield Result(work, "read, compiled and counted", elapsed, at_most=2, unit=" s")
    elapsed = seconds(lambda: renum.count(renum.Grammar(URI, notation="abnf", max_length=60)))
    work = "Compiling the URIs of RFC 3986, up to 60 characters"
    yield Result(work, "read, compiled and counted", elapsed, at_most=3, unit=" s")


BENCHMARKS: list[Benchmark] = [json_sentences, compile_grammars]
