"""Feature models in the XML of FeatureIDE."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ...activity import stop_point
from ...compilers.boolean.feature_model import FeatureModel
from ...compilers.boolean.propositions import Propositions
from ...engine.budget import Budget
from ...errors import brief, nearest, warn
from ...files.text import Text
from .features import Features

_ROOTS = ("featureModel", "extendedFeatureModel")
_FEATURES = ("feature", "and", "or", "alt")
_NOTES = ("description", "graphics", "property", "attribute", "tags")  # they constrain nothing
_UNARY, _BINARY = {"rule": "&", "not": "!"}, {"imp": "=>", "eq": "<=>"}
_OPERATORS = {**_UNARY, **_BINARY, "conj": "&", "disj": "|", "atmost1": "at most one"}
_ELEMENT_BYTES = 600  # charged to the budget for each element
_SXFM = "SXFM is not supported; open the model in FeatureIDE, and export it as UVL or its own XML"


@dataclass(eq=False, repr=False)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)  # without the notes
    text: list[str] = field(default_factory=list)

    def walk(self) -> Iterator["_Element"]:
        """Yield all the elements within it, in the file's order."""
        pending = self.children[::-1]
        while pending:
            stop_point()
            yield (element := pending.pop())
            pending += reversed(element.children)


def declared_encoding(start: str) -> str | None:
    """Return the encoding that an XML file declares. A UTF is left for its bytes to show."""
    found = re.match(r"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""", start, re.ASCII)
    return found[1] if found and not found[1].lower().startswith("utf") else None


def parse_featureide(text: Text, budget: Budget) -> tuple[FeatureModel, dict[int, str]]:
    """Return the model and the names of its features."""
    sections, features = _document(text, budget).children, Features(text, budget)
    lookalikes = _lookalikes(sections)
    for section in sections:
        if section.tag == "imports" and section.children:
            cause = "imports are not supported; copy the imported features into this file"
            raise text.error(cause, section.line)
        if section.tag == "struct":
            _read_tree(text, section, features, lookalikes)
        elif section.tag in ("rule", *_FEATURES):
            home = "constraints" if section.tag == "rule" else "struct"
            raise text.error(f"this <{section.tag}> belongs in <{home}>; move it", section.line)
    propositions = features.propositions()
    for rule in _rules(text, sections):
        propositions.require(_expression(text, rule, features, propositions, lookalikes))
    return features.finish(propositions)


def _lookalikes(sections: list[_Element]) -> set[str]:
    """Return the stripped names that several features share, such as "A" and "A "."""
    structs = (section for section in sections if section.tag == "struct")
    names = {element.attributes.get("name", "") for struct in structs for element in struct.walk()}
    return {name for name, count in Counter(map(str.strip, names)).items() if count > 1}


def _name(written: str, lookalikes: set[str]) -> str:
    """Drop the spaces around a name, unless only they tell it from another feature's."""
    return written if written.strip() in lookalikes else written.strip()


def _rules(text: Text, sections: list[_Element]) -> list[_Element]:
    """Return the constraints, with a warning about any that are left out."""
    rules, empty = list[_Element](), list[_Element]()
    for section in sections:
        if section.tag == "constraints":
            for rule in section.children:
                has_content = rule.children or "".join(rule.text).strip()
                (rules if has_content or rule.tag != "rule" else empty).append(rule)
        elif misplaced := [child for child in section.children if child.tag == "rule"]:
            cause = f"this <rule> is ignored, as it is in {brief(section.tag)}"
            _warn(text, misplaced, cause, "move it to <constraints>")
    _warn(text, empty, "this <rule> is empty, so it is skipped", "fill it in, or remove it")
    return rules


def _warn(text: Text, elements: list[_Element], cause: str, advice: str) -> None:
    """Give one warning for all the elements that have the same fault, if there are any."""
    if elements:
        more = f" (and {len(elements) - 1} more like it)" if len(elements) > 1 else ""
        warn(f"{text.name}:{min(e.line for e in elements)}: {cause}{more}; {advice}")


