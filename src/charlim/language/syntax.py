"""The tree of an expression, and the ways to walk, rewrite and print it."""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from charlim.language.functions import Function

Kind = Literal["number", "name", "nuclide", "call", "negation", "sum", "product", "power"]


class Node(Struct, frozen=True):
    """`text` is a number as typed, a name, or one operator for each operand of a sum or product.

    Sums and products are flat, so a tree is only as deep as its brackets.
    """

    kind: Kind
    text: str = ""
    operands: tuple["Node", ...] = ()
    line: int = 0
    column: int = 0
    function: Function | None = None

    @property
    def key(self) -> str:
        return self.text.lower()

    @property
    def value(self) -> float:
        return float(self.key.replace("d", "e"))


class Equation(Struct, frozen=True):
    target: Node
    expression: Node


def number(value: float) -> Node:
    return Node("number", repr(float(value)))


def name(text: str) -> Node:
    return Node("name", text)


def call(text: str, *arguments: Node) -> Node:
    return Node("call", text, arguments)


def apply(function: Function, *arguments: Node) -> Node:
    """A call of a function that has no name in the language."""
    return Node("call", function.name, arguments, function=function)


def total(*terms: Node) -> Node:
    return Node("sum", "+" * len(terms), terms)


def difference(left: Node, right: Node) -> Node:
    return Node("sum", "+-", (left, right))


def product(*factors: Node) -> Node:
    return Node("product", "*" * len(factors), factors)


def quotient(left: Node, right: Node) -> Node:
    return Node("product", "*/", (left, right))


def walk(node: Node) -> Iterator[Node]:
    """All nodes in reading order."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(current.operands))


def names_in(node: Node) -> list[Node]:
    return [part for part in walk(node) if part.kind == "name"]


def is_nuclear_call(node: Node) -> bool:
    return node.kind == "call" and any(one.kind == "nuclide" for one in node.operands)


def has_quantities(node: Node) -> bool:
    """Whether it names a symbol or a nuclide, and so is more than plain numbers."""
    return any(part.kind in ("name", "nuclide") for part in walk(node))


def with_operands(node: Node, operands: tuple[Node, ...]) -> Node:
    return replace(node, operands=operands) if operands else node


def moved(node: Node) -> Node:
    """The same expression, but no longer equal to the node at its place."""
    return replace(node, column=node.column + 1)


def rewrite(node: Node, rule: Callable[[Node], Node]) -> Node:
    """Applies `rule` to every node, operands first."""
    if node.operands:
        node = replace(node, operands=tuple(map(rewrite, node.operands, repeat(rule))))
    return rule(node)


_STRENGTH = {"sum": 1, "negation": 2, "product": 2, "power": 3}


def to_text(node: Node) -> str:
    def bracketed(part: Node, strength: int) -> str:
        text = to_text(part)
        return f"({text})" if _STRENGTH.get(part.kind, 4) <= strength else text

    if node.kind == "call":
        return f"{node.text}({', '.join(map(to_text, node.operands))})"
    if node.kind == "negation":
        return "-" + bracketed(node.operands[0], 2)
    if node.kind == "power":
        return "^".join(bracketed(part, 3) for part in node.operands)
    if node.kind in ("sum", "product"):
        strength = _STRENGTH[node.kind]
        first, *rest = node.operands
        pieces = [to_text(first) if first.kind == "negation" else bracketed(first, strength)]
        for operator, part in zip(node.text[1:], rest, strict=True):
            pieces.append(f"{operator} {bracketed(part, strength)}")
        return " ".join(pieces)
    return node.text
