"""UVL and FeatureIDE's XML, as people write them and as they get them wrong."""

import contextlib
import random

import pytest
from feature_models import configurations, one_group, read
from support import listed

import aio_renum as renum

UVL = """\
namespace Shop.Core
include
\tBoolean.group-cardinality
/* A comment
   of "two lines */
features // the tree
\tShop {abstract true, note 'a // b, }', url "http://a.b/*"}
\t\tmandatory
\t\t\t"Café or tea" {sizes [1, -2.5, {constraint 3}],
\t\t\t\t\tconstraint Card => Größe}

\t\t\t\t[1..*]
\t\t\t\t\tBoolean Card
\t\t\t\t\t"optional"
\t\toptional
// at the margin
\t\t\tGröße {constraints [!"optional" | Card, Shop]}
\t\t\tfeatures {}
constraints
\tfeatures <=> (Card &
\t\t"optional")
"""
XML = """\
<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<extendedFeatureModel>
<properties><graphics key="legendhidden" value="true"/></properties>
<struct>
<and abstract="true" name="Shop">
<description>A shop &amp; <b>more</b></description>
<or mandatory="true" name="Café or tea">
<feature mandatory="true" name="Card"><attribute name="cost" type="long" value="3"/></feature>
<feature name="optional"/>
</or>
<!-- <feature name="Gone"/> -->
<feature hidden="true" mandatory="false" name="Größe"/>
<alt name="features"/>
</and>
</struct>
<constraints>
<rule><description>Why</description><imp><var>Card</var><var> Gr&#246;ße </var></imp></rule>
<rule><disj><not><var>optional</var></not><var>Card</var></disj><tags>a</tags></rule>
<rule><eq><var>features</var><conj><var>Card</var><var>optional</var></conj></eq></rule>
</constraints>
<featureOrder userDefined="true"><feature name="Größe"/></featureOrder>
</extendedFeatureModel>
"""
NAMES = ["Shop", "Café or tea", "Card", "optional", "Größe", "features"]
SAVED = {
    "plainly": str.encode,
    "by Windows": lambda text: text.replace("\n", " \r\n").encode("utf-8-sig"),
    "as UTF-16": lambda text: text.encode("utf-16"),
    "with spaces": lambda text: text.replace("\t", "   ").rstrip().encode(),
    "indented": lambda text: ("\n" + text).replace("\n", "\n  ").encode(),
    "with returns": lambda text: text.replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("text", [UVL, XML], ids=["UVL", "XML"])
@pytest.mark.parametrize("way", SAVED)
def test_every_spelling_gives_the_same_model(tmp_path, text, way):
    problem = read(tmp_path, SAVED[way](text))
    assert problem.names == dict(enumerate(NAMES, start=1))
    assert sorted(listed(problem)) == [(1, 2, 3, -4, 5, -6), (1, 2, 3, 4, 5, 6)]


def test_legacy_encodings(tmp_path):
    declared = XML.replace("UTF-8", "macintosh").encode("mac-roman")
    assert list(read(tmp_path, declared).names.values()) == NAMES
    assert list(read(tmp_path, UVL.encode("cp850"), encoding="cp850").names.values()) == NAMES
    with pytest.warns(renum.RenumWarning, match="read as cp1252"):
        assert list(read(tmp_path, XML.encode("cp1252")).names.values()) == NAMES
    with pytest.raises(renum.InputError, match="no text encoding called 'klingon'"):
        read(tmp_path, UVL, encoding="klingon")


@pytest.mark.parametrize(
    ("bare", "bracketed", "otherwise"),
    [
        ("!m0 & m1", "(!m0) & m1", "!(m0 & m1)"),
        ("m0 | m1 & m2", "m0 | (m1 & m2)", "(m0 | m1) & m2"),
        ("m0 | m1 => m2", "(m0 | m1) => m2", "m0 | (m1 => m2)"),
        ("m0 <=> m1 => m2", "m0 <=> (m1 => m2)", "(m0 <=> m1) => m2"),
        ("m0 => m1 => m2", "(m0 => m1) => m2", "m0 => (m1 => m2)"),
        ("!!m0", "m0", "!m0"),
    ],
)
def test_how_operators_bind(tmp_path, bare, bracketed, otherwise):
    def meaning(constraint):
        return set(configurations(read(tmp_path, one_group("optional", 3, constraint))))

    assert meaning(bare) == meaning(bracketed) != meaning(otherwise)


TREE = "features\n A\n  or\n   B\n   C\n"
RULE = TREE + "constraints\n "
STRUCT = '<featureModel>\n<struct><and name="A">\n{}\n</and></struct></featureModel>'
RULES = STRUCT.format("").replace("</struct>", "</struct><constraints>\n{}</constraints>")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("imports\n sub.Model as m\n" + TREE, "2: imports are not supported"),
        (TREE + "   Integer Size", "6: typed features such as this Integer"),
        (TREE + "   D cardinality [1..3]", "6: feature cardinalities are not supported"),
        (RULE + "B.cost + C.cost < 9", r"7: arithmetic such as this '\+'"),
        (RULE + "sum(cost) > 9", "7: arithmetic such as this 'sum'"),
        (TREE + "   D {constraint D.cost == 2}", "6: arithmetic"),
        (TREE + "   D {abstract true constraint B}", "6: expected a comma"),
        (TREE + "   D {a 1} {b 2}", "6: expected nothing after the '}'"),
        ('<feature_model name="m">\n<feature_tree>\n:r A & B', "1: SXFM is not supported"),
        ("", "1: the file holds no features"),
        ("features\n", "1: the file holds no features"),
        (TREE + "   B", "6: line 4 has a feature 'B' too"),
        (TREE + " D", "6: 'D' is a second root, beside the one on line 2"),
        (TREE + "D", "6: expected 'features' or 'constraints'"),
        (TREE + "    D", "6: expected mandatory, optional, or, alternative"),
        (TREE + "   optional", "6: expected the name of a feature.*check the indentation"),
        (TREE + "  optional\nconstraints", "6: this group has no features"),
        (TREE + "  [3..2]\n   D", r"6: \[3..2\] is empty"),
        (TREE + "\t\t\tD", "6: .*mix tabs and spaces"),
        ("features\n  A\n      or\n        B\n    or", "5: .*matches no line above"),
        (TREE + "   Wi-Fi", "6: .*needs double quotes"),
        (TREE + '   ""', "6: this feature has no name"),
        (TREE + '   "D\n   "E"', "7: this quote is never closed"),
        (TREE + '   "D\n   E"', "6: .*holds a line break"),
        (TREE + "   \x1b[1mD", "6: this line holds the control character"),
        (TREE + "/* D\n", "6: this comment is never closed"),
        (RULE + "b", "7: no feature is called 'b'; the nearest is 'B'"),
        (RULE + "(B |\n C\n", r"7: this '\(' is never closed"),
        (RULE + "B)", r"7: this '\)' closes nothing"),
        (RULE + "(B]", r"7: expected the '\)'"),
        (RULE + "B =>\n C", "7: the constraint ends in '=>'"),
        (RULE + "B && C", "7: expected the name of a feature, found '&'; the operators are"),
        (RULE + "B -> C", "7: '->' is no operator"),
        (RULE + "B requires C", "7: expected an operator, found 'requires'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n<featureModel/>', "1: XML with a DTD"),
        ("\n<project/>", "2: this XML is no feature model"),
        ("<featureModel>\n<struct>", "2: this is not well-formed XML.*truncated"),
        ("<featureModel><imports><model/></imports></featureModel>", "1: imports are not"),
        ("<featureModel><rule/></featureModel>", "1: this <rule> belongs in <constraints>"),
        (STRUCT.format('<feature name="&b;"/>'), "3: .*undefined entity"),
        (STRUCT.format("<feature/>"), "3: this feature has no name"),
        (STRUCT.format('<feature name="a&#10;p"/>'), "3: .*holds a line break"),
        (STRUCT.format('<xor name="B"/>'), "3: expected <feature>"),
        (STRUCT.format('<or name="B" mandatory="1"/>'), "3: mandatory must be 'true' or"),
        (STRUCT.format('</and><and name="B">'), "3: 'B' is a second root"),
        (RULES.format("<rule><imp><var>A</var></imp></rule>"), "5: <imp> takes 2 operands"),
        (RULES.format("<rule>A</rule>"), "5: <rule> takes one operand"),
        (STRUCT.format('<or name="B "/><or name="B "/>'), "3: line 3 has a feature 'B' too"),
        (RULES.format("<rule><choose2/></rule>"), "5: .*found 'choose2'"),
        (RULES.format("<rule><var>Z</var></rule>"), "5: no feature is called 'Z'"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(renum.InputError, match=r"m\.uvl:" + message):
        read(tmp_path, content)


def with_rules(features, rules):
    return RULES.format(rules).replace('"A">\n', f'"A">\n{features}')


def test_spaces_around_a_name_count_only_where_they_tell_two_features_apart(tmp_path):
    features = '<feature name="B "/><feature name="B"/><feature name=" C"/>'
    rules = "<rule><var>B </var></rule><rule><eq><var>B</var><var>C </var></eq></rule>"
    problem = read(tmp_path, with_rules(features, rules))
    assert list(problem.names.values()) == ["A", "B ", "B", "C"]
    assert sorted(listed(problem)) == [(1, 2, -3, -4), (1, 2, 3, 4)]
    with pytest.raises(renum.InputError, match="5: no feature is called ' B '"):
        read(tmp_path, with_rules(features, "<rule><var> B </var></rule>"))


OPTIONAL, MANDATORY = '<feature name="B"/>', '<feature name="B" mandatory="true"/>'


@pytest.mark.parametrize(
    ("features", "rules", "meant", "message"),
    [
        (MANDATORY.replace("true", "True"), "", MANDATORY, '3: .*takes only mandatory="true"'),
        (MANDATORY.replace("true", "true "), "", MANDATORY, "3: .*would make it optional"),
        (MANDATORY.replace("mand", "Mand"), "", OPTIONAL, "3: the attribute 'Mandatory' is ign"),
        (OPTIONAL, "<rule/>", OPTIONAL, "5: this <rule> is empty, so it is skipped;"),
        (OPTIONAL, "<rule> <tags>a</tags></rule>\n<rule/>", OPTIONAL, r"5: .*\(and 1 more"),
        (
            OPTIONAL,
            "</constraints><constraint><rule><var>B</var></rule></constraint><constraints>",
            OPTIONAL,
            "5: this <rule> is ignored, as it is in 'constraint'",
        ),
    ],
)
def test_a_slip_in_xml_brings_one_warning(tmp_path, features, rules, meant, message):
    with pytest.warns(renum.RenumWarning, match=r"m\.uvl:" + message) as caught:
        problem = read(tmp_path, with_rules(features, rules))
    assert len(caught) == 1
    assert listed(problem) == listed(read(tmp_path, with_rules(meant, "")))


def test_a_spelling_of_mandatory_that_changes_nothing_brings_no_warning(tmp_path):
    features = '<or name="B" mandatory="False"><feature name="C" mandatory="True"/></or>'
    assert renum.count(read(tmp_path, with_rules(features, ""))) == 2


@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
@pytest.mark.parametrize("text", [UVL, XML], ids=["UVL", "XML"])
def test_a_damaged_file_gives_a_problem_or_an_input_error(tmp_path, text, rounds=400):
    rng, survivors = random.Random(1), 0
    pieces = [b"", b"\xff", b"\0", b"9" * 30, b"/*", b"or", *text.encode().splitlines(True)]
    pieces += [bytes([byte]) for byte in b"\n\r\t ,\"'[]{}()<>=!&|/.*0"]
    for _ in range(rounds):
        lines = text.encode().splitlines(True)
        for _ in range(rng.randint(1, 3)):
            line = lines[number := rng.randrange(len(lines))]
            at, length = rng.choice(
                [(0, 0), (0, 999), (rng.randint(0, len(line)), rng.randrange(4))]
            )
            lines[number] = line[:at] + rng.choice(pieces) + line[at + length :]
        with contextlib.suppress(renum.InputError):
            problem = read(tmp_path, b"".join(lines))
            assert len(set(listed(problem))) == renum.count(problem)
            survivors += 1
    assert rounds // 50 < survivors < rounds // 2
