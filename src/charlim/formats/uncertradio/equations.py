"""UncertRadio's equations and formulas, with brackets added and one spelling for each symbol."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from charlim.errors import CharlimError, quoted
from charlim.formats.uncertradio.document import Line
from charlim.language import syntax
from charlim.language.parser import NAME, parse_formula
from charlim.language.syntax import Node

# As in 0,5 and 2,*x and 1,E-3, or a bare ,5 after an operator.
_DECIMAL_COMMA = re.compile(
    r"((?<![\w.])\d+(?=,(?:[-+*/^)\d]|[eEdD][-+]?\d|$))|(?<![\w.)])(?=,\d)),"
)


class Statement(NamedTuple):
    line: Line
    name: str
    text: str


def statements(lines: list[Line]) -> Iterator[Statement]:
    pending: list[Line] = []
    for line in lines:
        pending.append(line)
        if line.cells[0].endswith("&"):
            continue
        joined = "".join("".join(part.cells[0].removesuffix("&") for part in pending).split())
        name, equals, text = joined.partition("=")
        if not equals or not NAME.fullmatch(name):
            raise pending[0].refusal(f"expected an equation, not {quoted(pending[0].cells[0])}")
        yield Statement(pending[0], name, text)
        pending = []
    if pending:
        raise pending[-1].refusal("'&' continues the equation, but no line follows")


def respelled(text: str, spellings: Mapping[str, str], decimal_comma: bool = False) -> Node:
    text = "".join(text.split())
    if decimal_comma:
        text = _with_decimal_points(text)

    def rule(node: Node) -> Node:
        if node.kind == "name":
            if node.key not in spellings:
                raise CharlimError(f"{node.text} is not in the symbol table")
            return syntax.name(spellings[node.key])
        if node.kind == "number":
            digits = re.sub(r"\.(?![0-9])", "", node.key.replace("d", "e"))
            return Node("number", re.sub(r"^\.", "0.", digits))
        return syntax.call(node.key, *node.operands) if node.kind == "call" else node

    try:
        tree = parse_formula(text, chained_powers=True)
    except CharlimError as error:
        raise CharlimError(f"{error.message.partition(': ')[2]}, in {quoted(text)}") from None
    return syntax.rewrite(tree, rule)


def _with_decimal_points(text: str) -> str:
    """A comma between digits is a decimal point, unless fd needs it between its arguments."""
    pointed = _DECIMAL_COMMA.sub(r"\1.", text)
    try:
        calls = [node for node in syntax.walk(parse_formula(pointed, True)) if node.key == "fd"]
    except CharlimError:
        return text if "fd(" in text.lower() else pointed
    return (
        text if any(node.kind == "call" and len(node.operands) < 3 for node in calls) else pointed
    )


def equation_text(name: str, tree: Node) -> str:
    lines = textwrap.wrap(
        f"{name} = {syntax.to_text(tree)}", 88, break_long_words=False, break_on_hyphens=False
    )
    return " &\n    ".join(lines) + "\n"
