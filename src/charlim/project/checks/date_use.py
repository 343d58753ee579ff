"""Symbols that are dates. Only their differences have a meaning, and those are times in seconds."""

from collections.abc import Iterator, Set

from charlim.language.parser import error_at
from charlim.language.syntax import Node


def _signed_terms(node: Node, sign: int = 1) -> Iterator[tuple[int, Node]]:
    if node.kind == "negation":
        yield from _signed_terms(node.operands[0], -sign)
    elif node.kind == "sum":
        for operator, operand in zip(node.text, node.operands, strict=True):
            yield from _signed_terms(operand, sign if operator == "+" else -sign)
    else:
        yield sign, node


def differences(tree: Node, dates: Set[str]) -> Iterator[tuple[str, str]]:
    """The keys of each date that is added, and of the one that is subtracted from it."""
    terms = list(_signed_terms(tree))
    named = {sign: node.key for sign, node in terms if node.kind == "name" and node.key in dates}
    if len(named) == 2:
        yield named[1], named[-1]
    for _, node in terms:
        for operand in node.operands:
            yield from differences(operand, dates)


def require_differences(tree: Node, dates: Set[str]) -> None:
    """In every sum, as many dates must be subtracted as are added."""
    terms = list(_signed_terms(tree))
    named = [(sign, node) for sign, node in terms if node.kind == "name" and node.key in dates]
    if sum(sign for sign, _ in named):
        date = named[0][1]
        raise error_at(
            date, f"{date.text} is a date; only the difference of two dates can be calculated with"
        )
    for _, node in terms:
        for operand in () if node.kind == "call" and node.key == "uval" else node.operands:
            require_differences(operand, dates)
