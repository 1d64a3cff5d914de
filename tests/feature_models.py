"""Random feature models, their files, and a direct check of a configuration.

A tree maps each feature's name to its groups, and a group is its UVL keyword with its members. A
constraint is a name, or a tuple of FeatureIDE's operator and its operands.
"""

import itertools
import random
import re
from xml.etree import ElementTree

import aio_renum as renum

SIGNS = {"conj": " & ", "disj": " | ", "imp": " => ", "eq": " <=> "}
PLAIN_GROUPS = ["mandatory", "optional", "or", "alternative"]


def bounds(keyword, size):
    plain = {"mandatory": (size, size), "optional": (0, size), "or": (1, size)}
    if keyword.startswith("["):
        low, _, high = keyword.strip("[]").partition("..")
        return int(low), size if high == "*" else int(high or low)
    return plain.get(keyword, (1, 1))


def holds(constraint, chosen):
    if isinstance(constraint, str):
        return constraint in chosen
    operator, *operands = constraint
    values = [holds(operand, chosen) for operand in operands]
    return {
        "not": not values[0],
        "conj": all(values),
        "disj": any(values),
        "imp": values[0] <= values[-1],
        "eq": values[0] == values[-1],
        "atmost1": sum(values) <= 1,
    }[operator]


def is_valid(tree, constraints, chosen):
    for parent, groups in tree.items():
        for keyword, members in groups:
            low, high = bounds(keyword, len(members)) if parent in chosen else (0, 0)
            if not low <= len(chosen.intersection(members)) <= high:
                return False
    return next(iter(tree)) in chosen and all(holds(c, chosen) for c in constraints)


def brute_force(tree, constraints):
    subsets = (itertools.compress(tree, w) for w in itertools.product((0, 1), repeat=len(tree)))
    return {chosen for chosen in map(frozenset, subsets) if is_valid(tree, constraints, chosen)}


def configurations(problem, **options):
    models = renum.iterate(problem, **{"seed": 1} | options)
    return [frozenset(problem.names[v] for v in model if v > 0) for model in models]


