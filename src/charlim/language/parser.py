"""Text to trees, with a line and a column for every error."""

import math
import re
from collections.abc import Container, Iterator
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from charlim import bounds
from charlim.errors import CharlimError, Place, quoted
from charlim.language.nuclear_calls import nuclide_spans
from charlim.language.syntax import Equation, Kind, Node, is_nuclear_call, rewrite

NAME = re.compile(r"[^\W\d]\w*")
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<comment>#.*)|(?P<operator>\*\*|[-+*/^(),=&])|(?P<other>\S)"
)
# Python counts these as letters, so x² would silently become a new name.
_SUPERSCRIPT = re.compile("[²³¹⁰⁴-⁹]")
_CLOSING_OR_INFIX = ("*", "/", "^", "**", ")", ",", "=", "&")


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    column: int


def error_at(spot: Token | Node, message: str) -> CharlimError:
    """An error in the equations, or in a formula (which has no line number)."""
    where = f"equations, line {spot.line}, " if spot.line else ""
    place = Place("equations", "", spot.line, spot.column, max(len(spot.text), 1))
    return CharlimError(
        f"{where}column {spot.column}: {message}" if spot.column else message, place
    )


def _scan(text: str, line: int) -> Iterator[Token]:
    """A nuclide is one token in any spelling, so that Y-90 is no difference."""
    position = 0
    for start, end in (*nuclide_spans(text), (len(text), len(text))):
        for match in TOKEN.finditer(text, position, start):
            yield Token(match.lastgroup or "", match.group(), line, match.start() + 1)
        if end > start:
            yield Token("nuclide", text[start:end], line, start + 1)
        position = end


def _tokens(text: str, line: int) -> list[Token]:
    tokens = [token for token in _scan(text, line) if token.kind != "comment"]
    for token in tokens:
        if token.kind != "nuclide" and _SUPERSCRIPT.search(token.text):
            raise error_at(token, "write a power with ^, as in x^2")
        if token.kind == "other":
            raise error_at(token, f"{quoted(token.text)} has no meaning in an equation")
    return tokens


class _Parser:
    def __init__(self, tokens: list[Token], line: int, chained_powers: bool) -> None:
        last = tokens[-1] if tokens else Token("", "", line, 1)
        self.tokens = [*tokens, Token("end", "", last.line, last.column + len(last.text))]
        self.position = 0
        self.depth = 0
        self.chained_powers = chained_powers

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def equation(self) -> Equation:
        target = self.take()
        if target.kind != "name":
            raise error_at(target, "an equation starts with the name that it defines")
        if self.next.text != "=":
            raise error_at(self.next, f"expected '=' after {target.text}")
        self.take()
        return Equation(Node("name", target.text, (), target.line, target.column), self.whole())

    def whole(self) -> Node:
        node = self.chain("sum")
        if self.next.kind != "end":
            raise self.misplaced()
        return node

    def misplaced(self) -> CharlimError:
        token = self.next
        causes = {
            ")": "this ')' closes nothing",
            ",": "a comma only separates a function's arguments; the decimal mark is a point",
            "=": "a second '='; each equation needs a line of its own",
            "&": "'&' continues an equation and must end its line",
        }
        missing = f"an operator is missing before {quoted(token.text)}"
        return error_at(token, causes.get(token.text, missing))

    def chain(self, kind: Kind) -> Node:
        first = self.next
        allowed = ("+", "-") if kind == "sum" else ("*", "/")
        operators, operands = [allowed[0]], []
        while True:
            operands.append(self.chain("product") if kind == "sum" else self.factor())
            if self.next.text not in allowed:
                break
            operators.append(self.take().text)
        if len(operands) == 1:
            return operands[0]
        return Node(kind, "".join(operators), tuple(operands), first.line, first.column)

    def negative(self) -> bool:
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        return negative

    def factor(self) -> Node:
        negative = self.negative()
        node = self.primary()
        powers = 0
        while self.next.text in ("^", "**"):
            operator = self.take()
            powers += 1
            if powers > (3 if self.chained_powers else 1):
                raise error_at(operator, "a^b^c is ambiguous; write (a^b)^c or a^(b^c)")
            exponent = _signed(self.negative(), self.primary())
            node = Node("power", "", (node, exponent), operator.line, operator.column)
        return _signed(negative, node)

    def primary(self) -> Node:
        token = self.take()
        if token.kind == "end":
            raise error_at(token, "a number, a name or '(' is missing at the end")
        if token.text in _CLOSING_OR_INFIX:
            raise error_at(token, f"expected a number, a name or '(' before '{token.text}'")
        if token.text == "(":
            return self.bracket(token, several=False)[0]
        if token.kind == "nuclide":
            return Node("nuclide", token.text, (), token.line, token.column)
        if token.kind == "number":
            node = Node("number", token.text, (), token.line, token.column)
            if not math.isfinite(node.value):
                raise error_at(token, f"{quoted(token.text)} is too large a number")
            return node
        if self.next.text == "(":
            arguments = self.bracket(self.take(), several=True)
            return Node("call", token.text, arguments, token.line, token.column)
        return Node("name", token.text, (), token.line, token.column)

    def bracket(self, opening: Token, several: bool) -> tuple[Node, ...]:
        self.depth += 1
        if self.depth > bounds.NESTING:
            raise error_at(opening, f"brackets nest too deeply; the limit is {bounds.NESTING}")
        contents = [self.chain("sum")]
        while several and self.next.text == ",":
            self.take()
            contents.append(self.chain("sum"))
        if self.next.kind == "end":
            raise error_at(opening, "this '(' is never closed")
        if self.next.text != ")":
            raise self.misplaced()
        self.take()
        self.depth -= 1
        return tuple(contents)