def _document(text: Text, budget: Budget) -> _Element:
    """Return the outermost element. Without a DTD, no entity can expand or name another file."""
    content = text.content.lstrip()
    skipped = text.content.count("\n", 0, len(text.content) - len(content))
    parser, path = expat.ParserCreate(), [_Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = skipped + parser.CurrentLineNumber
        if len(path) == 1 and tag in ("feature_model", "feature_tree"):
            raise text.error(_SXFM, line)
        if len(path) == 1 and tag not in _ROOTS:
            cause = f"this XML is no feature model: it starts with {brief(tag)}"
            raise text.error(f"{cause}, where FeatureIDE's has 'featureModel'", line)
        budget.spend(_ELEMENT_BYTES)
        path.append(_Element(tag, attributes, line))
        if tag not in _NOTES:
            path[-2].children.append(path[-1])

    def add_text(piece: str) -> None:
        if path[-1].tag in ("var", "rule"):
            path[-1].text.append(piece)

    def refuse_dtd(*_: object) -> None:
        cause = "XML with a DTD is not read; remove the <!DOCTYPE>"
        raise text.error(cause, skipped + parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = add_text, refuse_dtd
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        is_cut = len(path) > 1 and f"</{path[1].tag}" not in content
        advice = "the file may be truncated" if is_cut else "mend it, or export the model again"
        raise text.error(f"{cause}; {advice}", skipped + error.lineno) from None
    except UnicodeError:
        raise text.error("this is not Unicode; give the right encoding= (--encoding)") from None
    return path[0].children[0]


def _read_tree(text: Text, struct: _Element, features: Features, lookalikes: set[str]) -> None:
    numbers, roots = {}, set(struct.children)
    for element in struct.walk():
        if element.tag not in _FEATURES:
            cause = f"expected <feature>, <and>, <or> or <alt>, found {brief(element.tag)}"
            raise text.error(cause, element.line)
        name = _name(element.attributes.get("name", ""), lookalikes)
        numbers[element] = features.add(name, element.line, is_root=element in roots)
    for element, parent in numbers.items():
        members = [numbers[child] for child in element.children]
        if element.tag in ("or", "alt"):  # `mandatory` means nothing in these
            features.group(parent, 1, 1 if element.tag == "alt" else len(members), members)
            continue
        mandatory = [numbers[child] for child in element.children if _is_mandatory(text, child)]
        optional = sorted(set(members).difference(mandatory))
        features.group(parent, len(mandatory), len(mandatory), mandatory)
        features.group(parent, 0, len(optional), optional)
    plain = (element for element in numbers if element.tag not in ("or", "alt"))
    _warn_of_mandatory(text, [child for element in plain for child in element.children])


def _warn_of_mandatory(text: Text, members: list[_Element]) -> None:
    """Warn where `mandatory` is spelt so that a feature may not be what its author meant."""
    loose = [e for e in members if _is_mandatory(text, e) and e.attributes["mandatory"] != "true"]
    cause = "this feature is read as mandatory, but FeatureIDE would make it optional"
    _warn(text, loose, cause, 'it takes only mandatory="true", so write exactly that')
    unmarked = [element for element in members if "mandatory" not in element.attributes]
    for typo in nearest("mandatory", (key for element in unmarked for key in element.attributes)):
        cause = f"the attribute {brief(typo)} is ignored, so this feature is optional"
        misspelt = [element for element in unmarked if typo in element.attributes]
        _warn(text, misspelt, cause, "spell it 'mandatory'")


def _is_mandatory(text: Text, element: _Element) -> bool:
    value = element.attributes.get("mandatory", "false")
    if (word := value.strip().lower()) not in ("true", "false"):
        raise text.error(f"mandatory must be 'true' or 'false', not {brief(value)}", element.line)
    return word == "true"


def _expression(
    text: Text, rule: _Element, features: Features, propositions: Propositions, lookalikes: set[str]
) -> int:
    values: dict[_Element, int] = {}
    for element in reversed([rule, *rule.walk()]):
        tag, operands = element.tag, [values[child] for child in element.children]
        if tag == "var" and not operands:
            values[element] = features.number(
                _name("".join(element.text), lookalikes), element.line
            )
            continue
        if tag not in _OPERATORS:
            cause = f"expected a name in <var>, or one of {', '.join(_OPERATORS)}"
            raise text.error(f"{cause}, found {brief(tag)}", element.line)
        count = 1 if tag in _UNARY else 2 if tag in _BINARY else None
        if not operands or count not in (None, len(operands)):
            wanted = {None: "operands", 1: "one operand", 2: "2 operands"}[count]
            raise text.error(f"<{tag}> takes {wanted}, and has {len(operands)}", element.line)
        values[element] = propositions.apply(_OPERATORS[tag], operands)
    return values[rule]
