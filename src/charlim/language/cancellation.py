"""Rewrites the differences that lose their digits in floating point, such as 1 - exp(-x)."""

import math
from collections.abc import Callable

from charlim.language import syntax
from charlim.language.functions import EXPM1, EXPONENTIAL_DIFFERENCE, LOG1P
from charlim.language.syntax import Node

_SIGNS = ("+", "-")


def stabilise(node: Node, definition: Callable[[str], Node | None]) -> Node:
    """One step of a rewrite. `definition` lets it see through `d = exp(-x)` in `1 - d`."""
    if node.kind == "sum" and len(node.operands) >= 2:
        return _stable_sum(node, definition)
    if node.kind == "call" and node.key in ("ln", "log") and len(node.operands) == 1:
        terms = _signed_terms(node.operands[0])
        for index, (sign, term) in enumerate(terms):
            if len(terms) > 1 and sign == "+" and _is_one(term):
                return syntax.apply(LOG1P, _joined(terms[:index] + terms[index + 1 :]))
    return node


def _stable_sum(node: Node, definition: Callable[[str], Node | None]) -> Node:
    terms = _signed_terms(node)
    found: dict[str, tuple[int, Node | None]] = {}
    for index, (sign, term) in enumerate(terms):
        exponent = _exponent(term, definition)
        if exponent is not None or _is_one(term):
            found.setdefault(sign, (index, exponent))
    if len(found) < 2:
        return node
    (first, added), (second, subtracted) = found["+"], found["-"]
    if added is not None and subtracted is not None:
        merged = ("+", syntax.apply(EXPONENTIAL_DIFFERENCE, added, subtracted))
    elif added is not None:
        merged = ("+", syntax.apply(EXPM1, added))
    elif subtracted is not None:
        merged = ("-", syntax.apply(EXPM1, subtracted))
    else:
        return node
    terms[min(first, second)] = merged
    del terms[max(first, second)]
    return _joined(terms)


def _signed_terms(node: Node) -> list[tuple[str, Node]]:
    pairs = zip(node.text, node.operands, strict=True) if node.kind == "sum" else [("+", node)]
    return [
        (_SIGNS[sign == "+"], term.operands[0]) if term.kind == "negation" else (sign, term)
        for sign, term in pairs
    ]


def _joined(terms: list[tuple[str, Node]]) -> Node:
    (sign, first), *rest = terms
    if sign == "-":
        first = Node("negation", "", (first,))
    signs = "+" + "".join(sign for sign, _ in rest)
    return Node("sum", signs, (first, *(term for _, term in rest))) if rest else first


def _is_one(node: Node) -> bool:
    return node.kind == "number" and node.value == 1


def _exponent(node: Node, definition: Callable[[str], Node | None]) -> Node | None:
    """x, if the node is exp(x) in one of its spellings."""
    if node.kind == "name":
        defined = definition(node.key)
        return _exponent(defined, lambda key: None) if defined else None
    if node.kind == "call" and node.key == "exp" and len(node.operands) == 1:
        return node.operands[0]
    if node.kind == "power" and (base := _constant(node.operands[0])):
        return syntax.product(syntax.number(math.log(base)), node.operands[1])
    if node.kind == "product" and node.text == "*/" and _is_one(node.operands[0]):
        inverse = _exponent(node.operands[1], definition)
        return inverse and Node("negation", "", (inverse,))
    return None


def _constant(node: Node) -> float | None:
    """The value of `2` or `(1/2)`, if it is positive."""
    parts = node.operands if node.kind == "product" and node.text == "*/" else (node,)
    if not all(part.kind == "number" and part.value > 0 for part in parts):
        return None
    return parts[0].value / (parts[1].value if len(parts) == 2 else 1)