def _signed(negative: bool, node: Node) -> Node:
    return Node("negation", "", (node,), node.line, node.column) if negative else node


@lru_cache(maxsize=4096)
@lru_cache(maxsize=256)
def parse_formula(text: str, chained_powers: bool = False) -> Node:
    """One expression. `chained_powers` reads a^b^c as UncertRadio does, from the left."""
    bounds.refuse_above(bounds.EQUATION_CHARACTERS, len(text), "characters in a formula")
    return _Parser(_tokens(text, 0), 0, chained_powers).whole()


@lru_cache(maxsize=16)
def parse_equations(text: str) -> tuple[Equation, ...]:
    bounds.refuse_above(bounds.EQUATION_CHARACTERS, len(text), "characters in the equations")
    equations: dict[str, Equation] = {}
    pending: list[Token] = []
    continuation: Token | None = None
    for line, content in enumerate(text.split("\n"), 1):
        tokens = _tokens(content, line)
        if not tokens:
            continue
        continuation = tokens.pop() if tokens[-1].text == "&" else None
        pending += tokens
        if continuation:
            continue
        equation = _Parser(pending, line, False).equation()
        pending = []
        earlier = equations.setdefault(equation.target.key, equation).target
        if earlier is not equation.target:
            case = " (names ignore case)" if earlier.text != equation.target.text else ""
            message = f"{equation.target.text} is already defined in line {earlier.line}{case}"
            raise error_at(equation.target, message)
    if continuation:
        raise error_at(continuation, "'&' continues the equation, but no line follows")
    return tuple(equations.values())


def with_own_functions(tree: Node, own_functions: Container[str]) -> Node:
    """Where a project has its own half_life, emission or branching, the arguments are formulas."""

    def as_formula(node: Node) -> Node:
        if node.kind != "nuclide":
            return node
        try:
            formula = parse_formula(" " * (node.column - 1) + node.text)
        except CharlimError:
            raise error_at(node, f"{quoted(node.text)} is no formula") from None
        return rewrite(formula, lambda part: replace(part, line=node.line))

    def rule(node: Node) -> Node:
        is_own = node.key in own_functions and is_nuclear_call(node)
        return replace(node, operands=tuple(map(as_formula, node.operands))) if is_own else node

    return rewrite(tree, rule) if own_functions else tree


def rename_in(text: str, old: str, new: str, own_functions: Container[str] = ()) -> str:
    """Renames a symbol and leaves functions, nuclides, comments and layout alone."""
    in_nuclides = {at for span in nuclide_spans(text, own_functions) for at in range(*span)}

    def renamed(match: re.Match[str]) -> str:
        is_call = text[match.end() :].lstrip(" \t").startswith("(")
        same = match.lastgroup == "name" and match.group().lower() == old.lower()
        return new if same and not is_call and match.start() not in in_nuclides else match.group()

    return TOKEN.sub(renamed, text)
