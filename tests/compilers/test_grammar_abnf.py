"""Grammars in ABNF."""

import ipaddress
import string

import pytest
from support import listed, ranked

import aio_renum as renum

PASTED = """Appendix B.  Collected Rules

   address     = byte "." byte "."
                 byte "." byte

   byte        = DIGIT            ; up to 9, as in "7" or
                                  ; a = "8"
               / %x31-39 DIGIT



Author, et al.              Standards Track                    [Page 12]
\f
RFC 9999                    Some Addresses                    March 2031


               / "1" 2DIGIT / "2" (%x30-34 DIGIT /

   "5" %x30-35)

B.1.  Others

   unused      = elsewhere / <see section 4>
"""


def abnf(text, **options):
    return renum.Grammar(text, notation="abnf", **options)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ('a = "ab"', 4),
        ('a = %s"ab"', 1),
        ('a = %i"ab"', 4),
        ('a = "x"\na =/ 2DIGIT', 102),
        ('a =/ "1"\nb = "2"\nA = B', 2),
        ("a = *2BIT / 3*4 BIT", 31),
        ('a = ["1"] ("2" / "3") ""', 4),
        ('a = "1" 0<prose> 0a', 1),
        ('a\n  = "1"\n"2"\nb\n= "3"', 1),
        ('a = "1"\n\n   b\n\nb = BIT', 2),
        ('a = "1"\n  b = "2"\n  a = "1"', 1),
        ('a = char\nchar = ";" / "\\"', 2),
        ("a = DIGIT\nDIGIT = <from RFC 5234>", 10),
        ('a = BIT\nBIT =/ "2"', 3),
        ("a = %x0-10FFFF", 0x110000),
        ("a = OCTET / CHAR / CTL", 256),
    ],
)
def test_counts(text, count):
    assert renum.count(abnf(text)) == count


def test_values_and_core_rules():
    assert ranked(abnf("a = %d13.10 / %b1000001 / %X5c-5D")) == ["\r\n", "A", "\\", "]"]
    visible = string.ascii_letters + string.digits + string.punctuation
    core = {"HEXDIG": string.hexdigits, "ALPHA": string.ascii_letters, "VCHAR": visible}
    core |= {"WSP": " \t", "DQUOTE": '"', "CTL": [*map(chr, range(32)), "\x7f"]}
    for name, characters in core.items():
        assert ranked(abnf(f"a = {name}")) == sorted(characters)
    assert ranked(abnf("a = LWSP", min_length=3, max_length=3))[4:6] == ["\r\n\t", "\r\n "]
    assert renum.count(abnf("a = OCTET", printable=True)) == 189


def test_rules_as_they_are_pasted_from_an_rfc():
    addresses = abnf(PASTED)
    assert renum.count(addresses) == 2**32
    assert all(str(ipaddress.ip_address(text)) == text for text in listed(addresses, limit=200))
    assert renum.count(abnf(PASTED, start="BYTE")) == 256
    assert renum.count(abnf(PASTED, override={"Byte": "[01]"})) == 16
    both = {"elsewhere": "a", "<see section 4>": "b"}
    assert ranked(abnf(PASTED, start="unused", override=both)) == ["a", "b"]


def test_paragraphs_are_left_out_with_a_warning():
    text = """
   a = b b

   The rule above has two parts
   (see below).

   b = BIT

      Note: each is one digit.
"""
    with pytest.warns(renum.RenumWarning, match=":4: .* 2 more"):
        assert renum.count(abnf(text)) == 4


def test_an_http_list_matters_only_where_the_start_reaches_it():
    text = 'a = "1" / 0b\nb = 1#c\nc = #( "x" / d ) 2#3d'
    assert ranked(abnf(text)) == ["", "1"]
    assert ranked(abnf(text, start="b", override={"b": "x,x"})) == ["x,x"]
    with pytest.raises(renum.InputError, match=":3: # is not ABNF"):
        abnf(text, start="c", override={"d": "d"})


@pytest.mark.parametrize(
    ("word", "meaning", "advice"),
    [
        ('"1\t2"', "1  2", "spaces; write %x09"),
        ('"1\xa02"', "1\xa02", "that character; write %xA0"),
        ("%x3_1", "1", "%x31;"),
        ("%x0x31", "1", "%x31;"),
        ("%b0b110001.11_0010", "12", r"%x31\.32;"),
        ("%d٤٩-49", "1", "%x31-31;"),
    ],
)
def test_a_slip_keeps_its_meaning_and_brings_a_warning(word, meaning, advice):
    with pytest.warns(renum.RenumWarning, match=f":2: .* is not ABNF, and is read as {advice}"):
        assert ranked(abnf(f"a = b\nb = {word}")) == [meaning]


def test_tabs_outside_quotes_bring_no_warning():
    assert ranked(abnf('a\t=\t"1"\t%x0b.0B ; "\t" %x3_1')) == ["1\v\v"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('a = "1"\n  / Digt', 2, r"Digt is used but not defined \(did you mean DIGIT"),
        ("a = Host\nHost = <A Name>", 2, "prose <A Name> in Host.*--override Host="),
        ('a = "1" / b\nb = "(" b', 2, "the rule b yields nothing"),
        ('a = "1"\nA = "2"', 2, "already defined on line 1"),
        ('a = "1"\nb =/ "2"', 2, "not defined"),
        ('a = "1" | "2"', 1, "alternatives with /"),
        ("a = 1#b", 1, "HTTP's list"),
        ("a = “b”", 1, 'quotes text with "'),
        ("a = <b", 1, "close the prose"),
        ('a = "b', 1, "close the quoted text"),
        ('a = ("1"\n  "2"]', 2, r"the \) for the \( on line 1"),
        ('a = "1" /\nb = "2"', 1, "not the end of the rule"),
        ('a = "1" b = "2"', 1, "a line of its own"),
        ('a = 3*2"1"', 1, "runs backward"),
        ("a = %x39-30", 1, "expected a value"),
        ("a = %b12", 1, "expected a value"),
        ("a = %x110000", 1, "past the last character"),
        ('\n<a> = "1"', 2, "expected a rule"),
        ('a = "1"\n\na /= "2"', 3, "expected"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, line, cause):
    with pytest.raises(renum.InputError, match=cause) as error:
        abnf(text, depth=3)
    assert error.value.line == line