def random_model(seed, size, for_xml=False, constraints=3):
    """Return a tree in its file's order, and constraints. XML has fewer kinds of group."""
    rng, tree = random.Random(seed), {}

    def grow(room):
        tree[name := f"f{len(tree)}"] = groups = []
        room -= 1
        while room:
            members, share = [], room if for_xml else rng.randint((room + 1) // 2, room)
            room -= share
            while share:
                share -= (own := rng.choice((1, 1, 1, min(2, share), rng.randint(1, share))))
                members.append(grow(own))
            low = rng.randint(0, len(members) + (rng.random() < 0.1))
            counted = [f"[{low}..{rng.choice(['*', low + 1, low + 2])}]", f"[{low}]", "[0..1]"]
            keyword = rng.choice(PLAIN_GROUPS + PLAIN_GROUPS[1:] + ([] if for_xml else counted))
            if for_xml and keyword in PLAIN_GROUPS[:2]:
                groups += [(rng.choice(PLAIN_GROUPS[:2]), [member]) for member in members]
            else:
                groups.append((keyword, members))
        return name

    def expression(depth):
        if not depth or rng.random() < 0.3:
            return rng.choice(list(tree))
        operator = rng.choice(["not", "disj", *SIGNS, *(["atmost1"] if for_xml else [])])
        count = {"not": 1, "imp": 2, "eq": 2}.get(operator, rng.randint(2, 3))
        return operator, *(expression(depth - 1) for _ in range(count))

    grow(size)
    rules = range(rng.randint(0, constraints))
    return tree, [("imp", expression(0), expression(rng.choice((0, 1, 3)))) for _ in rules]


def as_uvl(tree, constraints):
    def lines(name, depth):
        yield "\t" * depth + name
        for keyword, members in tree[name]:
            yield "\t" * (depth + 1) + keyword
            for member in members:
                yield from lines(member, depth + 2)

    def spelt(constraint):
        if isinstance(constraint, str):
            return constraint
        operator, *operands = constraint[0], *map(spelt, constraint[1:])
        return f"!{operands[0]}" if operator == "not" else f"({SIGNS[operator].join(operands)})"

    rules = [f"\t{spelt(constraint)}" for constraint in constraints]
    return "\n".join(["features", *lines(next(iter(tree)), 1), "constraints", *rules, ""])


def as_xml(tree, constraints):
    def feature(name, keyword):
        kind = tree[name][0][0] if tree[name] else "feature"
        tag = {"alternative": "alt", "or": "or", "feature": "feature"}.get(kind, "and")
        inner = "".join(feature(m, own) for own, members in tree[name] for m in members)
        mandatory = "false" if keyword == "optional" else "true"
        return f'<{tag} mandatory="{mandatory}" name="{name}">\n{inner}</{tag}>\n'

    def spelt(constraint):
        if isinstance(constraint, str):
            return f"<var>{constraint}</var>"
        return f"<{constraint[0]}>{''.join(map(spelt, constraint[1:]))}</{constraint[0]}>"

    rules = "".join(f"<rule>{spelt(constraint)}</rule>\n" for constraint in constraints)
    struct = f"<struct>\n{feature(next(iter(tree)), 'mandatory')}</struct>"
    return f"<featureModel>\n{struct}\n<constraints>\n{rules}</constraints>\n</featureModel>\n"


def public_xml(path):
    """Read a public model with other code than the package's."""

    def expression(element):
        return element.text if element.tag == "var" else (element.tag, *map(expression, element))

    document, tree = ElementTree.parse(path), {}
    for element in list(document.find("struct").iter())[1:]:
        if element.tag in ("or", "alt"):
            keyword = {"or": "or", "alt": "alternative"}[element.tag]
            tree[element.get("name")] = [(keyword, [child.get("name") for child in element])]
        else:
            tree[element.get("name")] = [
                (
                    "mandatory" if child.get("mandatory") == "true" else "optional",
                    [child.get("name")],
                )
                for child in element
            ]
    return tree, [expression(rule[0]) for rule in document.iter("rule")]


def public_uvl(path):
    """The same for UVL. These files have tabs, bare names, and no chains of arrows."""
    top, _, bottom = path.read_text().partition("\nfeatures\n")[2].partition("\nconstraints\n")
    tree, latest = {}, {}
    for line in filter(str.strip, top.splitlines()):
        depth, word = len(line) - len(line.lstrip("\t")), line.split()[0]
        if depth % 2:
            latest[depth] = tree[word] = []
            latest.get(depth - 1, []).append(word)
        else:
            latest[depth] = []
            latest[depth - 1].append((word, latest[depth]))
    return tree, [_parsed(re.findall(r"\w+|<?=>|\S", line)) for line in bottom.splitlines() if line]


def _parsed(words):
    depths = list(itertools.accumulate((word == "(") - (word == ")") for word in words))
    for operator in ("eq", "imp", "disj", "conj"):
        sign = SIGNS[operator].strip()
        if cuts := [at for at, word in enumerate(words) if word == sign and not depths[at]]:
            spans = itertools.pairwise([-1, *cuts, len(words)])
            return operator, *(_parsed(words[start + 1 : end]) for start, end in spans)
    if words[0] == "!":
        return "not", _parsed(words[1:])
    return _parsed(words[1:-1]) if words[0] == "(" else words[0]


def read(folder, content, name="m.uvl", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return renum.read_feature_model(folder / name, **options)


def one_group(keyword, size, *constraints):
    """Return the UVL of a root with one group, whose members are m0, m1 and so on."""
    members = [f"m{number}" for number in range(size)]
    tree = {"root": [(keyword, members)]} | {member: [] for member in members}
    return as_uvl(tree, constraints)
