"""The compiler's part for equations and formulas: it expands blocks' calls and converts units."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from importlib import import_module

from charlim.core.blocks.base import Block, CallSite, Expand, Expansion
from charlim.core.model.computed import Computed, Formula, StateConstant
from charlim.core.model.graph import Quantity
from charlim.core.model.nuclear_data import NuclearData
from charlim.errors import CharlimError, Place, listing, within
from charlim.language import syntax
from charlim.language.cancellation import stabilise
from charlim.language.expression import Expression
from charlim.language.functions import FUNCTIONS
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS
from charlim.language.parser import error_at, parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord
from charlim.project.checks.date_use import require_differences
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.outline import Outline
from charlim.project.records import Symbol
from charlim.project.settings import Settings

_NEEDS_A_BLOCK = {
    "kalfit": "exactly one calibration",
    "sdecay": "exactly one decay chain",
    "linfit": "no call here: add a decay fit, and use the names of its terms",
    "gamspk1": "no call here: add gamma lines, and use the block's name",
}
# The symbols whose units multiply to that of a result; None where nothing is converted.
UnitOf = tuple[str, ...] | None


class ExpressionCompiler:
    """To blocks it is their `Context`. `added` holds the quantities that calls have expanded to."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._functions: dict[str, Expand] = {"uval": self._expand_uval}
        self._calls = 0
        self.added: list[Quantity] = []
        self.nuclear_data = NuclearData(outline.project.nuclides)
        self._blocks: dict[str, Block] = {}

    @property
    def settings(self) -> Settings:
        return self._outline.project.settings

    @property
    def records(self) -> Sequence[BlockRecord]:
        return self._outline.project.blocks

    @cached_property
    def units(self) -> UnitCheck:
        return UnitCheck(self._outline)

    def block(self, name: str) -> Block | None:
        record = self._outline.project.block(name)
        if record and record.name not in self._blocks:
            module = import_module(f"charlim.core.blocks.{record.kind}")  # loaded on first use
            self._blocks[record.name] = module.build(record, self)
            self.add_functions(self._blocks[record.name])
        return self._blocks[record.name] if record else None

    def symbol(self, name: str) -> Symbol:
        return self._outline.entry(name.lower())

    def unit_factor(self, unit: str) -> float | None:
        parsed = self.units.parse(unit)
        is_all_in_base_units = all(self.units.factor(key) == 1 for key in self._outline.spellings)
        return parsed.factor if parsed else 1.0 if is_all_in_base_units else None

    def add_functions(self, block: Block) -> None:
        for name, expand in block.functions().items():
            if name.lower() in self._functions or name.lower() in FUNCTIONS:
                cause = f"there already is a function {name}; choose another name"
                raise block.refusal(cause, block.option("name"))
            self._functions[name.lower()] = expand

    def equations(self) -> Iterator[Computed]:
        outline = self._outline
        trees: dict[str, Node] = {}
        for key, equation in outline.equations.items():
            unit_of: UnitOf = None
            if self.settings.convert_units and key in self.units.derived:
                unit_of = (key,) if self.units.derived[key].has_units else ()
            trees[key] = self._prepared(equation.expression, unit_of, outline.name(key))
        transparent = {key: tree for key, tree in trees.items() if not outline.entry(key).constant}
        rule = partial(stabilise, definition=transparent.get)
        for key, tree in trees.items():
            expression = Expression(syntax.rewrite(tree, rule))
            is_constant = key not in transparent
            yield Computed(key, outline.name(key), outline.place(key), expression, is_constant)

    def formula(
        self,
        stated: float | str | Node,
        label: str,
        place: Place,
        local_names: tuple[str, ...] = (),
        keys: tuple[str, ...] | None = None,
    ) -> Formula:
        """Compiles a formula, which gives base units if the project converts them.

        An uncertainty or a covariance of the symbols `keys` is in the product of their units.
        """
        with within(label, place):
            if isinstance(stated, str):
                label, tree = f"{label} = {stated}", parse_formula(stated)
            else:
                tree = stated if isinstance(stated, Node) else syntax.number(stated)
            converts = self.settings.convert_units and (
                keys is None or self.units.converts(tree, keys)
            )
            tree = self._prepared(tree, (keys or ()) if converts else None, "", local_names)
            tree = syntax.rewrite(tree, partial(stabilise, definition=lambda key: None))
            return Formula(Expression(tree), label, place)

    def _prepared(
        self, tree: Node, unit_of: UnitOf, symbol: str, local_names: tuple[str, ...] = ()
    ) -> Node:
        def in_base_units(node: Node) -> Node:
            is_as_typed = unit_of is None or node.key in local_names
            factor = 1.0 if is_as_typed else self.units.factor(node.key)
            return node if factor == 1 else syntax.product(node, syntax.number(factor))

        def rule(node: Node) -> Node:
            if node.kind == "name":
                return in_base_units(node)
            if node.kind != "call" or node.function:
                return node
            if node.key in self._functions:
                return self._expanded(node, symbol, local_names)
            if node.key in NUCLEAR_FUNCTIONS:
                return self._nuclear_datum(node)
            if node.key in _NEEDS_A_BLOCK:
                raise error_at(node, f"{node.text} needs {_NEEDS_A_BLOCK[node.key]}")
            return node

        tree = self._outline.resolved(tree)
        if self._outline.dates:
            require_differences(tree, self._outline.dates.keys())
        tree = syntax.rewrite(tree, rule)
        for key in unit_of or ():
            if self.units.factor(key) != 1:
                tree = syntax.quotient(tree, syntax.number(self.units.factor(key)))
        return tree

    def _expanded(self, call: Node, symbol: str, local_names: tuple[str, ...]) -> Node:
        self._calls += 1
        site = CallSite(
            f"call {self._calls}", symbol, Place("equations", "", call.line, call.column)
        )
        tree, quantities = self._functions[call.key](call, site)
        # A quantity has one value, whereas a block's own names have one for each of its rows.
        if not any(name.key in local_names for name in syntax.names_in(call)):
            self.added += quantities
        elif {one.key for one in quantities} & {name.key for name in syntax.names_in(tree)}:
            raise error_at(call, f"{call.text} cannot take {listing(local_names, 'or')}")
        return tree

    def _nuclear_datum(self, call: Node) -> Node:
        function, data = NUCLEAR_FUNCTIONS[call.key], self.nuclear_data
        if tuple(one.kind for one in call.operands) != function.arguments:
            wanted = " and ".join(f"a {kind}" for kind in function.arguments)
            example = f"{call.key}({function.example})"
            raise error_at(call, f"{call.text} takes {wanted}, as in {example}")
        spot = call.operands[0]
        try:
            nuclide, spot = data.nuclide(spot.text), call.operands[-1]
            if call.key == "branching":
                return syntax.number(nuclide.branching(spot.text))
            if call.key == "emission":
                datum = data.emission(nuclide, nuclide.line_at(spot.value))
            else:
                datum = data.half_life(nuclide)
        except CharlimError as error:
            raise error_at(spot, error.message) from None
        self.added.append(datum)
        return syntax.name(datum.key)

    def _expand_uval(self, call: Node, site: CallSite) -> Expansion:
        symbol = call.operands[0]
        scaled = symbol.kind == "product" and not symbol.line and not symbol.column
        if scaled:  # unit conversion has multiplied the symbol by its factor
            symbol = symbol.operands[0]
        if len(call.operands) != 1 or symbol.kind != "name":
            raise error_at(call, "uval takes the name of one symbol")
        node, place = syntax.name(f"uval({symbol.key})"), self._outline.place(symbol.key)
        quantity = StateConstant(node.key, place, lambda state: state.uncertainty(symbol.key))
        tree = syntax.product(node, call.operands[0].operands[1]) if scaled else node
        return Expansion(tree, [quantity])
